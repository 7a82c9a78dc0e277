"""Incidents and missions as the API shows them to operators, crews and hospitals."""

from bisect import bisect_left
from copy import copy
from datetime import datetime
from typing import Literal

from msgspec import Struct
from msgspec.structs import asdict

from bus.sealing import Vault
from events.missions import Destination, MissionState, Reasons
from events.records import TRANSPORT
from events.signals import TunnelsCross
from handlers import fleet, hospitals, missions, needs, whereabouts
from projections import cases, state
from projections.centre import Centre
from roads import instructions
from roads.geo import Line
from web import emergencies, personal, views


class Assignment(Struct):
    vehicle: str
    eta_s: float | None
    mission: str
    status: MissionState
    times: dict[MissionState, datetime]
    reasons: Reasons
    phone: str | None
    condition: str | None
    enquiries: list[cases.Enquiry]
    destination: Destination | None
    silent: bool
    ended_because: str


class Incident(Struct):
    id: str
    status: Literal["open", "completed", "cancelled"]
    lat: float
    lon: float
    address: str
    urgency: int
    needs: dict[str, int]
    indication: str
    flags: tuple[str, ...]
    patient_needs: tuple[str, ...]
    other_zones: bool
    opened: datetime
    opened_by: str
    closed: datetime | None
    assignments: list[Assignment]
    shortfall: dict[str, int]
    lacks_doctor: bool
    likely_duplicates: tuple[str, ...]
    forgotten: bool
    notes: list[personal.Note]
    description: str | None
    floor: str | None
    caller: str | None
    phone: str | None
    patient_name: str | None
    patient_age: int | None


class NextTurn(instructions.Turn, frozen=True, kw_only=True):
    in_m: float


class Guidance(Struct):
    """What a position is answered with."""

    route: str  # Names this route. Send it with the next position.
    geometry: Line | None  # Only if the route is new to the sender.
    eta_s: float | None
    error: str | None
    next_signal: views.Signal | None
    crossings: list[TunnelsCross]
    at_m: float  # How far along the route the vehicle is. The geometry begins there.
    next_turn: NextTurn | None
    # Those ahead, sent with the geometry, so that the cab can go on without coverage.
    turns: list[instructions.Turn] | None
    signals: list[views.Signal] | None


class Briefing(Struct):
    """All that a crew needs for its mission."""

    mission: str
    status: MissionState
    incident: str
    urgency: int
    indication: str
    lat: float
    lon: float
    address: str
    details: personal.Details
    notes: list[personal.Note]
    phone: str | None
    hospital: Destination | None
    silent: bool
    carries_patients: bool
    condition: str | None
    return_asked: bool
    guidance: Guidance | None


class Scene(Struct):
    lat: float
    lon: float


class Approach(Struct):
    """Where a patient's vehicle is, and what is left of its way to the scene or the hospital."""

    lat: float | None
    lon: float | None
    heading_deg: float | None
    stale: bool
    geometry: Line
    eta_s: float | None
    hospital: Destination | None


_Alarms = list[emergencies.Emergency]


class Patient(Struct):
    """What a hospital is sent. It learns who is coming only once it has said yes."""

    enquiry: str
    hospital: str
    status: str
    asked: datetime
    vehicle: str
    vehicle_status: MissionState | None
    urgency: int
    indication: str
    patient_needs: tuple[str, ...]
    patient_age: int | None
    patient_name: str | None
    condition: str | None
    phone: str | None
    travel_s: float | None  # From the scene.
    eta_s: float | None  # Once it is on its way.
    incident: str
    answered: datetime | None
    reason: str
    scene: Scene | None  # While it is asked, or has the patient.
    approach: Approach | None  # From its yes until the handover.
    emergencies: _Alarms  # Likewise: the alarms behind the incident.


def incident(centre: Centre, known: cases.Incident, vault: Vault | None) -> Incident:
    call = known.call
    return Incident(
        id=known.id,
        status=known.status,
        lat=call.lat,
        lon=call.lon,
        address=call.address,
        urgency=call.urgency,
        needs=call.needs,
        indication=call.indication,
        flags=call.flags,
        patient_needs=call.patient_needs,
        other_zones=call.other_zones,
        opened=known.opened,
        opened_by=known.opened_by,
        closed=known.closed,
        assignments=[_assignment(centre, centre.missions[m], vault) for m in known.missions],
        shortfall=dict(known.shortfall),
        lacks_doctor=not known.closed and needs.lacks_doctor(centre, known),
        likely_duplicates=known.first.likely_duplicates,
        forgotten=known.forgotten,
        notes=personal.notes(vault, known),
        **asdict(personal.details(vault, known)),
    )


def briefing(
    centre: Centre, vehicle: state.Vehicle, vault: Vault | None, known_route: str | None = None
) -> Briefing | None:
    mission = centre.mission_of(vehicle)
    if mission is None:
        return None
    known = centre.incidents[mission.incident]
    return Briefing(
        mission=mission.id,
        status=mission.state,
        incident=known.id,
        urgency=known.call.urgency,
        indication=known.call.indication,
        lat=known.call.lat,
        lon=known.call.lon,
        address=known.call.address,
        details=personal.details(vault, known),
        notes=personal.notes(vault, known),
        phone=mission.phone,
        hospital=mission.destination,
        silent=missions.is_silent(centre, mission),
        carries_patients=fleet.can(centre, vehicle, TRANSPORT),
        condition=personal.text(vault, known, mission.condition),
        return_asked=mission.return_asked,
        guidance=guidance(centre, vehicle, known_route),
    )


def guidance(centre: Centre, vehicle: state.Vehicle, known_route: str | None) -> Guidance | None:
    tunnel = centre.tunnel_of(vehicle)
    if tunnel is None:
        return None
    shown, route = views.tunnel(centre, tunnel), f"{tunnel.id}.{tunnel.routes}"
    is_new, at_m = route != known_route, tunnel.progress_m
    turns = [] if tunnel.blocked else instructions.turns(centre.route(tunnel))
    ahead = turns[bisect_left(turns, at_m, hi=max(len(turns) - 1, 0), key=lambda t: t.at_m) :]
    in_m = round(max(ahead[0].at_m - at_m, 0), 1) if ahead else 0
    return Guidance(
        route=route,
        geometry=shown.geometry if is_new else None,
        eta_s=shown.eta_s,
        error=shown.error,
        next_signal=shown.signals[0] if shown.signals else None,
        crossings=shown.crossings,
        at_m=at_m,
        next_turn=NextTurn(**asdict(ahead[0]), in_m=in_m) if ahead else None,
        turns=ahead if is_new else None,
        signals=shown.signals if is_new else None,
    )


def patient(
    centre: Centre, mission: cases.Mission, enquiry: cases.Enquiry, vault: Vault
) -> Patient:
    known, current = centre.incidents[mission.incident], enquiry is mission.enquiry
    coming = current and enquiry.status == "accepted"
    details = personal.details(vault if current else None, known)
    approach = _approach(centre, mission) if coming and mission.active else None
    return Patient(
        enquiry=enquiry.id,
        hospital=enquiry.hospital,
        status=enquiry.status,
        asked=enquiry.asked,
        vehicle=mission.vehicle,
        vehicle_status=mission.state if current else None,
        urgency=known.call.urgency,
        indication=known.call.indication,
        patient_needs=hospitals.patient_needs(centre, mission)
        if current
        else enquiry.patient_needs,
        patient_age=details.patient_age,
        patient_name=details.patient_name if coming else None,
        condition=personal.text(vault if current else None, known, mission.condition),
        phone=mission.phone if current and mission.active else None,
        travel_s=enquiry.travel_s,
        eta_s=approach.eta_s if approach and mission.state == "transporting" else None,
        incident=known.id,
        answered=enquiry.answered,
        reason=enquiry.reason,
        scene=Scene(known.call.lat, known.call.lon) if current and mission.active else None,
        approach=approach,
        emergencies=alarms_behind(centre, known.id, vault) if approach else [],
    )


def alarms_behind(centre: Centre, incident: str, vault: Vault) -> _Alarms:
    raised = (each for each in centre.emergencies.values() if each.incident == incident)
    return [emergencies.emergency(centre, each, vault) for each in raised]


def _approach(centre: Centre, mission: cases.Mission) -> Approach:
    vehicle = centre.vehicles[mission.vehicle]
    last, tunnel = vehicle.track.last, centre.tunnel_of(vehicle)
    way = views.tunnel(centre, tunnel) if tunnel else None
    return Approach(
        lat=last.point.lat if last else None,
        lon=last.point.lon if last else None,
        heading_deg=last.heading_deg if last else None,
        stale=whereabouts.is_stale(centre, vehicle),
        geometry=way.geometry if way else [],
        eta_s=way.eta_s if way else None,
        hospital=mission.destination,
    )


def _assignment(centre: Centre, mission: cases.Mission, vault: Vault | None) -> Assignment:
    known = centre.incidents[mission.incident]
    return Assignment(
        vehicle=mission.vehicle,
        eta_s=mission.offer.eta_s,
        mission=mission.id,
        status=mission.state,
        times=dict(mission.times),
        reasons=mission.offer.reasons,
        phone=mission.phone,
        condition=personal.text(vault, known, mission.condition),
        enquiries=[copy(enquiry) for enquiry in mission.enquiries],
        destination=mission.destination,
        silent=missions.is_silent(centre, mission),
        ended_because=mission.reason,
    )
