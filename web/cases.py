"""Incidents and missions as the API shows them to operators, crews and hospitals."""

from copy import copy
from datetime import datetime
from typing import Literal

from msgspec import Struct
from msgspec.structs import asdict

from bus.sealing import Vault
from events.missions import Destination, MissionState, Reasons
from events.signals import TunnelsCross
from handlers import hospitals, missions, needs
from projections import cases, state
from projections.centre import Centre
from roads.geo import Line
from web import personal, views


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


class Guidance(Struct):
    """What a position is answered with."""

    route: str  # Names this route. Send it with the next position.
    geometry: Line | None  # Only if the route is new to the sender.
    eta_s: float | None
    error: str | None
    next_signal: views.Signal | None
    crossings: list[TunnelsCross]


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
    guidance: Guidance | None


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
        guidance=guidance(centre, vehicle, known_route),
    )


def guidance(centre: Centre, vehicle: state.Vehicle, known_route: str | None) -> Guidance | None:
    tunnel = centre.tunnel_of(vehicle)
    if tunnel is None:
        return None
    shown, route = views.tunnel(centre, tunnel), f"{tunnel.id}.{tunnel.routes}"
    geometry = None if route == known_route else shown.geometry
    next_signal = shown.signals[0] if shown.signals else None
    return Guidance(route, geometry, shown.eta_s, shown.error, next_signal, shown.crossings)


def patient(
    centre: Centre, mission: cases.Mission, enquiry: cases.Enquiry, vault: Vault
) -> Patient:
    known, current = centre.incidents[mission.incident], enquiry is mission.enquiry
    coming = current and enquiry.status == "accepted"
    details = personal.details(vault if current else None, known)
    on_its_way = coming and mission.state == "transporting"
    tunnel = centre.tunnel_of(centre.vehicles[mission.vehicle]) if on_its_way else None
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
        eta_s=views.tunnel(centre, tunnel).eta_s if tunnel else None,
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
