"""What befalls a district during a shift: calls, closed roads and jams."""

import random
from collections.abc import Container
from datetime import datetime, timedelta

from events.incidents import OpenIncident
from events.obstacles import AddObstacle, Obstruction
from events.traffic import TrafficReading
from roads import footprint
from roads.citymap import CityMap
from roads.errors import BadPlace, NoRoute
from roads.geo import Point
from roads.network import Position
from roads.route import Route
from roads.router import Router
from roads.snapping import Spot
from simulators.crew import Crew

_CALLS = (
    ("Cardiac arrest", 1, {"ambulance": 1}),
    ("Chest pain", 2, {"ambulance": 1}),
    ("Difficulty breathing", 2, {"ambulance": 1}),
    ("Suspected stroke", 2, {"ambulance": 1}),
    ("Fall at home", 3, {"ambulance": 1}),
    ("Road collision", 1, {"ambulance": 1, "police": 1}),
    ("Kitchen fire", 1, {"fire": 1, "ambulance": 1}),
    ("Fire alarm", 3, {"fire": 1}),
    ("Car on fire", 2, {"fire": 1}),
    ("Break-in in progress", 2, {"police": 1}),
    ("Fight in the street", 2, {"police": 1}),
)
_CLOSURES = ("Burst water main", "Fallen tree", "Broken-down lorry", "Gas leak")
_ROOM_TO_DIVERT_M = 200
_LONGEST_DETOUR_M = 1500


def call(
    city: CityMap, scene: Position, free: set[str], lately: Container[str], chance: random.Random
) -> OpenIncident | None:
    """One that the free types of vehicle can answer."""
    possible = [kind for kind in _CALLS if kind[2].keys() <= free]
    if not possible:
        return None
    indication, urgency, needs = chance.choice(
        [k for k in possible if k[0] not in lately] or possible
    )
    street = city.edges.street(scene.arc >> 1)
    return OpenIncident(*city.edges.point(*scene), urgency, needs, street, indication)


def closure(router: Router, crew: Crew, now: datetime, chance: random.Random) -> AddObstacle | None:
    """Ahead of a crew, if it has a way round."""
    drive = crew.drive
    left_m = drive.route.length_m - drive.at_m
    if left_m < 2 * _ROOM_TO_DIVERT_M:
        return None
    lat, lon = point = drive.route.point_at(drive.at_m + left_m * chance.uniform(0.4, 0.7))
    if not _has_way_round(router, crew, point, left_m + _LONGEST_DETOUR_M):
        return None
    ends = now + timedelta(seconds=chance.randint(90, 150))
    return AddObstacle(Obstruction(lat, lon, ends=ends, description=chance.choice(_CLOSURES)))


def _has_way_round(router: Router, crew: Crew, point: Point, within_m: float) -> bool:
    route = crew.drive.route
    goal = Spot((Position(route.bases.item(-1), route.end_m),), 0.0)
    try:
        router.costs.hinder("trial", footprint.across_road(router.city, point), None)
        return router.route(crew.start, goal).length_m <= within_m
    except (BadPlace, NoRoute):
        return False
    finally:
        router.costs.clear("trial")


def jam(route: Route, chance: random.Random) -> TrafficReading:
    lat, lon = route.point_at(route.length_m * chance.uniform(0.5, 0.9))
    return TrafficReading("detector", lat, lon, round(chance.uniform(2, 5), 1))
