"""An alarm as JSON. A field that cannot be read is a flaw, and the alarm goes on without it."""

from typing import Any

import msgspec
from msgspec import Struct

from bus.attestation import Raised
from events.emergencies import Alarm, Contact, Particulars, PublicType
from events.fleet import Accuracy
from events.message import Time
from handlers.refusals import Refused
from web.intake.limits import reported, short_flaws

_MOST_CONTACTS = 5


class NewAlarm(Particulars, frozen=True):
    type: PublicType | None = None
    lat: float | None = None
    lon: float | None = None
    accuracy_m: Accuracy | None = None
    time: Time | None = None
    automatic: bool = False
    blocks_road: bool = False
    test: bool = False


def read_alarm(name: str, fields: dict[str, Any]) -> Raised:
    if fields.keys().isdisjoint(NewAlarm.__struct_fields__):
        raise Refused("invalid", "this is no alarm: give at least its type, or lat and lon")
    good, flaws = dict[str, Any](), list[str]()
    if isinstance(contacts := fields.get("contacts"), list):
        fitting = [each for each in contacts if _fits(each, Contact)][:_MOST_CONTACTS]
        flaws += ["some contacts could not be read"] * (len(fitting) < len(contacts))
        fields = fields | {"contacts": fitting}
    for field, value in fields.items():
        if _fits({field: value}, NewAlarm):
            good[field] = value
        elif value is not None:
            # Never the value, nor a name that is not ours: flaws are not sealed.
            known = field in NewAlarm.__struct_fields__
            flaws.append(f"{field} could not be read" if known else "it has an unknown field")
    given = msgspec.convert(good, NewAlarm, strict=False)
    # With a test mark that cannot be read, an operator decides whether anyone goes.
    kind = given.type if fields.get("test") is None or "test" in good else None
    alarm = Alarm(
        id=name,
        type=kind or "unknown",
        trigger="collision" if given.automatic and kind == "accident" else "message",
        raised=given.time,
        place=reported(given.lat, given.lon, given.time, given.accuracy_m),
        blocks_road=given.blocks_road,
        test=given.test,
        flaws=short_flaws(flaws),
    )
    personal = {field: getattr(given, field) for field in Particulars.__struct_fields__}
    return Raised(alarm, Particulars(**personal))


def _fits(value: object, shape: type[Struct]) -> bool:
    try:
        # By way of JSON, which has no NaN for the text "nan" to become.
        read = msgspec.convert(value, shape, strict=False)
        return msgspec.json.decode(msgspec.json.encode(read), type=shape) == read
    except (msgspec.ValidationError, RecursionError):
        return False
