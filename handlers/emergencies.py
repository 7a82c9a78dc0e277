"""An emergency's life. No alarm is refused for anything that it lacks."""

from collections.abc import Iterator

from msgspec.structs import replace

from events.emergencies import (
    Alarm,
    CloseEmergency,
    EmergencyClosed,
    EmergencyEdited,
    EmergencyForgotten,
    EmergencyRaised,
    EmergencyTaken,
    ForgetEmergency,
    Place,
    RaiseAlarm,
    TakeEmergency,
)
from events.message import Event, vehicle_of
from handlers.refusals import Refused, find
from projections.centre import Centre
from projections.rescues import Emergency
from projections.tracks import impossibility
from roads.geo import Point

_MOST_FLAWS = 20


def raise_alarm(centre: Centre, command: RaiseAlarm) -> list[Event]:
    vehicle = vehicle_of(command.source)
    if vehicle is not None:
        find(centre.vehicles, vehicle, "vehicle")
    alarm = _placed(centre, command.alarm, vehicle)
    if known := raised_as(centre, command.source, alarm.id):
        return [EmergencyEdited(known.id, known.type, _later(known.place, alarm.place))]
    emergency = f"E{centre.emergencies_raised + 1}"
    origin = command.form, command.key, command.particulars, command.via
    raised = EmergencyRaised(emergency, command.source, vehicle, alarm, *origin)
    return [raised, EmergencyClosed(emergency, "test")] if alarm.test else [raised]


def take(centre: Centre, command: TakeEmergency) -> list[Event]:
    return [EmergencyTaken(open_one(centre, command.emergency).id)]


def close(centre: Centre, command: CloseEmergency) -> list[Event]:
    return [EmergencyClosed(open_one(centre, command.emergency).id, command.outcome)]


def forget(centre: Centre, command: ForgetEmergency) -> list[Event]:
    if command.emergency in centre.open_emergencies:
        raise Refused("conflict", f"emergency {command.emergency} is still open")
    return [EmergencyForgotten(command.emergency, command.key)]


def open_ones(centre: Centre) -> Iterator[Emergency]:
    """The oldest first."""
    return map(centre.emergencies.__getitem__, centre.open_emergencies)


def open_one(centre: Centre, emergency_id: str) -> Emergency:
    emergency = find(centre.emergencies, emergency_id, "emergency")
    if emergency.closed:
        raise Refused("conflict", f"emergency {emergency_id} is closed: {emergency.outcome}")
    return emergency


def raised_as(centre: Centre, source: str, alarm: str) -> Emergency | None:
    own = (each for each in open_ones(centre) if each.first.source == source)
    return next((each for each in own if each.first.alarm.id == alarm), None)


def _placed(centre: Centre, alarm: Alarm, vehicle: str | None) -> Alarm:
    """With the last good position, if the centre knows a better one than the alarm has."""
    place, flaws = alarm.place, alarm.flaws
    if place and (fault := impossibility(Point(place.lat, place.lon), centre.city)):
        flaw = f"its position, {Point(place.lat, place.lon)}, is set aside: {fault}"
        place, flaws = None, (flaw.replace("_", " ")[:300], *flaws)[:_MOST_FLAWS]
    known = centre.vehicles.get(vehicle or "")
    if known and (last := known.track.last) and (place is None or place.source == "last_fix"):
        place = _later(place, Place(*last.point, last.time, "last_fix", last.accuracy_m or None))
    return replace(alarm, place=place, flaws=flaws)


def _later(old: Place | None, new: Place | None) -> Place | None:
    return new if new and (old is None or new.time >= old.time) else old
