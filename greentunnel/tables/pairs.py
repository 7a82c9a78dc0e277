"""A table of starts and ends to find routes for."""

from pathlib import Path

from greentunnel.tables import places
from greentunnel.tables.places import USUAL_NAMES, LatLon
from greentunnel.tables.reading import Hints, read_table
from greentunnel.tables.rows import Row, Table

_COLUMNS = ("from_lat", "from_lon", "to_lat", "to_lon")
_ENDS = {"from": ("from", "start", "origin"), "to": ("to", "end", "destination", "dest")}
_ALIASES = {
    **USUAL_NAMES,
    **{f"{end}_position": words for end, words in _ENDS.items()},
    **{
        f"{end}_{axis}": [
            spelling
            for word in words
            for name in USUAL_NAMES[axis]
            for spelling in (f"{word}_{name}", f"{name}_{word}")
        ]
        for end, words in _ENDS.items()
        for axis in ("lat", "lon")
    },
}


def read_pairs(path: Path, hints: Hints) -> Table:
    others = [("from_position", "to_position"), ("geometry",)]
    return read_table(path, _COLUMNS, or_else=others, aliases=_ALIASES, hints=hints)


def ends_of(row: Row) -> tuple[LatLon, LatLon]:
    if "geometry" in row.cells and not any(map(row.has, _COLUMNS)):
        return row.read("geometry", places.ends)
    start, end = (places.point(row, f"{e}_lat", f"{e}_lon", f"{e}_position") for e in _ENDS)
    return start, end
