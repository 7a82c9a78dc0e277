"""Folds the fleet's records, states and heartbeat gaps into rows."""

from collections.abc import Iterator
from datetime import datetime

from msgspec import Struct, structs

from events.crews import PeerLost, PeerReached
from events.fleet import DutyChanged
from events.message import Event
from events.records import Record, RecordRemoved, RecordSaved, RecordsImported, VehicleRecord, Zone
from projections.analysts.event_rows import GapRow, StateRow
from projections.analysts.ledger import Ledger, Unit


def fold_records(ledger: Ledger, event: Event, now: datetime) -> Iterator[Struct]:
    match event:
        case RecordSaved(_, record):
            yield from _save(ledger, record, now)
        case RecordsImported(records):
            for record in records:
                yield from _save(ledger, record, now)
        case RecordRemoved(name, "zone"):
            ledger.set_zone(name, None)
        case RecordRemoved(name, "vehicle"):
            yield structs.replace(ledger.units.pop(name).spell, ended_at=now)
            for key in [key for key in ledger.gaps if name in key.split("\n")]:
                yield ledger.gaps.pop(key)
        case DutyChanged(name, duty):
            ledger.units[name].duty = duty
            if ledger.units[name].spell.mission is None:
                yield from enter(ledger, name, now, duty, None)


def enter(
    ledger: Ledger, vehicle: str, now: datetime, status: str, mission: str | None
) -> Iterator[Struct]:
    unit = ledger.units[vehicle]
    return _change(unit, structs.replace(unit.spell, status=status, mission=mission), now)


def _save(ledger: Ledger, record: Record, now: datetime) -> Iterator[Struct]:
    if isinstance(record, Zone):
        ledger.set_zone(record.id, record)
    elif isinstance(record, VehicleRecord):
        first = StateRow(record.id, record.type, record.station, "available", None, now)
        unit = ledger.units.setdefault(record.id, Unit(first))
        saved = structs.replace(unit.spell, vehicle_type=record.type, station=record.station)
        yield from _change(unit, saved, now)


def _change(unit: Unit, spell: StateRow, now: datetime) -> Iterator[Struct]:
    """A state that is only passed through, within one decision, gets no row."""
    if spell != (last := unit.spell):
        spell.started_at, last.ended_at, unit.spell = now, now, spell
        if last.started_at != now:
            yield last


def fold_gap(ledger: Ledger, event: Event, _: datetime) -> Iterator[Struct]:
    match event:
        case PeerLost(peer, watcher, at):
            ledger.gaps.setdefault(_pair(peer, watcher), GapRow(peer, watcher, at))
        case PeerReached(peer, watcher, at) if row := ledger.gaps.pop(_pair(peer, watcher), None):
            row.reached_at, row.seconds = at, (at - row.lost_at).total_seconds()
            yield row


def _pair(peer: str | None, watcher: str | None) -> str:
    return f"{peer or ''}\n{watcher or ''}"  # No id holds a line break.
