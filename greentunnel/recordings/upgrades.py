"""Reads the state in a recording of any earlier release as today's `State`.

A new field with a default needs nothing here, and nor does a message inside the state, which is
upgraded like any other. For every other change, add a function to `UPGRADES`. That raises the
format.
"""

from collections.abc import Callable, Mapping
from typing import Any

import msgspec
from msgspec import inspect

from events.catalogue import KINDS
from events.codec import NewerMessage
from events.message import Message
from projections.state import State

# Each rewrites the JSON of one format as that of the next, beginning with format 1.
UPGRADES: list[Callable[[dict[str, Any]], dict[str, Any]]] = []


def present_format() -> int:
    return 1 + len(UPGRADES)


def message_versions() -> dict[str, int]:
    """Those past the first."""
    return {kind: message.version for kind, message in KINDS.items() if message.version > 1}


def decode_state(data: bytes, written_in: int, versions: Mapping[str, int]) -> State:
    fields = msgspec.json.decode(data, type=dict)
    for upgrade in UPGRADES[written_in - 1 :]:
        fields = upgrade(fields)
    fields = _fitted(fields, inspect.type_info(State), versions)
    return msgspec.json.decode(msgspec.json.encode(fields), type=State)


def _fitted(data: Any, shape: inspect.Type, versions: Mapping[str, int]) -> Any:
    """Upgrades the messages in it, and lets no unknown field be dropped in silence."""
    match shape, data:
        case inspect.Metadata(), _:
            return _fitted(data, shape.type, versions)
        case inspect.UnionType(), dict() | list():
            for choice in shape.types:
                tag_field = getattr(choice, "tag_field", None)
                if not tag_field or (isinstance(data, dict) and data.get(tag_field) == choice.tag):  # type: ignore[attr-defined]
                    data = _fitted(data, choice, versions)
        case inspect.StructType() | inspect.DataclassType(), dict():
            return _fitted_fields(data, shape, versions)
        case inspect.DictType(), dict():
            return {key: _fitted(each, shape.value_type, versions) for key, each in data.items()}
        case inspect.CollectionType(), list():
            return [_fitted(each, shape.item_type, versions) for each in data]
        case inspect.TupleType(), list() if len(data) == len(shape.item_types):
            return [_fitted(*pair, versions) for pair in zip(data, shape.item_types, strict=True)]
    return data


def _fitted_fields(
    data: dict[str, Any],
    shape: inspect.StructType | inspect.DataclassType,
    versions: Mapping[str, int],
) -> dict[str, Any]:
    kind: Any = getattr(shape.cls, "__origin__", shape.cls)
    if issubclass(kind, Message):
        if (written := versions.get(kind.kind(), 1)) > kind.version:
            raise NewerMessage(f"{kind.kind()} has version {written}")
        for version in range(written, kind.version):
            data = kind.upgrade(data, version)
    known = {field.encode_name: field.type for field in shape.fields}
    if unknown := data.keys() - known.keys() - {getattr(shape, "tag_field", None)}:
        raise NewerMessage(f"its {kind.__name__} has the unknown field {min(unknown)!r}")
    return {
        name: _fitted(value, known[name], versions) if name in known else value
        for name, value in data.items()
    }
