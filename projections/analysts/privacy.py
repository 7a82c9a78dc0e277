"""What analysts may see of a message.

Text is left out unless its field is named here, so that a new field stays private until someone
has thought about it. Numbers, times and fixed choices are kept.
"""

from functools import cache
from typing import Any

import msgspec
from msgspec import Struct, inspect

from events.crews import DeviceCheck
from events.decisions import Answer, CommandRefused
from events.emergencies import Place
from events.records import (
    RECORDS,
    Department,
    Facility,
    RecordRemoved,
    RecordSaved,
    VehicleRecord,
    Zone,
)
from events.referrals import Recipient
from events.site import MapAdopted
from events.traffic import TrafficReading
from events.tunnels import TimedSignal

_PUBLIC_TEXT = frozenset(
    """
    agent approach call capabilities controller department diverted_from emergency
    enquiry facility fault feed fills first flags footholds hospital incident incident_flags
    indication junction junctions left_out lights likely_duplicates map mission needs obstacle
    other_approach other_vehicle peer plan reason referral release report request roles rule
    services serving shortfall site station street stretches time_zone tunnel tunnels type user
    vehicle watcher
    """.split()  # noqa: SIM905
)
_PUBLIC_ONLY_IN: dict[str, tuple[type[Struct], ...]] = {
    "command": (CommandRefused,),
    "device": (DeviceCheck,),
    "id": (*RECORDS.values(), Answer, RecordRemoved, RecordSaved, Recipient),
    "name": (Department, Facility, MapAdopted, TimedSignal, VehicleRecord, Zone),
    "source": (TrafficReading,),
}
# An alarm's places would add up to a private car's track.
_PRIVATE = (Place,)

_encode = msgspec.json.Encoder().encode


def as_json(value: object) -> msgspec.Raw:
    return msgspec.Raw(_encode(value))


def public(value: Any) -> Any:
    if isinstance(value, Struct):
        plan = _plan(type(value))
        if plan is None:
            return value
        tag, plain, nested = plan
        kept = tag | {name: getattr(value, name) for name in plain}
        for name in nested:
            kept[name] = public(getattr(value, name))
        return kept
    if isinstance(value, tuple | list):
        return [public(each) for each in value]
    if isinstance(value, dict):
        return {key: public(each) for key, each in value.items()}
    return value


def public_actor(actor: str) -> str:
    """A private car's name may be its number plate."""
    return "car" if actor.startswith("car:") else actor


@cache
def _plan(kind: type[Struct]) -> tuple[dict[str, Any], list[str], list[str]] | None:
    """Its tag, the fields to copy, and those to look into. None if all of it is public."""
    info = inspect.type_info(kind)
    assert isinstance(info, inspect.StructType)
    plain, nested = list[str](), list[str]()
    for field in info.fields:
        leaves = _leaves(field.type)
        structs = [leaf.cls for leaf in leaves if isinstance(leaf, inspect.StructType)]
        text = any(isinstance(leaf, inspect.StrType) for leaf in leaves)
        opaque = any(isinstance(leaf, inspect.RawType | inspect.AnyType) for leaf in leaves)
        if opaque or any(own in _PRIVATE for own in structs):
            continue
        if not text or _is_public_text(kind, field.name):
            (nested if any(map(_plan, structs)) else plain).append(field.name)
    if len(plain) == len(info.fields):
        return None
    return ({info.tag_field: info.tag} if info.tag_field else {}), plain, nested


def _is_public_text(kind: type[Struct], field: str) -> bool:
    return field in _PUBLIC_TEXT or issubclass(kind, _PUBLIC_ONLY_IN.get(field, ()))


def _leaves(kind: inspect.Type) -> list[inspect.Type]:
    match kind:
        case inspect.Metadata():
            parts: tuple[inspect.Type, ...] = (kind.type,)
        case inspect.UnionType():
            parts = kind.types
        case inspect.TupleType():
            parts = kind.item_types
        case inspect.CollectionType():
            parts = (kind.item_type,)
        case inspect.DictType():
            parts = kind.key_type, kind.value_type
        case _:
            return [kind]
    return [leaf for part in parts for leaf in _leaves(part)]
