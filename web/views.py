"""The state as the API shows it. Geometry is GeoJSON coordinates, `[lon, lat]`."""

from datetime import datetime
from typing import Literal

from msgspec import Struct
from msgspec.structs import asdict

from events.obstacles import Obstruction
from events.signals import Light, Outcome, TunnelsCross
from events.tunnels import TimedSignal
from handlers import fleet, tunnels, whereabouts
from projections import state
from projections.centre import Centre
from projections.tracks import Fault
from roads.errors import BadPlace
from roads.geo import Line
from roads.route import Route

_LIGHTS_CURRENT_S = 25
_UNCERTAIN_AFTER_S = 2
_LEAST_SHOWN = 0.005


class Stretch(Struct):
    probability: float
    geometry: Line


class Vehicle(Struct):
    id: str
    type: str
    name: str
    station: str | None
    department: str | None
    capabilities: tuple[str, ...]
    status: fleet.VehicleStatus
    state: fleet.VehicleState
    lat: float | None
    lon: float | None
    speed_mps: float | None
    heading_deg: float | None
    fix_time: datetime | None
    accuracy_m: float | None
    stale: bool
    reachable: bool | None  # Its agent. None if it has never had one.
    incident: str | None
    fixes_set_aside: dict[Fault, int]
    stretches: list[Stretch]  # Where it can be by now; empty if it is where its last fix says.


class Signal(TimedSignal, frozen=True):
    eta_s: float
    priority: Literal["planned", "requested", "granted"]
    outcome: Outcome | None  # What the roadside last said of the request.


class Tunnel(Struct):
    id: str
    vehicle: str
    kind: Literal["response", "return", "planned"]
    incident: str | None
    status: Literal["planned", "running", "no_route"]
    error: str | None
    eta_s: float | None
    metres: float | None
    geometry: Line  # What is left of the route.
    signals: list[Signal]
    crossings: list[TunnelsCross]  # Warnings of other responders at the signals ahead.


class Obstacle(Struct):
    id: str
    active: bool
    obstruction: Obstruction
    lines: list[Line]


class Lights(Struct):
    junction: str
    lights: dict[str, Light]  # By approach.
    serving: str | None


def vehicle(centre: Centre, known: state.Vehicle, *, spread: bool = True) -> Vehicle:
    last = known.track.last
    return Vehicle(
        id=known.id,
        type=known.record.type,
        name=known.record.name or known.id,
        station=known.record.station,
        department=known.record.department,
        capabilities=known.record.capabilities,
        status=fleet.status(centre, known),
        state=fleet.state(centre, known),
        lat=last.point.lat if last else None,
        lon=last.point.lon if last else None,
        speed_mps=last.speed_mps if last else None,
        heading_deg=last.heading_deg if last else None,
        fix_time=last.time if last else None,
        accuracy_m=(last.accuracy_m or None) if last else None,
        reachable=known.onboard.reachable,
        stale=whereabouts.is_stale(centre, known),
        incident=centre.missions[known.mission].incident if known.mission else None,
        fixes_set_aside=dict(known.track.set_aside),
        stretches=_stretches(centre, known) if spread else [],
    )


def tunnel(centre: Centre, known: state.Tunnel) -> Tunnel:
    incident = centre.incident_of(known)
    names = known.id, known.vehicle, known.purpose.kind, incident.id if incident else None
    if known.blocked:
        return Tunnel(*names, "no_route", known.blocked.reason, None, None, [], [], [])
    route = centre.route(known)
    eta_s, timed = tunnels.timetable(centre, route, centre.schedule(known), known.progress_m)
    return Tunnel(
        *names,
        status="running" if centre.is_running(known) else "planned",
        error=None,
        eta_s=eta_s,
        metres=round(route.length_m - known.progress_m, 1),
        geometry=route.geometry(known.progress_m),
        signals=[_signal(centre, known, signal) for signal in timed],
        crossings=[w for w in known.crossings if any(s.junction == w.junction for s in timed)],
    )


def obstacle(centre: Centre, known: state.Obstacle) -> Obstacle:
    one_way = {arc >> 1: (arc, a, b) for arc, a, b in known.stretches}
    lines = [Route(centre.city, [arc], a, b).geometry() for arc, a, b in one_way.values()]
    return Obstacle(known.id, known.active, known.obstruction, lines)


def lights(centre: Centre) -> list[Lights]:
    """Only those reported lately: an old colour is worse than none."""
    return [
        Lights(junction, known.report.lights, known.report.serving)
        for junction, known in centre.lights.items()
        if (centre.now - known.time).total_seconds() <= _LIGHTS_CURRENT_S
    ]


def _signal(centre: Centre, owner: state.Tunnel, timed: TimedSignal) -> Signal:
    asked, reported = owner.requests.get(timed.junction), centre.lights.get(timed.junction)
    priority: Literal["planned", "requested", "granted"] = "planned"
    outcome = None
    if asked and asked.approach == timed.approach:
        outcome = owner.outcomes.get(timed.junction)
        served = outcome is not None and outcome.outcome == "granted"
        served |= reported is not None and reported.report.serving == asked.request
        green = reported is None or reported.report.lights.get(timed.approach, "green") == "green"
        priority = "granted" if served and green else "requested"
    eta_s = round((timed.arrival - centre.now).total_seconds(), 1)
    return Signal(
        **asdict(timed),
        eta_s=eta_s,
        priority=priority,
        outcome=outcome.outcome if outcome else None,
    )


def _stretches(centre: Centre, known: state.Vehicle) -> list[Stretch]:
    age_s = whereabouts.fix_age_s(centre, known)
    if not (known.track.speed_mps and _UNCERTAIN_AFTER_S < age_s <= centre.rules.too_old_after_s):
        return []
    try:
        possibilities = whereabouts.possibilities(centre, known)
    except BadPlace:  # Off the map there are no roads to be on.
        return []
    return [
        Stretch(round(p.probability, 3), Route(centre.city, [p.arc], p.from_m, p.to_m).geometry())
        for p in possibilities
        if p.probability >= _LEAST_SHOWN
    ]
