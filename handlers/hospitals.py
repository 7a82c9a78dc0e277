"""Finding the patient a hospital: the nearest by travel time that suits them and says yes."""

from datetime import timedelta
from typing import Literal

from events.incidents import IncidentEdited, OpenIncident
from events.message import Event, Tick
from events.missions import (
    AnswerEnquiry,
    ChooseDestination,
    Destination,
    DestinationSet,
    HospitalAnswered,
    HospitalAsked,
    MissionEnded,
    MissionStepped,
)
from events.records import DOCTOR, TRANSPORT, Facility, RecordSaved, RecordsImported
from events.referrals import CapacitySet
from handlers import fleet, incidents, missions, rescue_points
from handlers.refusals import Refused, find
from handlers.transitions import after
from projections.cases import Enquiry, Mission
from projections.centre import Centre
from roads import snapping
from roads.errors import BadPlace
from roads.geo import Point, distance_m
from roads.router import Start

_SEEKING = ("accepted", "en_route", "on_scene", "loading", "transporting")


def after_step(centre: Centre, event: MissionStepped | HospitalAnswered) -> list[Event]:
    return _review(centre, centre.missions[event.mission])


def after_edit(centre: Centre, event: IncidentEdited) -> list[Event]:
    events: list[Event] = []
    for mission in incidents.active(centre, centre.incidents[event.incident]):
        if event.moved and mission.enquiry and "loading" not in mission.times:
            events += _drop(mission, mission.enquiry, "withdrawn", "the scene has moved")
        else:
            events += _review(centre, mission)
    return events


def after_save(centre: Centre, event: RecordSaved | RecordsImported | CapacitySet) -> list[Event]:
    """A hospital that is new, or has new services or room, may be the one a patient lacks."""
    is_facility = not isinstance(event, RecordSaved) or isinstance(event.record, Facility)
    open_ones = map(centre.incidents.__getitem__, centre.open_incidents if is_facility else ())
    return [
        found
        for i in open_ones
        for m in incidents.active(centre, i)
        for found in _review(centre, m)
    ]


def rescue_stranded(centre: Centre, event: MissionEnded) -> list[Event]:
    """A patient whose ambulance breaks down on the way is a new incident, where it stands."""
    mission, incident = centre.missions[event.mission], centre.incidents[event.incident]
    if event.state != "abandoned" or "transporting" not in mission.times:
        return []
    last = centre.vehicles[event.vehicle].track.last
    where, need = last.point if last else incident.point, mission.offer.fills
    indication = f"Patient of {incident.id}, in {event.vehicle}, which has broken down"
    call = OpenIncident(
        *where, incident.call.urgency, {need: 1}, "", indication, (), patient_needs(centre, mission)
    )
    return [
        incidents.with_more(centre, incident, {need: -1}),
        *incidents.open_incident(centre, call),
    ]


def answer_enquiry(centre: Centre, command: AnswerEnquiry) -> list[Event]:
    """A hospital that has said yes can still say no, until the patient is there."""
    mission, enquiry = find_enquiry(centre, command.enquiry)
    if command.accept and enquiry.status == "accepted":
        return []
    if enquiry is not mission.enquiry or mission.state not in _SEEKING:
        why = (
            enquiry.status
            if enquiry is not mission.enquiry
            else f"over: {mission.vehicle} is {mission.state}"
        )
        raise Refused("conflict", f"the enquiry {enquiry.id} is {why}")
    if not command.accept:
        return _drop(mission, enquiry, "refused", command.reason)
    destination = _at(centre.facilities[enquiry.hospital])
    return [
        HospitalAnswered(enquiry.hospital, enquiry.id, mission.id, "accepted"),
        DestinationSet(mission.id, mission.vehicle, mission.state, destination),
    ]


def pass_over_silence(centre: Centre, _: Tick) -> list[Event]:
    patience = timedelta(seconds=centre.rules.hospital_timeout_s)
    return [
        event
        for incident in centre.open_incidents
        for mission in incidents.active(centre, centre.incidents[incident])
        if (enquiry := mission.enquiry)
        and enquiry.status == "asked"
        and centre.since(enquiry.asked) >= patience
        for event in _drop(mission, enquiry, "unanswered")
    ]


def choose_destination(centre: Centre, command: ChooseDestination) -> list[Event]:
    """A hospital that an operator picks is told, and not asked."""
    mission = missions.current(centre, command.vehicle, command.mission)
    state = after(mission, "take_patient")
    match command:
        case ChooseDestination(facility=str(key), lat=None, lon=None):
            destination = _at(find(centre.facilities, key, "facility"))
        case ChooseDestination(facility=None, lat=float(lat), lon=float(lon)):
            destination = Destination(lat, lon, command.name or str(Point(lat, lon)))
        case _:
            raise Refused("invalid", "say where it ends in one way: a facility, or lat and lon")
    snapping.destination(centre.city, Point(destination.lat, destination.lon))
    events, old = list[Event](), mission.enquiry
    if old:
        events.append(HospitalAnswered(old.hospital, old.id, mission.id, "withdrawn"))
    if destination.facility:
        asked = _ask(centre, mission, destination.facility, None)
        events += [
            asked,
            HospitalAnswered(
                asked.hospital, asked.enquiry, mission.id, "accepted", "by the operator"
            ),
        ]
    return [
        *events,
        DestinationSet(mission.id, mission.vehicle, state, destination, by_operator=True),
    ]


def find_enquiry(centre: Centre, enquiry_id: str) -> tuple[Mission, Enquiry]:
    mission = centre.missions.get(enquiry_id.rpartition("-H")[0])
    for enquiry in mission.enquiries if mission else ():
        if mission and enquiry.id == enquiry_id:
            return mission, enquiry
    raise Refused("unknown", f"there is no enquiry {enquiry_id!r}")


def patient_needs(centre: Centre, mission: Mission) -> tuple[str, ...]:
    own = mission.patient_needs
    return centre.incidents[mission.incident].call.patient_needs if own is None else own


def _review(centre: Centre, mission: Mission) -> list[Event]:
    enquiry, needs = mission.enquiry, set(patient_needs(centre, mission))
    if mission.state not in _SEEKING:
        came = "at_hospital" in mission.times and enquiry and enquiry.status == "accepted"
        over = enquiry and not came and (not mission.active or enquiry.status == "asked")
        return (
            [HospitalAnswered(enquiry.hospital, enquiry.id, mission.id, "withdrawn")]
            if enquiry and over
            else []
        )
    if mission.operator_chooses:
        waits = enquiry and enquiry.status == "asked"
        return (
            _drop(mission, enquiry, "withdrawn", "the operator chooses")
            if enquiry and waits
            else []
        )
    if not _expects_patient(centre, mission):
        return _drop(mission, enquiry, "withdrawn", "no patient is coming") if enquiry else []
    if enquiry:
        fits = needs <= set(centre.facilities[enquiry.hospital].services)
        return (
            [] if fits else _drop(mission, enquiry, "withdrawn", "it lacks what the patient needs")
        )
    nearest = _nearest(centre, mission, needs)
    return [_ask(centre, mission, nearest[1], nearest[0])] if nearest else []


def _expects_patient(centre: Centre, mission: Mission) -> bool:
    """Until its crew says otherwise, unless it was sent only to bring the doctor."""
    if "loading" in mission.times:
        return True
    carries = fleet.can(centre, centre.vehicles[mission.vehicle], TRANSPORT)
    return carries and mission.offer.fills != DOCTOR and mission.patient_reported is None


def _nearest(centre: Centre, mission: Mission, needs: set[str]) -> tuple[float, str] | None:
    """One that was silent gets another chance once the crew has reported on the patient."""
    since = mission.patient_reported
    passed = {
        e.hospital
        for e in mission.enquiries
        if e.status == "refused"
        or (e.status == "unanswered" and (since is None or e.asked >= since))
    }
    scene, last = (
        centre.incidents[mission.incident].point,
        centre.vehicles[mission.vehicle].track.last,
    )
    scene = last.point if last and mission.state == "transporting" else scene
    suitable = [
        (distance_m(scene, Point(f.lat, f.lon)), f.id)
        for f in centre.facilities.values()
        if f.type == "hospital"
        and f.takes_patients
        and rescue_points.is_accepting(centre, f.id)
        and f.id not in passed
        and needs <= set(f.services)
    ]
    best: tuple[float, str] | None = None
    for metres, key in sorted(suitable):
        # Both ends may lie well off the road, which the margin allows for.
        if (
            best
            and (metres - 2 * snapping.FURTHEST_FROM_ROAD_M) / centre.router.top_speed_mps > best[0]
        ):
            break
        travel_s = _travel_s(centre, scene, centre.facilities[key])
        if travel_s is not None and (best is None or travel_s < best[0]):
            best = travel_s, key
    return best


def _travel_s(centre: Centre, scene: Point, hospital: Facility) -> float | None:
    try:
        goal = snapping.destination(centre.city, Point(hospital.lat, hospital.lon))
        [time_ms] = centre.router.times_ms(
            [Start(snapping.origin(centre.city, scene).positions)], goal
        )
    except BadPlace:  # Off the map, it can only be picked by hand.
        return None
    return None if time_ms is None else round(time_ms / 1000, 1)


def _ask(centre: Centre, mission: Mission, hospital: str, travel_s: float | None) -> HospitalAsked:
    enquiry = f"{mission.id}-H{len(mission.enquiries) + 1}"
    return HospitalAsked(hospital, enquiry, mission.id, travel_s, patient_needs(centre, mission))


def _drop(
    mission: Mission,
    enquiry: Enquiry,
    answer: Literal["refused", "unanswered", "withdrawn"],
    reason: str = "",
) -> list[Event]:
    dropped = HospitalAnswered(enquiry.hospital, enquiry.id, mission.id, answer, reason)
    cleared = DestinationSet(mission.id, mission.vehicle, mission.state, None)
    return [dropped, cleared] if enquiry.status == "accepted" else [dropped]


def _at(facility: Facility) -> Destination:
    name = facility.name or facility.id
    return Destination(
        facility.lat, facility.lon, name, facility.id, facility.phone, facility.address
    )
