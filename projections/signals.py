"""Folds what is asked of junctions, and what they and their controllers report."""

from datetime import datetime, timedelta

from events.message import Envelope, Event
from events.signals import (
    ControllerFailed,
    ControllerHealth,
    ControllerRecovered,
    PriorityOutcome,
    PriorityRefreshed,
    PriorityReleased,
    PriorityRequested,
    QueuesChanged,
    RoadsideHealth,
    SignalState,
    TunnelsCross,
)
from events.site import RulesAdopted
from projections.centre import Centre, price_signals
from projections.reported import Reported
from projections.state import Hold
from roads.errors import BadPlace

Report = SignalState | PriorityOutcome | ControllerHealth | RoadsideHealth


def evolve_requests(centre: Centre, fact: Envelope[Event]) -> None:
    match fact.body:
        case PriorityRequested(junction, tunnel=tunnel_id) as asked:
            centre.tunnels[tunnel_id].requests[junction] = asked
            centre.tunnels[tunnel_id].requests_made += 1
            _hold(centre, junction, fact.time).tunnels.append(tunnel_id)
        case PriorityRefreshed(junction, tunnel=tunnel_id) as asked:
            centre.tunnels[tunnel_id].requests[junction] = asked
        case PriorityReleased(junction, _, tunnel_id, reason):
            tunnel, hold = centre.tunnels[tunnel_id], centre.holds[junction]
            del tunnel.requests[junction]
            tunnel.outcomes.pop(junction, None)
            hold.tunnels.remove(tunnel_id)
            hold.released = fact.time
            if reason == "held_too_long":
                tunnel.given_up_at_m[junction] = tunnel.progress_m
        case TunnelsCross(_, tunnel_id, junction, other) as warning:
            tunnel = centre.tunnels[tunnel_id]
            rest = [
                w for w in tunnel.crossings if (w.junction, w.other_vehicle) != (junction, other)
            ]
            tunnel.crossings = [*rest, warning]


def evolve_costs(centre: Centre, fact: Envelope[Event]) -> None:
    match fact.body:
        case ControllerFailed(controller) as failure:
            centre.failing[controller] = failure
        case ControllerRecovered(controller):
            del centre.failing[controller]
        case QueuesChanged(delays_s):
            merged = centre.queue_delays_s | delays_s
            centre.queue_delays_s = {arc: delay_s for arc, delay_s in merged.items() if delay_s}
            centre.queues_adopted = fact.time
        case RulesAdopted() if centre.failing:
            pass
        case _:
            return
    price_signals(centre, centre.router)


def observe_roadside(centre: Centre, report: Report, now: datetime) -> None:
    match report:
        case SignalState(junction):
            _check_known(centre, junction)
            centre.lights[junction] = Reported(report, now)
        case PriorityOutcome(junction, request):
            hold = centre.holds.get(junction)
            for tunnel in (centre.tunnels[holder] for holder in (hold.tunnels if hold else ())):
                if tunnel.requests[junction].request == request:
                    tunnel.outcomes[junction] = report
        case ControllerHealth(controller, _, junctions):
            _check_known(centre, *junctions)
            centre.controllers[controller] = Reported(report, now)
        case RoadsideHealth(agent):
            centre.roadsides[agent] = Reported(report, now)


def _hold(centre: Centre, junction: str, now: datetime) -> Hold:
    hold, rest = centre.holds.get(junction), timedelta(seconds=centre.rules.priority_rest_s)
    if hold is None or (not hold.tunnels and abs(now - hold.released) >= rest):
        hold = centre.holds[junction] = Hold(now, now, [])
    return hold


def _check_known(centre: Centre, *junctions: str) -> None:
    if unknown := [junction for junction in junctions if junction not in centre.city.junction]:
        raise BadPlace(f"the map has no signalised junction {unknown[0]!r}")
