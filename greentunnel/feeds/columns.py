"""A feed's column mapping: from a row to a reading, in the product's units."""

import re
from collections.abc import Callable, Collection, Sequence
from datetime import datetime, timedelta
from typing import TypeVar

from events import codec
from events.traffic import Direction, TrafficReading
from greentunnel.errors import BadInput
from greentunnel.feeds.settings import Feed, Field, SpeedUnit
from greentunnel.tables import cells, coordinates, dates, places
from greentunnel.tables.reading import unused_columns
from greentunnel.tables.rows import Row, Table, listed, plain_name, unmarked
from simulators.traffic_settings import time_zone

Value = TypeVar("Value")

_MPS: dict[SpeedUnit, float] = {"km/h": 1 / 3.6, "mph": 0.44704, "m/s": 1.0}
_UNIT_OF: dict[str, SpeedUnit] = {
    "speed_mps": "m/s",
    "speed_m_s": "m/s",
    "speed_kph": "km/h",
    "speed_kmh": "km/h",
    "speed_km_h": "km/h",
    "speed_mph": "mph",
}
_HOURLY = ("vehicles_per_hour", "flow_vph", "vph")
_USUAL_NAMES: dict[Field, tuple[str, ...]] = {
    "source": ("source", "detector", "detector_id", "sensor", "sensor_id", "id", "feature_id"),
    "time": ("time", "timestamp", "datetime", "date_time"),
    "lat": places.USUAL_NAMES["lat"],
    "lon": places.USUAL_NAMES["lon"],
    "heading": ("heading_deg", "heading", "bearing"),
    "way": ("way", "way_id", "osm_way", "osm_way_id"),
    "direction": ("direction",),
    "junction": ("junction",),
    "approach": ("approach",),
    "speed": (*_UNIT_OF, "speed"),
    "count": (*_HOURLY, "count", "volume", "flow"),
    "queue": ("queue_vehicles", "queue"),
}
_PLACES: tuple[set[Field], ...] = ({"lat", "lon"}, {"way"}, {"junction", "approach"})
_MEASURES: set[Field] = {"speed", "count", "queue"}
_NUMBERS: set[Field] = {"lat", "lon", "heading", *_MEASURES}
_CLOCK_ERROR = timedelta(minutes=1)


def is_header(feed: Feed, names: Collection[str]) -> bool:
    found = _columns(feed, names).keys()
    is_placed = any(place <= found for place in _PLACES) or _both(found, names) is not None
    return is_placed and bool(_MEASURES & found)


class Mapping:
    """Raises `BadInput` if no row of the table could be read."""

    def __init__(self, feed: Feed, table: Table) -> None:
        self._feed = feed
        self._zone = time_zone(feed.time_zone) if feed.time_zone else None
        self._column = _columns(feed, table.names)
        _check_columns(feed, table.names, self._column)
        numbers = [self._column[field] for field in _NUMBERS if field in self._column]
        self._decimal_comma = table.decimal_comma or any(
            cells.has_decimal_comma(row.cells.get(name, "")) for row in table for name in numbers
        )
        self._both = _both(self._column, table.names)
        missing = [usual[0] for field, usual in _USUAL_NAMES.items() if field not in self._column]
        self.notes = unused_columns(table, [*self._column.values(), self._both or ""], missing)

        self._to_mps = self._to_hourly = 1.0
        if speed := self._column.get("speed"):
            unit = _UNIT_OF.get(speed, feed.speed_unit)
            if unit is None:
                raise BadInput(f"the column {speed} names no unit: set speed_unit")
            if feed.speed_unit not in (None, unit):
                raise BadInput(f"the column {speed} is not in the speed_unit, {feed.speed_unit}")
            self._to_mps = _MPS[unit]
        if (count := self._column.get("count")) and count not in _HOURLY:
            if feed.count_period_s is None:
                raise BadInput(f"the column {count} names no period: set count_period_s")
            self._to_hourly = 3600 / feed.count_period_s

    def reading(self, row: Row) -> TrafficReading:
        if row.fault:
            raise BadInput(row.fault)
        speed = self._read(row, "speed", lambda c: cells.number(c, 0, 150 / self._to_mps))
        count = self._read(row, "count", lambda c: self._count(c, 100_000 / self._to_hourly))
        queue = self._read(row, "queue", lambda c: self._count(c, 10_000))
        if speed is None and count is None and queue is None:
            raise BadInput("it has no speed, count or queue")
        if speed == 0 and count == 0 and not queue:
            speed = None  # Detectors write 0 when there was no vehicle to time.
        direction, bound_deg = self._read(row, "direction", _direction) or (None, None)
        heading_deg = self._read(row, "heading", cells.heading_deg)
        lat, lon = self._place(row)
        reading = TrafficReading(
            source=self._read(row, "source", lambda cell: _source(unmarked(cell)))
            or self._feed.name,
            lat=lat,
            lon=lon,
            heading_deg=bound_deg if heading_deg is None else heading_deg,
            way=self._read(row, "way", cells.way),
            direction=direction,
            junction=self._read(row, "junction", unmarked),
            approach=self._read(row, "approach", unmarked),
            speed_mps=None if speed is None else round(speed * self._to_mps, 2),
            vehicles_per_hour=None if count is None else round(count * self._to_hourly, 1),
            queue_vehicles=queue,
        )
        return codec.checked(reading)

    def time(self, row: Row, now: datetime) -> datetime | None:
        """None if the feed dates no rows."""

        def past(cell: str) -> datetime:
            taken = dates.moment(cell, self._feed.time_format, self._zone, now)
            if taken > now + _CLOCK_ERROR:
                raise BadInput("which is in the future: is the time zone right?")
            return taken

        taken = self._read(row, "time", past)
        if taken is None and "time" in self._column:
            raise BadInput(f"{self._column['time']} is empty")
        return taken

    def _place(self, row: Row) -> tuple[float | None, float | None]:
        if self._both:
            return row.read(self._both, places.any_point)
        lat = self._read(row, "lat", coordinates.latitude)
        return lat, self._read(row, "lon", coordinates.longitude)

    def _count(self, cell: str, high: float) -> float:
        return cells.count(cell, high, decimal_comma=self._decimal_comma)

    def _read(self, row: Row, field: Field, parse: Callable[[str], Value]) -> Value | None:
        column = self._column.get(field)
        return row.read(column, parse) if column and row.has(column) else None


def _columns(feed: Feed, names: Collection[str]) -> dict[Field, str]:
    chosen = {field: plain_name(name) for field, name in feed.columns.items()}
    found: dict[Field, str] = {}
    for field, usual in _USUAL_NAMES.items():
        free = [name for name in usual if name not in chosen.values()]
        for name in [chosen[field]] if field in chosen else free:
            if name and name in names:
                found.setdefault(field, name)
        if chosen.get(field) == "id" and "feature_id" in names:
            found.setdefault(field, "feature_id")
    return found


def _both(found: Collection[Field], names: Collection[str]) -> str | None:
    """The one column that holds a point. Beside another place, it is more likely a description."""
    if any(place <= set(found) for place in _PLACES):
        return None
    usual = (*places.USUAL_NAMES["position"], *places.USUAL_NAMES["geometry"])
    return next((name for name in usual if name in names), None)


def _check_columns(feed: Feed, names: Sequence[str], found: dict[Field, str]) -> None:
    there = f"the columns are {listed(names)}"
    for field, name in feed.columns.items():
        if name and field not in found:
            raise BadInput(f"there is no column {name!r} for the {field}; {there}")
    if not is_header(feed, names):
        raise BadInput(
            "it needs columns for a place (lat and lon, way, or junction and approach) and for a "
            f"speed, count or queue; {there}"
        )
    if twice := [name for name in found.values() if names.count(name) > 1]:
        raise BadInput(f"it has the column {twice[0]} twice")


def _direction(cell: str) -> tuple[Direction | None, float | None]:
    """Along the way, or by the compass."""
    word = cell.lower()
    if word in ("forward", "backward"):
        return "forward" if word == "forward" else "backward", None
    if word != "both" and cells.compass_deg(cell) is None:
        raise BadInput("not forward, backward, both or a compass point")
    return None, cells.compass_deg(cell)


def _source(cell: str) -> str:
    """It only labels the reading, so an unfit one is mended rather than refused."""
    return re.sub(r"[\s\x00-\x1f\x7f-\x9f]+", " ", cell)[:64].strip()
