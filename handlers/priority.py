"""When to ask a junction for green, and when to let it go."""

from datetime import datetime, timedelta
from typing import NamedTuple

from events.fleet import PositionFix
from events.incidents import VehicleDeparted
from events.message import Event, Tick
from events.signals import (
    PriorityAsked,
    PriorityRefreshed,
    PriorityReleased,
    PriorityRequested,
    ReleaseReason,
)
from events.tunnels import TunnelBlocked, TunnelRecalculated
from handlers import whereabouts
from projections.centre import Centre
from projections.state import Request, Tunnel
from roads.route import StopLine

_CLEAR_OF_JUNCTION_M = 10.0  # The vehicle's length, and the error of a fix.
_GRACE = timedelta(seconds=10)  # A request outlives the latest likely arrival by this.
_RENEW_BEFORE = timedelta(seconds=4)
_ESTIMATE_MOVED = timedelta(seconds=2)
_MOVED_ON_M = 20.0
_MOST_AT_ONCE = 300  # Keeps a tick within one atomic batch. The rest follow on the next.


class _Arrival(NamedTuple):
    line: StopLine
    earliest: datetime
    expected: datetime
    latest: datetime


def review_vehicle(
    centre: Centre, news: PositionFix | VehicleDeparted | TunnelRecalculated | TunnelBlocked
) -> list[Event]:
    tunnel = centre.tunnel_of(centre.vehicles[news.vehicle])
    return _review(centre, tunnel) if tunnel else []


def review_all(centre: Centre, _: Tick) -> list[Event]:
    """Between fixes, and when they stop, only the time moves requests on."""
    events: list[Event] = []
    for tunnel in centre.tunnels.values():
        if len(events) < _MOST_AT_ONCE:
            events += _review(centre, tunnel)
    return events


def release_all(tunnel: Tunnel, reason: ReleaseReason) -> list[Event]:
    return [_release(request, reason) for request in tunnel.requests.values()]


def _review(centre: Centre, tunnel: Tunnel) -> list[Event]:
    if tunnel.blocked:
        return release_all(tunnel, "rerouted")
    if centre.missions[tunnel.mission].state != "en_route":
        return []
    arrivals = _arrivals(centre, tunnel)
    ended = {
        junction: reason
        for junction, request in tunnel.requests.items()
        if (reason := _why_release(centre, tunnel, request, arrivals.get(junction)))
    }
    events = [_release(tunnel.requests[junction], reason) for junction, reason in ended.items()]
    fix_age_s = whereabouts.fix_age_s(centre, centre.vehicles[tunnel.vehicle])
    if fix_age_s > centre.rules.priority_fix_age_s or not whereabouts.is_on_route(tunnel):
        return events  # Nothing new is asked on a guess; what stands runs out.

    number = tunnel.requests_made
    for junction, arrival in arrivals.items():
        held = None if junction in ended else tunnel.requests.get(junction)
        if held and _needs_refresh(centre, held.asked, arrival):
            events.append(_ask(PriorityRefreshed, centre, tunnel, held.asked.request, arrival))
        elif (
            not held and ended.get(junction) != "held_too_long" and _is_due(centre, tunnel, arrival)
        ):
            number += 1
            events.append(_ask(PriorityRequested, centre, tunnel, f"{tunnel.id}-{number}", arrival))
    return events


def _arrivals(centre: Centre, tunnel: Tunnel) -> dict[str, _Arrival]:
    """By junction, for the next time that the route meets each, up to twice the lead time away."""
    vehicle, schedule = centre.vehicles[tunnel.vehicle], centre.schedule(tunnel)
    gone = whereabouts.travelled_on(centre, vehicle, tunnel)
    distances_m = gone.most_m, gone.mean_m, gone.least_m
    done_s = [schedule.seconds_to(tunnel.progress_m + metres) for metres in distances_m]
    arrivals: dict[str, _Arrival] = {}
    for line in centre.route(tunnel).stop_lines:
        if _is_passed(tunnel, line):
            continue
        waits_s = [round(max(schedule.seconds_to(line.at_m) - done, 0.0), 1) for done in done_s]
        if waits_s[0] > 2 * centre.rules.priority_lead_s:
            break
        times = (centre.now + timedelta(seconds=wait_s) for wait_s in waits_s)
        arrivals.setdefault(line.junction.id, _Arrival(line, *times))
    return arrivals


def _is_passed(tunnel: Tunnel, line: StopLine) -> bool:
    """Only a fix shows this. An estimate could take the green from a vehicle that is held up."""
    return tunnel.progress_m >= line.through_m + _CLEAR_OF_JUNCTION_M


def _is_due(centre: Centre, tunnel: Tunnel, arrival: _Arrival) -> bool:
    given_up_m = tunnel.given_up_at_m.get(arrival.line.junction.id)
    if given_up_m is not None and tunnel.progress_m < given_up_m + _MOVED_ON_M:
        return False
    soon = arrival.earliest - centre.now <= timedelta(seconds=centre.rules.priority_lead_s)
    return soon and tunnel.progress_m <= arrival.line.at_m


def _needs_refresh(centre: Centre, asked: PriorityAsked, arrival: _Arrival) -> bool:
    moved = abs(arrival.expected - asked.arrival) >= _ESTIMATE_MOVED
    return moved or asked.expires - centre.now <= _RENEW_BEFORE


def _why_release(
    centre: Centre, tunnel: Tunnel, request: Request, arrival: _Arrival | None
) -> ReleaseReason | None:
    asked = request.asked
    if arrival is None or arrival.line.approach.id != asked.approach:
        lines = [
            line
            for line in centre.route(tunnel).stop_lines
            if (line.junction.id, line.approach.id) == (asked.junction, asked.approach)
        ]
        if not lines:
            return "rerouted"
        return "passed" if _is_passed(tunnel, lines[0]) else "delayed"
    if centre.now >= asked.expires:
        return "expired"
    if centre.now - request.since >= timedelta(seconds=centre.rules.priority_longest_hold_s):
        return "held_too_long"
    return None


def _ask(
    kind: type[PriorityAsked], centre: Centre, tunnel: Tunnel, request: str, arrival: _Arrival
) -> Event:
    lifetime = timedelta(seconds=centre.rules.priority_lifetime_s)
    return kind(
        junction=arrival.line.junction.id,
        request=request,
        approach=arrival.line.approach.id,
        tunnel=tunnel.id,
        vehicle=tunnel.vehicle,
        urgency=centre.incident_of(tunnel).call.urgency,
        arrival=arrival.expected,
        earliest=arrival.earliest,
        latest=arrival.latest,
        expires=min(arrival.latest + _GRACE, centre.now + lifetime),
    )


def _release(request: Request, reason: ReleaseReason) -> Event:
    asked = request.asked
    return PriorityReleased(asked.junction, asked.request, asked.tunnel, reason)
