"""Making, confirming, rejecting and cancelling plans."""

from datetime import UTC, datetime, timedelta

from msgspec.structs import replace

from events.message import Event
from events.plans import (
    CancelPlan,
    ConfirmPlan,
    Forecast,
    PlanConfirmed,
    PlanMade,
    PlanTransport,
    RejectPlan,
    Stop,
)
from handlers import plan_runs, plan_times
from handlers.refusals import Refused, find
from projections.centre import Centre
from projections.transports import Plan
from roads import snapping
from roads.errors import NoRoute
from roads.geo import Point, distance_m, to_cm

_MOST_OPEN = 1000
_FURTHEST_AHEAD = timedelta(days=366)
_JUST_NOW = timedelta(minutes=5)  # A departure "now" is past by the time that it has been typed.
_END_OFF_ROUTE_M = 100


def plan_transport(centre: Centre, command: PlanTransport) -> list[Event]:
    vehicle = find(centre.vehicles, command.vehicle, "vehicle").id
    if len(centre.plans) >= _MOST_OPEN:
        raise Refused("conflict", f"{_MOST_OPEN} plans are open, which is the limit")
    departure = _checked_time(centre, command.departure, "the departure")
    stops = tuple(_checked_stop(centre, stop) for stop in command.stops)
    key, untimed = f"P{centre.plans_made + 1}", Forecast(departure, 0.0, [], (), ())
    plan = Plan(key, vehicle, centre.now, departure, stops, command.route, "preview", untimed)
    _check_ends(plan)
    try:
        plan.forecast = plan_times.forecast(centre, plan)
    except NoRoute as error:
        raise Refused("invalid", f"there is no route: {error}") from error
    if not command.preview:
        _check_free(centre, plan)
    return [
        PlanMade(key, vehicle, departure, stops, plan.route, command.preview, plan.forecast),
        *plan_times.judge(centre, plan, plan_times.expected(centre, plan)),
    ]


def confirm_plan(centre: Centre, command: ConfirmPlan) -> list[Event]:
    plan = _preview(centre, command.plan)
    _check_free(centre, plan)
    return [PlanConfirmed(plan.id, plan.vehicle)]


def reject_plan(centre: Centre, command: RejectPlan) -> list[Event]:
    return plan_runs.end(centre, _preview(centre, command.plan), "rejected")


def cancel_plan(centre: Centre, command: CancelPlan) -> list[Event]:
    return plan_runs.end(centre, _open_one(centre, command.plan), "cancelled")


def overlapping(centre: Centre, plan: Plan) -> list[str]:
    """The confirmed plans that need its vehicle at the same time."""
    others = [
        other
        for other in centre.plans.values()
        if other.vehicle == plan.vehicle and other.id != plan.id and other.state != "preview"
    ]
    return [
        other.id
        for other in others
        if other.departure <= _ends(centre, plan) and plan.departure <= _ends(centre, other)
    ]


def _ends(centre: Centre, plan: Plan) -> datetime:
    arrival = plan_times.expected(centre, plan)[len(plan.stops) - 1]
    return arrival or max(plan.forecast.arrivals[-1], centre.now)


def _check_free(centre: Centre, plan: Plan) -> None:
    if others := overlapping(centre, plan):
        raise Refused("conflict", f"{plan.vehicle} is needed for {', '.join(others)} at that time")


def _open_one(centre: Centre, key: str) -> Plan:
    if ended := centre.ended_plans.get(key):
        raise Refused("conflict", f"{key} is already {ended.state}")
    return find(centre.plans, key, "plan")


def _preview(centre: Centre, key: str) -> Plan:
    plan = _open_one(centre, key)
    if plan.state != "preview":
        raise Refused("conflict", f"{key} is no preview: it is {plan.state}")
    return plan


def _checked_time(centre: Centre, time: datetime, what: str) -> datetime:
    if not -_JUST_NOW <= time - centre.now <= _FURTHEST_AHEAD:
        problem = "in the past" if time < centre.now else "more than a year away"
        raise Refused("invalid", f"{what}, {time.isoformat()}, is {problem}")
    return time.astimezone(UTC)


def _checked_stop(centre: Centre, stop: Stop) -> Stop:
    snapping.destination(centre.city, Point(stop.lat, stop.lon))
    latest = stop.latest and _checked_time(centre, stop.latest, "a latest arrival")
    return replace(stop, latest=latest)


def _check_ends(plan: Plan) -> None:
    if plan.route is None:
        return
    for index, name in ((0, "start"), (-1, "end")):
        lon, lat = plan.route[index]
        snapping.check_coordinates(Point(lat, lon))
        if to_cm(distance_m(plan.points[index], Point(lat, lon))) > _END_OFF_ROUTE_M:
            raise Refused("invalid", f"the route does not {name} at {plan.points[index]}")
