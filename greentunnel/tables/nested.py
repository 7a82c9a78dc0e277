"""JSON records and GeoJSON features, as rows."""

import json
import re
from collections.abc import Iterator
from itertools import islice
from typing import Any

from greentunnel.errors import BadInput
from greentunnel.tables.places import USUAL_NAMES
from greentunnel.tables.rows import Row, Table, check_size, plain_name, trimmed

_DEEPEST = 8
_DEGREES = re.compile(r"CRS:?84|\b(4326|4258|4269)\b")  # WGS 84, or within two metres of it.


def is_json(text: str) -> bool:
    """A title such as `[Draft]` may start a CSV file."""
    return bool(re.match(r'\s*(\{|\[\s*([\[\]{"]|$))', text))


def read_json(text: str, path: str | None, most_rows: int) -> Table:
    """Nested values get dotted names, such as `location.coordinates.0`."""
    found = parse_json(text)
    for key in path.removeprefix("$").strip(".").split(".") if path else ():
        found = _step_into(found, key)
    if isinstance(found, dict):
        _check_degrees(found)
        found = [found] if _is_feature(found) else _records_in(found)
    if not isinstance(found, list):
        raise BadInput("the JSON holds no list of records there")
    rows, cell_count = list[Row](), 0
    for index, item in enumerate(found):
        if not isinstance(item, dict):
            rows.append(Row(f"record {index}", index, {}, "it is not an object"))
        elif _is_feature(item):
            rows.append(Row(f"feature {index}", index, _feature_cells(item)))
        else:
            rows.append(Row(f"record {index}", index, dict(_flattened(item))))
        check_size(len(found), cell_count := cell_count + len(rows[-1].cells), most_rows)
    return Table(list({name: None for row in rows for name in row.cells}), rows)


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


def _check_degrees(collection: dict[str, Any]) -> None:
    match collection:
        case {"crs": {"properties": {"name": str(name)}}} if not _DEGREES.search(name):
            raise BadInput(f"its coordinates are in {name:.60}: export it in WGS 84 (EPSG:4326)")


def _is_feature(item: dict[str, Any]) -> bool:
    has_properties = isinstance(item.get("properties"), dict)
    return "geometry" in item and (has_properties or item.get("type") == "Feature")


def _feature_cells(feature: dict[str, Any]) -> dict[str, str]:
    own, geometry = feature.get("properties"), feature["geometry"]
    cells = dict(_flattened(own)) if isinstance(own, dict) else {}
    if feature.get("id") is not None:
        cells |= dict(_flattened(feature["id"], ("feature_id",)))
    match geometry:
        case {"type": "Point", "coordinates": [lon, lat, *_]} if cells.keys().isdisjoint(
            USUAL_NAMES["lat"]
        ):
            return cells | {"lat": str(lat), "lon": str(lon)}
        case {"type": "LineString" | "MultiLineString" | "MultiPoint"}:
            cells |= dict(_flattened(geometry, ("geometry",)))  # A feed may map one of its points.
    return cells | {"geometry": json.dumps(geometry) if geometry else ""}


def _flattened(value: Any, names: tuple[str, ...] = ()) -> Iterator[tuple[str, str]]:
    if isinstance(value, list) and all(isinstance(word, str) for word in value):
        yield ".".join(names), "; ".join(value)
    if not isinstance(value, dict | list):
        value = int(value) if isinstance(value, float) and value.is_integer() else value
        # JSON can spell half a character, which nothing else can store.
        text = "" if value is None else re.sub(r"[\ud800-\udfff]", "\ufffd", str(value))
        yield ".".join(names), trimmed(text)
    elif len(names) < _DEEPEST:
        for key, inner in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _flattened(inner, (*names, plain_name(str(key))))
