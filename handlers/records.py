"""Keeping the master data whole: nothing names a record that is not there."""

from collections.abc import Iterator

import shapely

from events.message import Event
from events.records import (
    RECORDS,
    Facility,
    ImportRecords,
    Kind,
    Record,
    RecordRemoved,
    RecordSaved,
    RecordsImported,
    RemoveRecord,
    SaveRecord,
    User,
    VehicleRecord,
    Zone,
    kind_of,
)
from handlers import emergencies
from handlers.refusals import Refused, find
from handlers.site import FIRST_ROLE, FIRST_USER
from projections.centre import Centre
from projections.site import find_record, records
from roads import snapping
from roads.errors import BadPlace
from roads.geo import Point

_FIXED = {("user", FIRST_USER), ("role", FIRST_ROLE)}  # So that a site cannot lock itself out.


def save_record(centre: Centre, command: SaveRecord) -> list[Event]:
    record, kind = command.record, kind_of(command.record)
    old = find_record(centre, kind, record.id)
    if old and command.new:
        raise Refused("conflict", f"a {_word(kind)} {record.id!r} is already registered")
    if old == record:
        return []
    check_record(centre, record)
    return [RecordSaved(record.id, record)]


def import_records(centre: Centre, command: ImportRecords) -> list[Event]:
    for record in command.records:
        try:
            check_record(centre, record)
        except (Refused, BadPlace) as error:
            raise Refused(
                "invalid", f"the {_word(kind_of(record))} {record.id!r}: {error}"
            ) from error
    news = tuple(r for r in command.records if r != find_record(centre, kind_of(r), r.id))
    return [RecordsImported(news)] if news else []


def check_record(centre: Centre, record: Record) -> None:
    """Raises `Refused` or `BadPlace`."""
    _check_not_fixed(kind_of(record), record.id)
    for named_kind, key in _named_by(record):
        check_known(centre, named_kind, key)
    _check_own_fields(centre, record)


def remove_record(centre: Centre, command: RemoveRecord) -> list[Event]:
    kind, key = command.of_kind, command.id
    find(records(centre, kind), key, _word(kind))
    _check_not_fixed(kind, key)
    for other in (record for each in RECORDS for record in records(centre, each).values()):
        if (kind, key) in _named_by(other):
            user = f"the {_word(kind_of(other))} {other.id!r}"
            raise Refused("conflict", f"{user} still names the {_word(kind)} {key!r}")
    if use := next(_in_use(centre, kind, key), None):
        raise Refused("conflict", f"the {_word(kind)} {key!r} is in use, on {use}")
    return [RecordRemoved(key, kind)]


def check_known(centre: Centre, kind: Kind, key: str) -> None:
    if find_record(centre, kind, key) is None:
        known = list(records(centre, kind))
        listed = (
            f"; the {_word(kind).split()[-1]}s are {', '.join(known)}"
            if 0 < len(known) < 20
            else ""
        )
        raise Refused("invalid", f"unknown {_word(kind)} {key!r}{listed * (kind != 'facility')}")


def _named_by(record: Record) -> list[tuple[Kind, str]]:
    named: list[tuple[Kind, str | None]] = [("department", getattr(record, "department", None))]
    match record:
        case VehicleRecord():
            named += [("vehicle_type", record.type), ("facility", record.station)]
        case Zone():
            named += [("facility", record.station)]
        case User():
            named += [("facility", record.facility), ("vehicle", record.vehicle)]
            named += [("role", role) for role in record.roles]
    return [(kind, key) for kind, key in named if key is not None]


def _in_use(centre: Centre, kind: Kind, key: str) -> Iterator[str]:
    if kind == "vehicle" and (tunnel := centre.vehicles[key].tunnel):
        yield f"the tunnel {tunnel}"
    if kind == "vehicle":
        yield from (f"the plan {p.id}" for p in centre.plans.values() if p.vehicle == key)
    for emergency in emergencies.leading(centre):
        if any(
            (referral.to.kind, referral.to.id) == (kind, key) for referral in emergency.standing
        ):
            yield f"emergency {emergency.id}"
    for incident in (centre.incidents[each] for each in centre.open_incidents):
        missions = [m for m in map(centre.missions.__getitem__, incident.missions) if m.active]
        used = {("vehicle_type", need) for need in incident.call.needs}
        used |= {("vehicle", mission.vehicle) for mission in missions}
        used |= {("facility", m.enquiry.hospital) for m in missions if m.enquiry}
        if (kind, key) in used:
            yield f"incident {incident.id}"


def _check_own_fields(centre: Centre, record: Record) -> None:
    match record:
        case Facility(lat=lat, lon=lon):
            snapping.check_coordinates(Point(lat, lon))
            if centre.city.looks_swapped(Point(lat, lon)):
                raise Refused("invalid", f"{Point(lat, lon)}: latitude and longitude look swapped")
        case Zone(geometry=geometry):
            outline, *holes = ([point[:2] for point in ring] for ring in geometry.coordinates)
            if any(abs(x) > 180 or abs(y) > 90 for ring in (outline, *holes) for x, y in ring):
                raise Refused("invalid", "a corner is out of range; GeoJSON has longitude first")
            if all(centre.city.looks_swapped(Point(lat, lon)) for lon, lat in outline):
                raise Refused("invalid", "the zone is off the map; GeoJSON has longitude first")
            if not (area := shapely.Polygon(outline, holes)).is_valid:
                raise Refused("invalid", f"the zone is no area: {shapely.is_valid_reason(area)}")
        case User(id=name) if ":" in name:
            raise Refused("invalid", "a user's id cannot hold a colon")


def _check_not_fixed(kind: Kind, key: str) -> None:
    if (kind, key) in _FIXED:
        raise Refused("conflict", f"the {kind} {key!r} cannot be changed or removed")


def _word(kind: Kind) -> str:
    return kind.replace("_", " ")
