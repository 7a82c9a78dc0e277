"""The rows of the table of controllers that a new map leaves without their approach."""

from collections.abc import Iterator
from pathlib import Path

from events.maps import LeftBehind
from greentunnel.errors import BadInput
from greentunnel.tables import read_table
from roads.citymap import CityMap
from roads.junctions import Approach

_COLUMNS = ("junction", "approach")


def orphaned_rows(table: Path, old: CityMap, new: CityMap) -> Iterator[LeftBehind]:
    try:
        rows = read_table(table, _COLUMNS).rows if table.exists() else []
    except BadInput as error:
        yield LeftBehind("controller", table.name, f"it could not be checked: {error}")
        return
    for row in rows:
        junction, approach = (row.cells.get(c, "").removeprefix("'").strip() for c in _COLUMNS)
        if cause := _trouble(old, new, junction, approach):
            yield LeftBehind("controller", f"{table.name} {row.where}", cause)


def _trouble(old: CityMap, new: CityMap, junction: str, approach: str) -> str | None:
    if junction not in new.junction:
        return f"the map has no signalised junction {junction}"
    before, now = _approach(old, junction, approach), _approach(new, junction, approach)
    if now is None:
        return f"{junction} has no approach {approach}"
    # Approaches are named by compass point, so a name can pass to another road.
    if before and before.street != now.street and _way(old, before) != _way(new, now):
        return f"approach {approach} of {junction} was {before.street!r}, and is now {now.street!r}"
    return None


def _approach(city: CityMap, junction: str, approach: str) -> Approach | None:
    known = city.junction.get(junction)
    return next((a for a in known.approaches if a.id == approach), None) if known else None


def _way(city: CityMap, approach: Approach) -> int:
    return city.edges.way.item(approach.arc >> 1)
