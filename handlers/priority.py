"""A priority request's life: made, refreshed, released."""

from datetime import timedelta

from events.fleet import PositionFix
from events.message import Event
from events.missions import VehicleDeparted
from events.signals import (
    PriorityAsked,
    PriorityRefreshed,
    PriorityReleased,
    PriorityRequested,
    ReleaseEverything,
    ReleaseReason,
    TunnelsCross,
)
from events.tunnels import TunnelBlocked, TunnelPlanned, TunnelRecalculated
from handlers import crossings, timing, whereabouts
from handlers.timing import Arrival
from projections.centre import Centre
from projections.state import Tunnel

_GRACE = timedelta(seconds=10)  # A request outlives the latest likely arrival by this.
_RENEW_BEFORE = timedelta(seconds=4)
_ESTIMATE_MOVED = timedelta(seconds=2)
_MOST_AT_ONCE = 500
_MOVED_ON_M = 20.0
_PLANNED_URGENCY = 5  # Below every emergency.
_CLEARING_URGENCY = 6  # Below any vehicle that is really coming.


def review_vehicle(
    centre: Centre,
    news: PositionFix | VehicleDeparted | TunnelPlanned | TunnelRecalculated | TunnelBlocked,
) -> list[Event]:
    tunnel = centre.tunnel_of(centre.vehicles[news.vehicle])
    return review(centre, tunnel) if tunnel else []


def review(centre: Centre, tunnel: Tunnel) -> list[Event]:
    """Also on every tick: between fixes, and when they stop, only the time moves requests on."""
    if tunnel.blocked:
        return release_all(tunnel, "rerouted")
    if not centre.is_running(tunnel):
        return []
    arrivals = timing.arrivals(centre, tunnel)
    ended = {
        junction: reason
        for junction, asked in tunnel.requests.items()
        if (reason := _why_release(centre, tunnel, asked, arrivals.get(junction)))
    }
    events = [_release(tunnel.requests[junction], reason) for junction, reason in ended.items()]
    fix_age_s = whereabouts.fix_age_s(centre, centre.vehicles[tunnel.vehicle])
    if fix_age_s > centre.rules.priority_fix_age_s or not whereabouts.is_on_route(tunnel):
        return events  # Nothing new is asked on a guess; what stands runs out.

    for junction, arrival in arrivals.items():
        held = None if junction in ended else tunnel.requests.get(junction)
        if held and _needs_refresh(centre, tunnel, held, arrival):
            events.append(_ask(PriorityRefreshed, centre, tunnel, held.request, arrival))
        elif not held and _is_due(centre, tunnel, arrival):
            number = (
                tunnel.requests_made + sum(isinstance(e, PriorityRequested) for e in events) + 1
            )
            events += _claim(centre, tunnel, f"{tunnel.id}-{number}", arrival)
    return events


def release_all(tunnel: Tunnel, reason: ReleaseReason) -> list[Event]:
    return [_release(asked, reason) for asked in tunnel.requests.values()]


def release_everything(centre: Centre, _: ReleaseEverything) -> list[Event]:
    """As many as one batch holds."""
    held = (release_all(tunnel, "centre_stopped") for tunnel in centre.tunnels.values())
    return [release for releases in held for release in releases][:_MOST_AT_ONCE]


def _is_due(centre: Centre, tunnel: Tunnel, arrival: Arrival) -> bool:
    junction = arrival.line.junction.id
    given_up_m = tunnel.given_up_at_m.get(junction)
    if given_up_m is not None and tunnel.progress_m < given_up_m + _MOVED_ON_M:
        return False
    if tunnel.progress_m > arrival.line.through_m or crossings.is_owed_rest(centre, junction):
        return False
    others = crossings.others_at(centre, tunnel, junction)
    return arrival.ask_at <= centre.now or crossings.joins_convoy(arrival, others)


def _claim(centre: Centre, tunnel: Tunnel, request: str, arrival: Arrival) -> list[Event]:
    """Asks for the junction, unless a tunnel that crosses there goes first. Both crews are told."""
    junction, approach = arrival.line.junction.id, arrival.line.approach.id
    rivals = [a for a in crossings.others_at(centre, tunnel, junction) if a.approach != approach]
    asked = _ask(PriorityRequested, centre, tunnel, request, arrival)
    wins = all(crossings.outranks(centre, asked, rival) for rival in rivals)
    warnings = [
        warning
        for rival in rivals
        if not (asked.clearing or rival.clearing)
        for warning in (
            TunnelsCross(tunnel.vehicle, tunnel.id, junction, rival.vehicle, rival.approach, wins),
            TunnelsCross(rival.vehicle, rival.tunnel, junction, tunnel.vehicle, approach, not wins),
        )
        if warning not in centre.tunnels[warning.tunnel].crossings
    ]
    if not wins:
        return [*warnings]
    return [*warnings, *(_release(rival, "outranked") for rival in rivals), asked]


def _needs_refresh(centre: Centre, tunnel: Tunnel, asked: PriorityAsked, arrival: Arrival) -> bool:
    moved = abs(arrival.expected - asked.arrival) >= _ESTIMATE_MOVED
    escalated = not asked.clearing and asked.urgency != _urgency(centre, tunnel)
    return moved or escalated or asked.expires - centre.now <= _RENEW_BEFORE


def _why_release(
    centre: Centre, tunnel: Tunnel, asked: PriorityAsked, arrival: Arrival | None
) -> ReleaseReason | None:
    if arrival is None or arrival.line.approach.id != asked.approach:
        lines = [
            line
            for line in centre.route(tunnel).stop_lines
            if (line.junction.id, line.approach.id) == (asked.junction, asked.approach)
        ]
        if not lines:
            return "passed" if asked.clearing else "rerouted"
        return "passed" if timing.is_passed(centre, tunnel, lines[0]) else "delayed"
    if crossings.is_owed_rest(centre, asked.junction) and not crossings.cannot_stop(centre, asked):
        return "held_too_long"
    return "expired" if centre.now >= asked.expires else None


def _ask(
    kind: type[PriorityAsked], centre: Centre, tunnel: Tunnel, request: str, arrival: Arrival
) -> PriorityAsked:
    lifetime, incident = (
        timedelta(seconds=centre.rules.priority_lifetime_s),
        centre.incident_of(tunnel),
    )
    return kind(
        junction=arrival.line.junction.id,
        request=request,
        approach=arrival.line.approach.id,
        tunnel=tunnel.id,
        vehicle=tunnel.vehicle,
        urgency=_CLEARING_URGENCY if arrival.clearing else _urgency(centre, tunnel),
        arrival=arrival.expected,
        earliest=arrival.earliest,
        latest=arrival.latest,
        expires=min(arrival.latest + _GRACE, centre.now + lifetime),
        clearing=arrival.clearing,
        trace=incident.id if incident else tunnel.purpose.plan or "",
    )


def _urgency(centre: Centre, tunnel: Tunnel) -> int:
    incident = centre.incident_of(tunnel)
    return incident.call.urgency if incident else _PLANNED_URGENCY


def _release(asked: PriorityAsked, reason: ReleaseReason) -> Event:
    return PriorityReleased(asked.junction, asked.request, asked.tunnel, reason)
