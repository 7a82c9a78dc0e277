"""An emergency's life. No alarm is refused for anything that it lacks."""

from collections.abc import Iterator
from datetime import UTC, datetime

from msgspec.structs import replace

from events.emergencies import (
    AddPhoto,
    Alarm,
    CloseEmergency,
    EditEmergency,
    EmergencyClosed,
    EmergencyEdited,
    EmergencyForgotten,
    EmergencyRaised,
    EmergencyTaken,
    ForgetEmergency,
    PhotoAdded,
    Place,
    RaiseAlarm,
    TakeEmergency,
    WithdrawEmergency,
)
from events.incidents import IncidentForgotten
from events.message import Event, Tick, vehicle_of
from handlers.refusals import Refused, find
from projections.centre import Centre
from projections.rescues import Emergency
from projections.tracks import impossibility
from roads.geo import Point, distance_m

MOST_PHOTOS = 12
_MOST_FLAWS = 20
_MOVED_M = 100
_OLDEST = datetime(2000, 1, 1, tzinfo=UTC)


def raise_alarm(centre: Centre, command: RaiseAlarm) -> list[Event]:
    vehicle = vehicle_of(command.source)
    if vehicle is not None:
        find(centre.vehicles, vehicle, "vehicle")
    alarm = _placed(centre, command.alarm, vehicle)
    if known := raised_as(centre, command.source, alarm.id):
        is_fixed = known.place and known.place.source == "operator"
        place = known.place if is_fixed else _later(known.place, alarm.place)
        kind = alarm.type if known.type == "unknown" else known.type
        return [EmergencyEdited(known.id, kind, place, command.particulars)]
    emergency = f"E{centre.emergencies_raised + 1}"
    origin = command.form, command.key, command.particulars, command.via
    raised = EmergencyRaised(emergency, command.source, vehicle, alarm, *origin)
    return [raised, EmergencyClosed(emergency, "test")] if alarm.test else [raised]


def take(centre: Centre, command: TakeEmergency) -> list[Event]:
    return [EmergencyTaken(open_one(centre, command.emergency).id)]


def edit(centre: Centre, command: EditEmergency) -> list[Event]:
    known, place = (
        open_one(centre, command.emergency),
        command.place and dated(centre, command.place),
    )
    if place and (fault := impossibility(Point(place.lat, place.lon), centre.city)):
        raise Refused("invalid", f"the position is set aside: {fault.replace('_', ' ')}")
    return [EmergencyEdited(known.id, command.type or known.type, place or known.place)]


def dated(centre: Centre, place: Place) -> Place:
    """A board that has lost power may not know the date."""
    return place if _OLDEST <= place.time <= centre.now else replace(place, time=centre.now)


def is_possible(centre: Centre, place: Place) -> bool:
    return impossibility(Point(place.lat, place.lon), centre.city) is None


def is_news(centre: Centre, emergency: Emergency, place: Place) -> bool:
    """Whether its sender's new position should move an emergency. Never from an operator's.

    Whoever pressed the button for a crash or a blocked road may be a witness, and drive on.
    """
    point, old = Point(place.lat, place.lon), emergency.place
    if old is None:
        return True
    if old.source == "operator" or place.time <= old.time:
        return False
    if old.source in ("last_fix", "network") and place.source == "gps":
        return True
    is_witness = (
        emergency.type in ("accident", "civil") and emergency.first.alarm.trigger != "collision"
    )
    incident = centre.incidents.get(emergency.incident or "")
    if (
        is_witness
        or len(fellows(centre, emergency)) > 1
        or (incident and centre.is_reached(incident))
    ):
        return False
    return distance_m(point, Point(old.lat, old.lon)) > _MOVED_M + (place.accuracy_m or 0)


def follow_crews(centre: Centre, _: Tick) -> list[Event]:
    events: list[Event] = []
    for emergency in open_ones(centre):
        vehicle = centre.vehicles.get(emergency.first.vehicle or "")
        if vehicle and (fix := vehicle.track.last) and fix.time >= emergency.received:
            place = Place(*fix.point, fix.time, "gps", fix.accuracy_m or None)
            if is_news(centre, emergency, place):
                events.append(EmergencyEdited(emergency.id, emergency.type, place))
    return events


def add_photo(centre: Centre, command: AddPhoto) -> list[Event]:
    known = takes_photos(centre, command.emergency)
    if any(photo.photo == command.photo for photo in known.photos):
        return []
    return [PhotoAdded(known.id, command.photo, command.media_type, command.camera)]


def takes_photos(centre: Centre, emergency_id: str) -> Emergency:
    known = open_one(centre, emergency_id)
    if len(known.photos) >= MOST_PHOTOS:
        raise Refused("conflict", f"emergency {known.id} has {MOST_PHOTOS} photos already")
    return known


def withdraw(centre: Centre, command: WithdrawEmergency) -> list[Event]:
    known = open_one(centre, command.emergency)
    if known.first.vehicle:
        raise Refused("conflict", "only an operator closes a crew's alarm")
    return [EmergencyClosed(known.id, "withdrawn")]


def close(centre: Centre, command: CloseEmergency) -> list[Event]:
    return [EmergencyClosed(open_one(centre, command.emergency).id, command.outcome)]


def forget(centre: Centre, command: ForgetEmergency) -> list[Event]:
    if holder := _open_with_key(centre, command.key):
        raise Refused("conflict", f"emergency {holder} is still open")
    return [EmergencyForgotten(command.emergency, command.key)]


def forget_with_incident(centre: Centre, forgotten: IncidentForgotten) -> list[Event]:
    return [
        EmergencyForgotten(each.id, each.first.key)
        for each in centre.emergencies.values()
        if each.incident == forgotten.incident and not each.forgotten
        if not _open_with_key(centre, each.first.key)
    ]


def fellows(centre: Centre, emergency: Emergency) -> list[Emergency]:
    """The open ones that report the same happening, itself included."""
    return [each for each in open_ones(centre) if each.happening == emergency.happening]


def leading(centre: Centre) -> list[Emergency]:
    """One for each happening that is open. It holds the referrals, so a crash is forwarded once."""
    groups: dict[str, list[Emergency]] = {}
    for emergency in open_ones(centre):
        groups.setdefault(emergency.happening, []).append(emergency)
    return [_lead(centre, group) for group in groups.values()]


def lead_of(centre: Centre, emergency: Emergency) -> Emergency:
    return _lead(centre, fellows(centre, emergency) or [emergency])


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


def _lead(centre: Centre, group: list[Emergency]) -> Emergency:
    """The first keeps them even if it is withdrawn, since help is on its way to the others."""
    first = centre.emergencies.get(group[0].happening, group[0])
    return next((each for each in (first, *group) if each.referrals), group[0])


def _open_with_key(centre: Centre, key: str) -> str | None:
    """A late message of a closed case opens a new one, under the same key."""
    return next((each.id for each in open_ones(centre) if each.first.key == key), None)


def _placed(centre: Centre, alarm: Alarm, vehicle: str | None) -> Alarm:
    """With the last good position, if the centre knows a better one than the alarm has."""
    place, flaws = alarm.place and dated(centre, alarm.place), alarm.flaws
    if place and (fault := impossibility(Point(place.lat, place.lon), centre.city)):
        flaw = f"its position, {Point(place.lat, place.lon)}, is set aside: {fault}"
        place, flaws = None, (flaw.replace("_", " ")[:300], *flaws)[:_MOST_FLAWS]
    known = centre.vehicles.get(vehicle or "")
    if known and (last := known.track.last) and (place is None or place.source == "last_fix"):
        place = _later(place, Place(*last.point, last.time, "last_fix", last.accuracy_m or None))
    return replace(alarm, place=place, flaws=flaws)


def _later(old: Place | None, new: Place | None) -> Place | None:
    return new if new and (old is None or new.time >= old.time) else old
