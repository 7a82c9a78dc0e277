"""A route between two points, in the form that people and programs get it."""

from msgspec import Struct

from roads import matching, snapping
from roads.errors import NoRoute
from roads.geo import Line, Point
from roads.route import Schedule
from roads.router import Router, Start


class Signal(Struct, frozen=True):
    junction: str
    name: str
    approach: str
    lat: float
    lon: float
    at_m: float
    eta_s: float


class Directions(Struct, frozen=True):
    seconds: float
    metres: float
    geometry: Line
    signals: list[Signal]
    start_off_road_m: float
    end_off_road_m: float


def directions(
    router: Router, start: Point, end: Point, heading_deg: float | None = None
) -> Directions:
    snapping.check_coordinates(start)
    origin = matching.match(router.city, [matching.Seen(start, heading_deg)])
    goal = snapping.destination(router.city, end)
    try:
        route = router.route(Start(origin.positions, heading_deg is not None), goal)
    except NoRoute as error:
        raise NoRoute(f"no route from {start} to {end}: {error}") from error
    schedule = Schedule(route, router.costs)
    signals = [
        Signal(j.id, j.name, approach.id, j.lat, j.lon, at_m, round(schedule.seconds_to(at_m), 1))
        for j, approach, at_m, _ in route.stop_lines
    ]
    off_road_m = origin.off_road_m, goal.off_road_m
    return Directions(schedule.total_s, route.length_m, route.geometry(), signals, *off_road_m)
