"""When a plan will reach each stop, and whether that is in time."""

from collections.abc import Mapping
from datetime import datetime, timedelta

from msgspec.structs import replace

from events.message import Event, Tick
from events.plans import DeadlineLost, DeadlineRegained, Forecast, PlanRetimed
from handlers import fleet, plan_routes, tunnels, whereabouts
from projections.centre import Centre
from projections.transports import Plan
from roads.errors import BadPlace, NoRoute
from roads.itinerary import Drive
from roads.route import Schedule

_WATCHED_FROM = timedelta(hours=1)  # Earlier, the roads say little about the departure.
_VEHICLE_COUNTS_FROM = timedelta(minutes=15)  # Likewise for where the vehicle is.
_REVIEW_EVERY_S = 10
_WORTH_TELLING = timedelta(seconds=30)
_SAFE_AGAIN = timedelta(seconds=60)  # Without a margin, every red light would flip the verdict.

Times = Mapping[int, datetime | None]  # By stop.


def forecast(centre: Centre, plan: Plan) -> Forecast:
    """For a plan that has not started. Raises `NoRoute` or `BadPlace`."""
    route, stops_m, _ = _likely_drive(centre, plan)
    leaves, schedule = max(plan.departure, centre.now), Schedule(route, centre.router.costs)
    _, signals = tunnels.timetable(centre, route, schedule, 0.0)
    return Forecast(
        leaves,
        route.length_m,
        route.geometry(),
        tuple(replace(s, arrival=s.arrival + (leaves - centre.now)) for s in signals),
        tuple(leaves + _rounded(schedule.seconds_to(at_m)) for at_m in stops_m),
    )


def expected(centre: Centre, plan: Plan) -> Times:
    """For the stops that an open plan has yet to reach. None where there is no route."""
    ahead = range(len(plan.reached), len(plan.stops))
    if plan.tunnel is None:
        slip = max(centre.now - plan.forecast.leaves, timedelta())
        return {s: None if plan.no_route else plan.forecast.arrivals[s] + slip for s in ahead}
    tunnel = centre.tunnels[plan.tunnel]
    if tunnel.blocked:
        return dict.fromkeys(ahead)
    gone = whereabouts.travelled_on(centre, centre.vehicles[plan.vehicle], tunnel)
    schedule = centre.schedule(tunnel)
    done_s = schedule.seconds_to(tunnel.progress_m + gone.mean_m)
    marks_m = {stop: plan_routes.stop_m(plan, tunnel, stop) for stop in ahead}
    return {
        stop: None if m is None else centre.now + _rounded(schedule.seconds_to(m) - done_s)
        for stop, m in marks_m.items()
    }


def judge(centre: Centre, plan: Plan, times: Times, margin: timedelta = _SAFE_AGAIN) -> list[Event]:
    """The deadlines that these times lose, or regain with `margin` to spare."""
    events: list[Event] = []
    for stop, time in times.items():
        if (latest := plan.stops[stop].latest) is None:
            continue
        if stop not in plan.late and (time or max(centre.now, plan.departure)) > latest:
            events.append(DeadlineLost(plan.id, plan.vehicle, stop, latest, time))
        elif stop in plan.late and time and time + margin <= latest:
            events.append(DeadlineRegained(plan.id, plan.vehicle, stop))
    return events


def watch_deadlines(centre: Centre, _: Tick) -> list[Event]:
    """The first plan with news only, which keeps a decision small."""
    verdicts = (
        judge(centre, plan, expected(centre, plan))
        for plan in centre.plans.values()
        if plan.departure - centre.now <= _WATCHED_FROM and any(s.latest for s in plan.stops)
    )
    return next(filter(None, verdicts), [])


def retime(centre: Centre, _: Tick) -> list[Event]:
    """Plans that are soon to start take turns, so that a tick routes at most one."""
    soon = [
        plan
        for plan in centre.plans.values()
        if plan.tunnel is None and plan.departure - centre.now <= _WATCHED_FROM
    ]
    turn = int(centre.now.timestamp()) % max(len(soon), _REVIEW_EVERY_S)
    if turn >= len(soon):
        return []
    plan = soon[turn]
    try:
        fresh = forecast(centre, plan)
    except (NoRoute, BadPlace):
        return [] if plan.no_route else [PlanRetimed(plan.id, plan.vehicle, None)]
    moved = any(
        time is None or abs(fresh.arrivals[stop] - time) >= _WORTH_TELLING
        for stop, time in expected(centre, plan).items()
    )
    return [PlanRetimed(plan.id, plan.vehicle, fresh)] if moved else []


def _likely_drive(centre: Centre, plan: Plan) -> Drive:
    vehicle = centre.vehicles[plan.vehicle]
    soon = plan.departure - centre.now <= _VEHICLE_COUNTS_FROM
    if soon and fleet.status(centre, vehicle) == "available" and is_on_map(centre, plan):
        return plan_routes.from_vehicle(centre, plan, vehicle)
    return plan_routes.from_start(centre, plan)


def is_on_map(centre: Centre, plan: Plan) -> bool:
    """Whether its vehicle, which must have a position, is near a road."""
    try:
        centre.match(centre.vehicles[plan.vehicle])
    except BadPlace:
        return False
    return True


def _rounded(seconds: float) -> timedelta:
    return timedelta(seconds=round(max(seconds, 0.0), 1))
