"""Settings files."""

import difflib
import re
import tomllib
from pathlib import Path
from typing import TypeVar

import msgspec
from msgspec import inspect

from events.codec import in_plain_words
from greentunnel.errors import BadInput
from greentunnel.textfiles import read_text

Shape = TypeVar("Shape")

_UNKNOWN = re.compile(r"Object contains unknown field `(.*?)`(?: - at `\$(.*)`)?", re.DOTALL)


def read_toml(path: Path, shape: type[Shape], newest_format: int) -> Shape:
    try:
        table = tomllib.loads(read_text(path))
        if isinstance(found := table.get("format"), int) and found > newest_format:
            raise BadInput(
                f"{path} has format {found}, and this release reads {newest_format}: upgrade it"
            )
        return msgspec.convert(table, shape)
    except (tomllib.TOMLDecodeError, msgspec.ValidationError, RecursionError) as error:
        raise BadInput(f"{path}: {in_plain_words(str(error))}{_hint(shape, str(error))}") from error


def _hint(shape: type, complaint: str) -> str:
    """For an unknown key: the one that was meant, or else all that the table takes."""
    if not (unknown := _UNKNOWN.fullmatch(complaint)):
        return ""
    fields = _fields(inspect.type_info(shape))
    for name in re.findall(r"\.(\w+)", unknown[2] or ""):
        fields = _fields(fields[name]) if name in fields else {}
    if close := difflib.get_close_matches(unknown[1].lower(), fields, n=1):
        return f"; did you mean `{close[0]}`?"
    return f"; the keys there are {', '.join(fields)}" if fields else ""


def _fields(kind: inspect.Type) -> dict[str, inspect.Type]:
    match kind:
        case inspect.StructType():
            return {field.encode_name: field.type for field in kind.fields}
        case inspect.UnionType():
            return {name: own for each in kind.types for name, own in _fields(each).items()}
        case inspect.CollectionType():
            return _fields(kind.item_type)
    return {}
