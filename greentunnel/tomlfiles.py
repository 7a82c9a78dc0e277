"""Settings files."""

import difflib
import re
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import TypeVar

import msgspec
from msgspec import inspect

from events.codec import in_plain_words
from greentunnel.errors import BadInput
from greentunnel.textfiles import read_text

Shape = TypeVar("Shape")

_UNKNOWN = re.compile(
    r"(?:Object contains unknown field `|Invalid enum value '(?=.* - at `key`))(.*?)[`']"
    r"(?: - at (?:`key` in )?`\$(.*)`)?",
    re.DOTALL,
)


def read_toml(path: Path, shape: type[Shape], newest_format: int) -> Shape:
    try:
        table = tomllib.loads(read_text(path))
        if isinstance(found := table.get("format"), int) and found > newest_format:
            raise BadInput(
                f"{path} has format {found}, and this release reads {newest_format}: upgrade it"
            )
        return msgspec.convert(table, shape)
    # tomllib raises a plain ValueError for a number with thousands of digits.
    except (ValueError, msgspec.ValidationError, RecursionError) as error:
        raise BadInput(f"{path}: {explained(shape, error)}") from error


def explained(shape: type, error: Exception) -> str:
    return in_plain_words(str(error)) + _hint(inspect.type_info(shape), str(error))


def _hint(root: inspect.Type, complaint: str) -> str:
    """For an unknown key: the one that was meant, or its table, or else all that this one takes."""
    if not (unknown := _UNKNOWN.fullmatch(complaint)):
        return ""
    key, fields = unknown[1].lower(), _fields(root)
    for name in re.findall(r"\.(\w+)", unknown[2] or ""):
        fields = _fields(fields[name]) if name in fields else {}
    if key not in fields and len(homes := list(_homes(root, key))) == 1:
        return f"; it belongs {f'under [{homes[0]}]' if homes[0] else 'above the first table'}"
    if close := difflib.get_close_matches(key, fields, n=1):
        return f"; did you mean `{close[0]}`?"
    return f"; the keys there are {', '.join(fields)}" if fields else ""


def _homes(kind: inspect.Type, key: str, path: tuple[str, ...] = ()) -> Iterator[str]:
    for name, inner in _fields(kind).items():
        if name == key:
            yield ".".join(path)
        yield from _homes(inner, key, (*path, name))


def _fields(kind: inspect.Type) -> dict[str, inspect.Type]:
    match kind:
        case inspect.StructType():
            return {field.encode_name: field.type for field in kind.fields}
        case inspect.UnionType():
            return {name: own for each in kind.types for name, own in _fields(each).items()}
        case inspect.CollectionType():
            return _fields(kind.item_type)
        case inspect.DictType(key_type=inspect.LiteralType(values=keys)):
            return {str(key): inspect.AnyType() for key in keys} | _fields(kind.value_type)
        case inspect.DictType():
            return _fields(kind.value_type)
    return {}
