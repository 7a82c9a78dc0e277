"""A plan from its departure time to its end."""

from datetime import timedelta

from events.fleet import DutyChanged, PositionFix
from events.message import Event, Message
from events.plans import Outcome, PlanDelayed, PlanEnded, PlanStarted, StopReached
from events.tunnels import Purpose
from handlers import fleet, plan_routes, plan_times, tunnels, whereabouts
from projections.centre import Centre
from projections.state import Tunnel, Vehicle
from projections.transports import Plan
from roads.geo import distance_m, to_cm

_HOPELESS_AFTER = timedelta(hours=1)
_TIME_TO_CONFIRM = timedelta(minutes=10)  # Even for a preview that is due sooner.
_REACHED_WITHIN_M = 25.0
_LAST_STRETCH_M = 150.0  # Nearness alone would count a drive past on the way to an earlier turn.


def keep_time(centre: Centre, _: Message) -> list[Event]:
    """Moves one plan on, the longest due first. Each start brings this rule back for the next."""
    due = [p for p in centre.plans.values() if p.tunnel is None and p.departure <= centre.now]
    due.sort(key=lambda plan: plan.departure)
    return next(filter(None, (_when_due(centre, plan) for plan in due)), [])


def follow_position(centre: Centre, news: PositionFix | PlanStarted) -> list[Event]:
    tunnel = centre.tunnel_of(centre.vehicles[news.vehicle])
    if tunnel is None or tunnel.purpose.plan is None:
        return []
    plan, events = centre.plans[tunnel.purpose.plan], list[Event]()
    for stop in range(len(plan.reached), len(plan.stops)):
        if not _has_reached(centre, plan, tunnel, stop):
            return events
        events += plan_times.judge(centre, plan, {stop: centre.now}, margin=timedelta())
        events.append(StopReached(plan.id, plan.vehicle, stop))
    return events + end(centre, plan, "completed")


def stop_off_duty(centre: Centre, event: DutyChanged) -> list[Event]:
    if event.duty == "available":
        return []
    reason = f"{event.vehicle} is {event.duty.replace('_', ' ')}"
    return interrupt(centre, centre.vehicles[event.vehicle], reason)


def interrupt(centre: Centre, vehicle: Vehicle, reason: str) -> list[Event]:
    """Ends the plan that a vehicle is driving, if any."""
    tunnel = centre.tunnel_of(vehicle)
    plan = tunnel.purpose.plan if tunnel else None
    return end(centre, centre.plans[plan], "interrupted", reason) if plan else []


def end(centre: Centre, plan: Plan, outcome: Outcome, reason: str = "") -> list[Event]:
    ended = PlanEnded(plan.id, plan.vehicle, outcome, reason)
    if plan.tunnel is None:
        return [ended]
    tunnel = centre.tunnels[plan.tunnel]
    return [*tunnels.close(tunnel, "arrived" if outcome == "completed" else "mission_ended"), ended]


def _when_due(centre: Centre, plan: Plan) -> list[Event]:
    if plan.state == "preview":
        forgotten = centre.since(plan.made) >= _TIME_TO_CONFIRM
        return end(centre, plan, "lapsed", "it was never confirmed") if forgotten else []
    if centre.now - plan.departure >= _HOPELESS_AFTER:
        why = plan.reason or "the centre was not running"
        return end(centre, plan, "lapsed", f"it could not start within an hour: {why}")
    vehicle = centre.vehicles[plan.vehicle]
    if (reason := _hindrance(centre, plan, vehicle)) is None:
        purpose = Purpose("planned", *plan.points[-1], plan=plan.id)
        if opening := tunnels.plan(centre, vehicle, purpose):
            return [*opening, PlanStarted(plan.id, vehicle.id, opening[0].about())]
        reason = "its stops or its route no longer fit the map"
    return [] if reason == plan.reason else [PlanDelayed(plan.id, vehicle.id, reason)]


def _hindrance(centre: Centre, plan: Plan, vehicle: Vehicle) -> str | None:
    if mission := centre.mission_of(vehicle):
        return f"{vehicle.id} is on {mission.incident}"
    match fleet.status(centre, vehicle):
        case "available":
            return None if plan_times.is_on_map(centre, plan) else f"{vehicle.id} is off the map"
        case "planned_transport":
            return f"{vehicle.id} is on another transport"
        case "no_position":
            return f"{vehicle.id} has no position"
        case duty:
            return f"{vehicle.id} is {duty.replace('_', ' ')}"


def _has_reached(centre: Centre, plan: Plan, tunnel: Tunnel, stop: int) -> bool:
    vehicle, at_m = centre.vehicles[plan.vehicle], plan_routes.stop_m(plan, tunnel, stop)
    left_m = float("inf") if at_m is None else at_m - tunnel.progress_m
    if whereabouts.is_on_route(tunnel) and left_m <= _REACHED_WITHIN_M:
        return True
    away_m = to_cm(distance_m(whereabouts.last_point(centre, vehicle), plan.points[stop]))
    if vehicle.track.moving:
        return away_m <= _REACHED_WITHIN_M and left_m <= _LAST_STRETCH_M
    # The end of a given round trip is also its start.
    may_cut_short = plan.route is None or stop == 0 or left_m <= _LAST_STRETCH_M
    return away_m <= plan_routes.AT_STOP_M and may_cut_short
