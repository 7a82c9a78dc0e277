"""Folds incidents, missions, enquiries and alarms into rows. Each fold yields finished ones."""

from collections.abc import Iterator
from datetime import datetime

from msgspec import Struct

from events import emergencies, incidents, missions, referrals
from events.message import Event
from projections.analysts import fleet
from projections.analysts.event_rows import AlarmRow, EnquiryRow, IncidentRow, MissionRow
from projections.analysts.ledger import Ledger
from projections.analysts.privacy import as_json

_STAMPS = {
    "accepted": "acknowledged_at",
    "en_route": "en_route_at",
    "on_scene": "arrived_on_scene_at",
    "transporting": "left_scene_at",
    "at_hospital": "arrived_at_destination_at",
}


def fold_incident(ledger: Ledger, event: Event, now: datetime) -> Iterator[Struct]:
    match event:
        case incidents.IncidentOpened(name, lat, lon, urgency, needs):
            place = lat, lon, ledger.zone_at(lat, lon)
            ledger.incidents[name] = IncidentRow(
                name, now, urgency, *place, event.indication, as_json(needs), event.flags
            )
            ledger.arrivals[name] = {}
        case incidents.IncidentEdited(name, lat, lon) if row := ledger.incidents.get(name):
            if (lat, lon) != (row.lat, row.lon):
                row.lat, row.lon, row.zone = lat, lon, ledger.zone_at(lat, lon)
            row.urgency, row.needs = event.urgency, as_json(event.needs)
            row.indication, row.flags = event.indication, event.flags
        case incidents.ShortfallReported(name, _, missing) if missing:
            ledger.incidents[name].had_shortfall = True
        case incidents.IncidentClosed(name, outcome):
            row = ledger.incidents.pop(name)
            row.status, row.closed_at = outcome, now
            del ledger.arrivals[name]
            yield row


def fold_mission(ledger: Ledger, event: Event, now: datetime) -> Iterator[Struct]:
    match event:
        case missions.MissionAssigned(name, incident, vehicle, eta_s):
            spell = ledger.units[vehicle].spell
            ledger.missions[name] = MissionRow(
                name, incident, vehicle, spell.vehicle_type, spell.station, eta_s, now
            )
            call = ledger.incidents[incident]
            call.missions += 1
            call.first_notified_at = call.first_notified_at or now
            yield from fleet.enter(ledger, vehicle, now, "assigned", name)
        case missions.MissionEnded(name, vehicle, state, _, reason):
            row = ledger.missions.pop(name)
            row.ended_at = _true_time(ledger, row, now)
            if (row.status, state) == ("at_hospital", "completed"):
                row.transfer_of_care_at = row.ended_at
            row.status, row.reason = state, reason
            yield row
            yield from fleet.enter(ledger, vehicle, now, ledger.units[vehicle].duty, None)
        case missions.MissionStepped(name, vehicle, state):
            _step(ledger, ledger.missions[name], event, now)
            yield from fleet.enter(ledger, vehicle, now, state, name)


def _step(ledger: Ledger, row: MissionRow, event: missions.MissionStepped, now: datetime) -> None:
    if isinstance(event, missions.ArrivalCorrected):
        setattr(row, _STAMPS[row.status], None)
    elif event.state != row.status and event.state in _STAMPS:
        setattr(row, _STAMPS[event.state], _true_time(ledger, row, now))
    if isinstance(event, missions.DestinationSet):
        row.destination = event.destination.facility if event.destination else None
    row.status = event.state
    if (arrivals := ledger.arrivals.get(row.incident)) is not None:
        arrivals.pop(row.id, None)
        if row.arrived_on_scene_at:
            arrivals[row.id] = row.arrived_on_scene_at
        ledger.incidents[row.incident].first_arrived_at = min(arrivals.values(), default=None)


def _true_time(ledger: Ledger, row: MissionRow, now: datetime) -> datetime:
    """A report may have waited out of coverage. One dated before the last step has a bad clock."""
    if ledger.reported is None or ledger.reported[0] != row.vehicle:
        return now
    stamps = (getattr(row, column) for column in _STAMPS.values())
    last_step = max([row.unit_notified_at, *filter(None, stamps)])
    return ledger.reported[1] if last_step <= ledger.reported[1] <= now else now


def fold_enquiry(ledger: Ledger, event: Event, now: datetime) -> Iterator[Struct]:
    match event:
        case missions.HospitalAsked(hospital, name, mission, travel_s):
            ledger.enquiries[name] = EnquiryRow(name, mission, hospital, now, travel_s)
        # An acceptance that is withdrawn later was still the hospital's answer.
        case missions.HospitalAnswered(_, name, _, answer, reason) if name in ledger.enquiries:
            row = ledger.enquiries.pop(name)
            row.answered_at, row.answer, row.reason = now, answer, reason
            yield row


def fold_alarm(ledger: Ledger, event: Event, now: datetime) -> Iterator[Struct]:
    if isinstance(event, emergencies.EmergencyRaised):
        name, alarm = event.emergency, event.alarm
        ledger.alarms[name] = AlarmRow(
            name, now, alarm.type, alarm.trigger, event.form, event.vehicle, alarm.test
        )
        _place(ledger.alarms[name], alarm.place)
    elif row := ledger.alarms.get(event.about()):
        match event:
            case emergencies.EmergencyEdited(_, kind, place):
                row.type = kind
                _place(row, place)
            case emergencies.EmergencyLinked(_, incident):
                row.incident = incident
            case emergencies.EmergencyTaken():
                row.taken_at = row.taken_at or now
            case referrals.Referred():
                row.referrals += 1
            case referrals.ReferralAnswered(verdict="accepted"):
                row.accepted_at = row.accepted_at or now
            case emergencies.EmergencyClosed(name, outcome):
                row.closed_at, row.outcome = now, outcome
                yield ledger.alarms.pop(name)


def _place(row: AlarmRow, place: emergencies.Place | None) -> None:
    if place:
        row.lat, row.lon = place.lat, place.lon
