"""The route of a plan, by way of the stops that it has yet to reach."""

from handlers import whereabouts
from projections.centre import Centre
from projections.state import Tunnel, Vehicle
from projections.transports import Plan
from roads import drawn, given, itinerary, snapping
from roads.geo import Point, distance_m, to_cm
from roads.itinerary import Drive
from roads.route import Route
from roads.router import Start

AT_STOP_M = 50.0


def from_vehicle(centre: Centre, plan: Plan, vehicle: Vehicle) -> Drive:
    """A vehicle that is already at the start is not sent round the block to touch it."""
    away_m = to_cm(distance_m(whereabouts.last_point(centre, vehicle), plan.points[0]))
    at_start = not plan.reached and away_m <= AT_STOP_M
    return _drive(centre, plan, whereabouts.start(centre, vehicle), at_start)


def from_start(centre: Centre, plan: Plan) -> Drive:
    if plan.route:
        start = Start((_given(centre, plan.route).position_at(0),), moving=True)
    else:
        start = Start(snapping.origin(centre.city, plan.points[0]).positions)
    return _drive(centre, plan, start, at_start=True)


def is_given(centre: Centre, tunnel: Tunnel) -> bool:
    plan = tunnel.purpose.plan
    return plan is not None and centre.plans[plan].route is not None


def stop_m(plan: Plan, tunnel: Tunnel, stop: int) -> float | None:
    """How far along the tunnel a stop is. A path lists those that were ahead when it was made."""
    stops_m, from_end = tunnel.path.stops_m, len(plan.stops) - stop
    return stops_m[-from_end] if from_end <= len(stops_m) and not tunnel.blocked else None


def _drive(centre: Centre, plan: Plan, start: Start, at_start: bool) -> Drive:
    first = len(plan.reached) + at_start
    if plan.route:
        route = _given(centre, plan.route)
        stops_m = given.locate(route, plan.points[1:-1])
        done_m = _done_m(centre, plan, route, *stops_m[first - 1 : first + 1]) if first else 0.0
        drive = given.keep_to(centre.router, start, route, done_m, stops_m[first:])
    else:
        spots = [snapping.destination(centre.city, point) for point in plan.points[first:]]
        drive = itinerary.by_way_of(centre.router, start, spots)
    return drive._replace(stops_m=(0.0, *drive.stops_m)) if at_start else drive


def _given(centre: Centre, line: tuple[tuple[float, float], ...]) -> Route:
    return drawn.match(centre.city, tuple(Point(lat, lon) for lon, lat in line))


def _done_m(centre: Centre, plan: Plan, route: Route, last_m: float, next_m: float) -> float:
    """How much of its given route lies behind it, which is between its last stop and its next."""
    if plan.tunnel is None:
        return last_m
    tunnel = centre.tunnels[plan.tunnel]
    if passed_m := [m for at_m, m in tunnel.path.given_m if at_m <= tunnel.progress_m]:
        return min(max(passed_m[-1], last_m), next_m)
    # A change of map has taken its path away.
    here = whereabouts.last_point(centre, centre.vehicles[plan.vehicle])
    return route.beside(here, None, last_m, next_m).at_m
