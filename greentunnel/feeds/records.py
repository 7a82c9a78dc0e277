"""The rows of a CSV file and the records of a JSON one, in one shape."""

import csv
import json
import re
import unicodedata
from collections.abc import Callable, Collection, Iterator
from functools import lru_cache
from itertools import islice
from typing import Any, NamedTuple

from greentunnel.errors import BadInput

Cell = str | int | float | bool | None

_DELIMITERS = ",;\t|"
_HEADER_WITHIN_LINES = 50
_DEEPEST = 8


class Record(NamedTuple):
    where: str
    cells: dict[str, Cell]
    fault: str | None = None  # Why its cells cannot be trusted.


class Table(NamedTuple):
    names: list[str]
    records: list[Record]
    decimal_comma: bool = False  # Semicolons between cells suggest it.


@lru_cache(4096)
def plain_name(name: str) -> str:
    """`Speed (km/h)` and `speed_km_h` are the same column."""
    return re.sub(r"[^\w.]+|_+", "_", unicodedata.normalize("NFKC", name).casefold()).strip("_")


def read_csv(text: str, is_header: Callable[[Collection[str]], bool]) -> Table:
    """Title lines may come before the header. Without a header, the first row is taken for it."""
    lines = text.split("\n")
    starts = [
        (index, delimiter, [plain_name(cell) for cell in cells])
        for index, line in enumerate(lines[:_HEADER_WITHIN_LINES])
        for delimiter in sorted(_DELIMITERS, key=line.count, reverse=True)
        for _, cells, _ in _rows([line], 0, delimiter)
    ]
    if not starts:
        raise BadInput("the file is empty")
    index, delimiter, names = next((start for start in starts if is_header(start[2])), starts[0])
    records = []
    for line, cells, fault in _rows(lines, index + 1, delimiter):
        if any(cells[len(names) :]):
            fault = "it has more cells than the header; is a decimal comma unquoted?"
        if fault or plain_name(cells[0]) != names[0] or list(map(plain_name, cells)) != names:
            records.append(Record(f"line {line}", dict(zip(names, cells, strict=False)), fault))
    return Table(names, records, decimal_comma=delimiter == ";")


def _rows(
    lines: list[str], first: int, delimiter: str
) -> Iterator[tuple[int, list[str], str | None]]:
    """Each filled row with its line. After a stray quote, reading goes on from the next line."""
    while first < len(lines):
        rest = (line.rstrip(" ") + "\n" for line in islice(lines, first, None))
        reader = csv.reader(rest, delimiter=delimiter, skipinitialspace=True, strict=True)
        done = 0
        try:
            for cells in reader:
                cells = [cell.strip() for cell in cells]
                is_comment = len(cells) == 1 and cells[0].startswith("#")
                if any(cells) and not is_comment:
                    yield first + done + 1, cells, None
                done = reader.line_num
        except csv.Error as error:
            first += done + 1
            yield first, [], f"its quotes do not pair up: {error}"
        else:
            return


def read_json(text: str, path: str | None) -> Table:
    """Nested values get dotted names, such as `location.coordinates.0`."""
    found = parse_json(text)
    for key in path.removeprefix("$").strip(".").split(".") if path else ():
        found = _step_into(found, key)
    if isinstance(found, dict):
        found = _records_in(found)
    if not isinstance(found, list):
        raise BadInput("the JSON holds no list of records there")
    records = [
        Record(f"record {index}", dict(_flattened(_without_wrapping(item))))
        if isinstance(item, dict)
        else Record(f"record {index}", {}, "it is not an object")
        for index, item in enumerate(found)
    ]
    return Table(list({name: None for record in records for name in record.cells}), records)


def parse_json(text: str) -> Any:
    """Several values, as in JSON Lines, come out as a list."""
    decoder, space, values = json.JSONDecoder(), re.compile(r"\s*"), list[Any]()
    position = len(text) - len(text.lstrip())
    try:
        while position < len(text) or not values:
            value, end = decoder.raw_decode(text, position)
            values.append(value)
            position = gap.end() if (gap := space.match(text, end)) else end
    except (ValueError, RecursionError) as error:
        raise BadInput(f"this is not JSON: {error}") from error
    return values if len(values) > 1 else values[0]


def _step_into(found: Any, key: str) -> Any:
    if isinstance(found, list) and key.isdecimal() and int(key) < len(found):
        return found[int(key)]
    if isinstance(found, dict) and key in found:
        return found[key]
    there = f"; it has {', '.join(islice(found, 10))}" if isinstance(found, dict) else ""
    raise BadInput(f"the JSON has no {key!r} on the path to the records{there}")


def _records_in(found: dict[str, Any]) -> list[Any]:
    """An object wraps a list of records, or else is one."""
    lists = [
        key
        for key, value in found.items()
        if isinstance(value, list) and (not value or any(isinstance(v, dict) for v in value))
    ]
    if len(lists) > 1:
        raise BadInput(f"the JSON has several lists ({', '.join(lists[:10])}): set `records`")
    return list(found[lists[0]]) if lists else [found]


def _without_wrapping(item: dict[str, Any]) -> dict[str, Any]:
    """A GeoJSON feature's properties and point are its columns."""
    if not isinstance(own := item.get("properties"), dict) or "geometry" not in item:
        return item
    match item["geometry"]:
        case {"type": "Point", "coordinates": [lon, lat, *_]}:
            return {"id": item.get("id"), "lat": lat, "lon": lon, **own}
    return {"id": item.get("id"), "geometry": item["geometry"], **own}


def _flattened(value: Any, names: tuple[str, ...] = ()) -> Iterator[tuple[str, Cell]]:
    if not isinstance(value, dict | list):
        yield ".".join(names), value.strip() if isinstance(value, str) else value
    elif len(names) < _DEEPEST:
        for key, inner in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _flattened(inner, (*names, plain_name(str(key))))
