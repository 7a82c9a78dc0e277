"""Works out what a table of vehicles, facilities or zones would change."""

import math
import re
from collections import Counter
from pathlib import Path
from typing import Any, NamedTuple

import msgspec

from events.codec import in_plain_words
from events.fleet import PositionFix
from events.records import Facility, Imported, Kind, VehicleRecord, Zone
from greentunnel.errors import BadInput
from greentunnel.importing.fields import Fields, as_typed
from greentunnel.tables import Row, Table, places, read_table
from greentunnel.tables.faults import Faults
from greentunnel.tables.reading import Hints
from greentunnel.tables.rows import listed
from handlers.records import check_record
from handlers.refusals import Refused
from projections.centre import Centre
from projections.site import records
from projections.tracks import impossibility
from roads.errors import BadPlace
from roads.geo import Point

_MOST_ROWS = 20_000  # With the next, what one command can carry.
_LARGEST_MB = 4
_IMPOSSIBLE = {
    "out_of_range": "is out of range: latitude runs to ±90, longitude to ±180",
    "null_island": "is how programs write an unknown place: leave the cells empty",
    "swapped": "is off the map: latitude and longitude look swapped",
}


class Subject(NamedTuple):
    kind: Kind
    record: type[Imported]
    columns: tuple[str, ...]  # Beside the id and the point.
    has_point: bool = True


SUBJECTS = {
    "vehicles": Subject(
        "vehicle", VehicleRecord, ("type", "name", "station", "department", "capabilities")
    ),
    "facilities": Subject(
        "facility",
        Facility,
        ("type", "name", "address", "phone", "services", "takes_patients", "department"),
    ),
    "zones": Subject("zone", Zone, ("station", "name", "geometry"), has_point=False),
}


def read_records(subject: Subject, path: Path, hints: Hints) -> Table:
    kind, usual = subject.kind, places.USUAL_NAMES
    own_ids = ("unit_id", "unit", "call_sign") if kind == "vehicle" else ()
    aliases = usual | {
        "id": (f"{kind}_id", *own_ids, "feature_id"),
        "type": (f"{kind}_type", "kind"),
        "name": (f"{kind}_name",),
        "station": ("station_id", "home_station"),
        "department": ("department_id",),
        "phone": ("telephone", "tel", "phone_number"),
        "lat": (*usual["lat"], "y"),
        "lon": (*usual["lon"], "x"),
    }
    optional = (*subject.columns, *(usual if subject.has_point else ()))
    return read_table(path, ["id"], optional, aliases=aliases, hints=hints, most_rows=_MOST_ROWS)


class Plan:
    """What a table would change. A column that it lacks leaves that field as it is."""

    def __init__(self, centre: Centre, subject: Subject, table: Table) -> None:
        self.counts, self.faults, self.notes = Counter[str](), Faults(), list(table.notes)
        self.news, self.fixes = list[Imported](), list[PositionFix]()
        self._centre, self._subject = centre, subject
        self._fields, self._old = Fields(centre, subject.kind), records(centre, subject.kind)
        self._doubts: dict[str, list[str]] = {}
        rows: dict[str, Row] = {}
        for row in table:
            with self.faults.of(row):
                if row.fault or not (key := as_typed(row, "id")):
                    raise BadInput(row.fault or "id is empty")
                if (first := rows.setdefault(key, row)) is row:
                    self._take(key, row)
                elif first.cells == row.cells:
                    self._doubt("rows that are there twice, and count once", key)
                else:
                    raise BadInput(f"the id {key[:64]!r} is already on {first.where}")
        absent = {_loosely(key): key for key in self._old if key not in rows}
        for key in rows:
            if key not in self._old and (like := absent.get(_loosely(key))):
                self._doubt("new ids that look like ones that the site has", f"{key} ({like})")
        self.notes += [f"{doubt}: {listed(keys)}" for doubt, keys in self._doubts.items()]
        if not self.faults and len(msgspec.json.encode(self.news)) > _LARGEST_MB * 1e6:
            raise BadInput(f"the changed records take more than {_LARGEST_MB} MB: split the file")

    def _take(self, key: str, row: Row) -> None:
        old = self._old.get(key)
        fields: dict[str, Any] = msgspec.to_builtins(old) if old else {"id": key}
        for column in (column for column in self._subject.columns if column in row.cells):
            with self.faults.of(row):
                fields[column] = self._fields.read(row, column)
        point = self._point(key, row) if self._subject.has_point else None
        if row in self.faults:
            return
        if self._subject.kind == "facility" and (
            point or not row.cells.keys().isdisjoint(places.USUAL_NAMES)
        ):
            fields["lat"], fields["lon"] = point or (None, None)
        record = self._record({name: value for name, value in fields.items() if value is not None})
        self.counts["unchanged" if record == old else "changed" if old else "new"] += 1
        if record != old:
            self.news.append(record)
        if point and self._subject.kind == "vehicle":
            self._place(key, point)

    def _record(self, fields: dict[str, Any]) -> Imported:
        needed = (
            each.name for each in msgspec.structs.fields(self._subject.record) if each.required
        )
        if missing := [name for name in needed if name not in fields]:
            raise BadInput(f"it has no {' and no '.join(missing)}")
        try:
            record: Imported = msgspec.convert(fields, self._subject.record)
            check_record(self._centre, record)
        except msgspec.ValidationError as error:
            raise BadInput(_about_its_column(error)) from error
        except (Refused, BadPlace) as error:
            raise BadInput(f"{error!s:.500}") from error
        return record

    def _point(self, key: str, row: Row) -> Point | None:
        if (found := places.optional_point(row)) is None:
            return None
        if fault := impossibility(point := Point(*found), self._centre.city):
            raise BadInput(f"{point} {_IMPOSSIBLE[fault]}")
        if not self._centre.city.covers(point):
            self._doubt("places that are off the map", key)
        return point

    def _place(self, key: str, point: Point) -> None:
        vehicle = self._centre.vehicles.get(key)
        if vehicle is None or vehicle.track.last is None:
            self.fixes.append(PositionFix(key, *point))
            self.counts["placed"] += 1
        elif math.dist(vehicle.track.last.point, point) > 1e-6:
            self._doubt("vehicles that already have a position, and keep it", key)

    def _doubt(self, doubt: str, key: str) -> None:
        self._doubts.setdefault(doubt, []).append(key)


def _loosely(key: str) -> str:
    return key.casefold().lstrip("0")


def _about_its_column(error: msgspec.ValidationError) -> str:
    complaint, _, column = in_plain_words(str(error)).partition(" - at `$.")
    if column.startswith("geometry"):
        return "a zone may have up to 4 holes, and 2,000 points in each outline: simplify it"
    if limit := re.search(r"(str|array)` of length <= (\d+)", complaint):
        unit = "characters" if limit[1] == "str" else "entries"
        return f"{column.rstrip('`')} has more than {limit[2]} {unit}"
    return f"{column.rstrip('`')}: {complaint}"
