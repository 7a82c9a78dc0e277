"""Folds the site's own events, and its records."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any

from events.decisions import RuleFailed, RuleSuspended
from events.fleet import DutyChanged
from events.message import Envelope, Event
from events.records import (
    FacilitiesImported,
    Kind,
    Record,
    RecordRemoved,
    RecordSaved,
    RecordsImported,
    User,
    VehicleRecord,
    VehicleType,
    kind_of,
)
from events.site import MapAdopted, RulesAdopted, SiteFounded
from projections.centre import Centre
from projections.state import Vehicle
from projections.tracks import Track


def evolve(centre: Centre, fact: Envelope[Event]) -> None:
    match fact.body:
        case SiteFounded(site):
            centre.site = site
        case MapAdopted(digest, name):
            centre.map, centre.map_name = digest, name
        case RulesAdopted(rules):
            centre.rules = rules
        case RuleFailed(rule) as failure:
            centre.failures[rule] = failure, fact.time
        case RuleSuspended() as rest:
            centre.suspended = [*(old for old in centre.suspended if old.until > fact.time), rest]
        case DutyChanged(vehicle, duty):
            centre.vehicles[vehicle].duty = duty
            centre.note_change(centre.vehicles[vehicle])


def evolve_records(centre: Centre, fact: Envelope[Event]) -> None:
    match fact.body:
        case RecordSaved(_, record):
            _save(centre, record, fact.time)
        case RecordsImported(imported):
            for record in imported:
                _save(centre, record, fact.time)
        case RecordRemoved(key, kind):
            del _table(centre, kind)[key]
            if kind == "user":
                del centre.users_since[key]
            elif kind == "vehicle":
                centre.note_new_fleet()
        case FacilitiesImported(facilities):
            centre.facilities |= {facility.id: facility for facility in facilities}
            centre.facilities_imported += [facility.id for facility in facilities]


def _save(centre: Centre, record: Record, now: datetime) -> None:
    if isinstance(record, VehicleRecord):
        centre.vehicles.setdefault(record.id, Vehicle(record, Track())).record = record
    else:
        _table(centre, kind_of(record))[record.id] = record
    if isinstance(record, VehicleRecord | VehicleType):
        centre.note_new_fleet()
    elif isinstance(record, User):
        centre.users_since.setdefault(record.id, now)


def records(centre: Centre, kind: Kind) -> Mapping[str, Record]:
    if kind == "vehicle":
        return {key: vehicle.record for key, vehicle in centre.vehicles.items()}
    return _table(centre, kind)


def _table(centre: Centre, kind: Kind) -> dict[str, Any]:
    table: dict[str, Any] = getattr(centre, "facilities" if kind == "facility" else f"{kind}s")
    return table


def find_record(centre: Centre, kind: Kind, key: str) -> Record | None:
    found: Record | Vehicle | None = _table(centre, kind).get(key)
    return found.record if isinstance(found, Vehicle) else found
