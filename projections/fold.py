"""The two folds: one over EVENTS, one over TELEMETRY.

The first never relies on the second, so incidents and missions come out whole after the
telemetry has been dropped.
"""

from typing import cast

from events.crews import Heartbeat
from events.decisions import Decision, Mark
from events.emergencies import CarFollowed
from events.fleet import Logged, PositionFix
from events.message import Envelope, Event, Message, Unreadable
from events.signals import ControllerHealth, PriorityOutcome, RoadsideHealth, SignalState
from events.traffic import TrafficReading
from projections import (
    agents,
    calls,
    conditions,
    crews,
    emergencies,
    incidents,
    maps,
    missions,
    plans,
    signals,
    site,
    tunnels,
)
from projections.centre import Centre
from projections.readings import observe_reading
from projections.reported import Reported
from projections.state import Rejected
from roads.errors import RoadsError

_FOLDS = (
    maps.evolve,  # First, while the old map is still in force.
    site.evolve,
    site.evolve_records,
    agents.evolve,
    calls.evolve,
    crews.evolve,
    emergencies.evolve,
    incidents.evolve,
    missions.evolve,
    tunnels.evolve,
    plans.evolve,
    signals.evolve_requests,
    signals.evolve_costs,
    conditions.evolve,
)


def evolve(centre: Centre, fact: Envelope[Event]) -> None:
    for fold in _FOLDS:
        fold(centre, fact)


def recall(centre: Centre, decision: Decision) -> None:
    """Folds a stored decision."""
    centre.now = decision.input.now
    for fact in decision.events:
        evolve(centre, fact)
    centre.sequence += 1 + len(decision.events)


def observe(centre: Centre, mark: Mark, report: Envelope[Message]) -> bool:
    """Folds one telemetry message, and returns whether it changed the picture."""
    centre.seen, centre.now = mark, report.now
    try:
        return _observe(centre, report)
    except Exception as error:  # noqa: BLE001 - It is stored, so it would stop every start.
        cause = str(error) if isinstance(error, RoadsError | _Useless) else repr(error)
        centre.rejected = Rejected(centre.rejected.count + 1, f"telemetry {mark.sequence}: {cause}")
        return False


class _Useless(Exception):
    pass


def _observe(centre: Centre, report: Envelope[Message]) -> bool:
    match report.body:
        case Logged() | Heartbeat() as news:
            return _observe_vehicle(centre, news.vehicle, report)
        case SignalState() | PriorityOutcome() | ControllerHealth() | RoadsideHealth() as news:
            signals.observe_roadside(centre, news, report.now)
        case CarFollowed(name) as followed if emergency := centre.emergencies.get(name):
            emergency.followed = Reported(followed, report.now)
        case TrafficReading() as reading:
            observe_reading(centre, reading, min(report.time, report.now))
        case Unreadable(subject, reason):
            raise _Useless(f"malformed message on {subject}: {reason}")
    return True


def _observe_vehicle(centre: Centre, name: str, report: Envelope[Message]) -> bool:
    vehicle = centre.vehicles.get(name)
    if vehicle is None:
        raise _Useless(f"no vehicle {name!r} is registered")
    fix = report.body
    if not isinstance(fix, PositionFix):
        crews.observe(vehicle.onboard, report)
        return True
    if fix.serial is not None:
        vehicle.onboard.note_stored(fix.serial)
    if fix.past:
        return False
    believed = vehicle.track.record(cast("Envelope[PositionFix]", report), centre.city)
    centre.note_change(vehicle)
    tunnel = centre.tunnel_of(vehicle)
    if believed and tunnel and vehicle.track.last:
        tunnels.follow(centre, tunnel, vehicle.track.last, standing=not vehicle.track.speed_mps)
    return believed
