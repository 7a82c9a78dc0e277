"""Settings files."""

import difflib
import re
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, TypeVar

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
_NO_SUCH_VALUE = re.compile(r"Invalid enum value '(.*)' - at `\$(.*)`", re.DOTALL)
_SLIPS = {
    "[“”„‘’]": "the line has a curly quote: retype it as a straight one",
    r"[^\S \t]|[\u200b\ufeff]": "the line has a no-break or unseen space: retype its spaces",
    r'"[^"]*\\': "put text that has a backslash in single quotes",
    r"=\s*-?\d+,\d+\s*(#|$)": "write a number with a decimal point, and no comma",
    r"=\s*(?!true|false)(?i:true|false|yes|no|on|off)\s*(#|$)": "write true or false",
    r"=\s*(?!true|false)([^\W\d]|/|0\d)": "put text in quotes",
}


def read_toml(path: Path, shape: type[Shape], newest_format: int) -> Shape:
    try:
        return msgspec.convert(read_tables(path, newest_format), shape)
    except (msgspec.ValidationError, RecursionError) as error:
        raise BadInput(f"{path}: {explained(shape, error)}") from error


def read_tables(path: Path, newest_format: int) -> dict[str, Any]:
    text = read_text(path)
    try:
        tables = tomllib.loads(text)
    # tomllib raises a plain ValueError for a number with thousands of digits.
    except (ValueError, RecursionError) as error:
        raise BadInput(f"{path}: {error}{_slip(text, str(error))}") from error
    if type(found := tables.get("format", newest_format)) is not int:
        raise BadInput(f"{path}: format must be a number without quotes, such as {newest_format}")
    if found > newest_format:
        raise BadInput(
            f"{path} has format {found}, and this release reads {newest_format}: upgrade it"
        )
    return tables


def explained(shape: type, error: Exception) -> str:
    root, complaint = inspect.type_info(shape), str(error)
    return in_plain_words(complaint) + (_key_hint(root, complaint) or _value_hint(root, complaint))


def _slip(text: str, complaint: str) -> str:
    """The likely cause of a syntax error. The line is not quoted, since it may hold a secret."""
    if complaint.startswith("Cannot ") or not (at := re.search(r"at line (\d+)", complaint)):
        return ""
    line = text.split("\n")[int(at[1]) - 1][:500]
    return next((f"; {cure}" for slip, cure in _SLIPS.items() if re.search(slip, line)), "")


def _value_hint(root: inspect.Type, complaint: str) -> str:
    if not (wrong := _NO_SUCH_VALUE.fullmatch(complaint)):
        return ""
    if not (values := _values(_type_at(root, wrong[2]))):
        return ""
    lower = {value.lower(): value for value in values}
    if close := difflib.get_close_matches(wrong[1].lower(), lower, n=1, cutoff=0.75):
        return f'; did you mean "{lower[close[0]]}"?'
    return f"; it may be {', '.join(values)}"


def _values(kind: inspect.Type) -> list[str]:
    match kind:
        case inspect.LiteralType():
            return list(map(str, kind.values))
        case inspect.UnionType():
            return [value for each in kind.types for value in _values(each)]
        case inspect.CollectionType():
            return _values(kind.item_type)
    return []


def _type_at(kind: inspect.Type, path: str) -> inspect.Type:
    for name in re.findall(r"\.(\w+)", path):
        kind = _fields(kind).get(name, inspect.AnyType())
    return kind


def _key_hint(root: inspect.Type, complaint: str) -> str:
    """For an unknown key: the one that was meant, or its table, or else all that this one takes."""
    if not (unknown := _UNKNOWN.fullmatch(complaint)):
        return ""
    key, fields = unknown[1].lower(), _fields(_type_at(root, unknown[2] or ""))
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
