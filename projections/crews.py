"""Folds what vehicles' agents report, and their phones."""

from datetime import datetime

from events import crews
from events.message import Envelope, Event, Message
from events.records import RecordRemoved
from projections.centre import Centre
from projections.onboard import Onboard, Phone
from projections.reported import Reported

_WISHES_HELD = 5


def evolve(centre: Centre, fact: Envelope[Event]) -> None:
    match fact.body:
        case crews.PeerChanged() as change:
            _change_peer(centre, change, fact.time)
        case crews.DevicesChecked(vehicle) as checked:
            centre.vehicles[vehicle].onboard.checked = checked
        case crews.SwitchedOff(vehicle):
            centre.vehicles[vehicle].onboard.switched_off = fact.time
            centre.note_change(centre.vehicles[vehicle])
        case crews.AgentAsked(vehicle, wish):
            onboard = centre.vehicles[vehicle].onboard
            wishes = [*onboard.wishes.items(), (fact.id, Reported(wish, fact.time))]
            onboard.wishes = dict(wishes[-_WISHES_HELD:])
        case crews.PhoneAdded(vehicle, phone, name):
            centre.phones[phone] = Phone(phone, vehicle, name, fact.time)
        case crews.PhoneRemoved(_, phone):
            del centre.phones[phone]
        case RecordRemoved(vehicle, "vehicle"):
            centre.phones = {k: p for k, p in centre.phones.items() if p.vehicle != vehicle}


def observe(onboard: Onboard, report: Envelope[Message]) -> None:
    news, time = report.body, min(report.time, report.now)
    if (serial := getattr(news, "serial", None)) is not None:
        onboard.note_stored(serial)
    onboard.logged_at = time
    match news:
        case crews.Heartbeat(_, unit):
            onboard.unit, onboard.heard = unit, report.now
        case crews.SensorReading() if not onboard.sensors or onboard.sensors.time <= time:
            onboard.sensors = Reported(news, time)


def _change_peer(centre: Centre, change: crews.PeerChanged, time: datetime) -> None:
    reachable = isinstance(change, crews.PeerReached)
    if change.peer and change.watcher:
        centre.vehicles[change.watcher].onboard.peers[change.peer] = reachable
    elif change.peer:
        centre.vehicles[change.peer].onboard.reachable = reachable
        if reachable:
            centre.vehicle_reached = time
