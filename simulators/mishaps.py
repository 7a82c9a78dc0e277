"""What befalls a district during a shift: calls, closed roads and jams."""

import random
from datetime import datetime, timedelta

from events.incidents import OpenIncident
from events.obstacles import AddObstacle, Obstruction
from events.traffic import TrafficReading
from roads.route import Route
from simulators.district import District
from simulators.driving import Drive

_CALLS = (
    ("Cardiac arrest", 1, {"ambulance": 1}),
    ("Chest pain", 2, {"ambulance": 1}),
    ("Difficulty breathing", 2, {"ambulance": 1}),
    ("Suspected stroke", 2, {"ambulance": 1}),
    ("Fall at home", 3, {"ambulance": 1}),
    ("Road collision", 1, {"ambulance": 1, "police": 1}),
    ("Kitchen fire", 1, {"fire": 1, "ambulance": 1}),
    ("Fire alarm", 3, {"fire": 1}),
    ("Break-in in progress", 2, {"police": 1}),
)
_CLOSURES = ("Burst water main", "Fallen tree", "Broken-down lorry", "Gas leak")
_ROOM_TO_DIVERT_M = 300


def call(district: District, free: set[str], chance: random.Random) -> OpenIncident | None:
    """One that the free types of vehicle can answer."""
    possible = [kind for kind in _CALLS if kind[2].keys() <= free]
    if not possible:
        return None
    indication, urgency, needs = chance.choice(possible)
    arc, offset_m = district.somewhere(chance)
    edges = district.city.edges
    return OpenIncident(
        *edges.point(arc, offset_m), urgency, needs, edges.street(arc >> 1), indication
    )


def closure(drive: Drive, now: datetime, chance: random.Random) -> AddObstacle | None:
    """Halfway along what is left of a drive, if it is long enough to have a way round."""
    left_m = drive.route.length_m - drive.at_m
    if left_m < 2 * _ROOM_TO_DIVERT_M:
        return None
    lat, lon = drive.route.point_at(drive.at_m + left_m / 2)
    ends = now + timedelta(seconds=chance.randint(90, 150))
    return AddObstacle(Obstruction(lat, lon, ends=ends, description=chance.choice(_CLOSURES)))


def jam(route: Route, chance: random.Random) -> TrafficReading:
    lat, lon = route.point_at(route.length_m * chance.uniform(0.5, 0.9))
    return TrafficReading("detector", lat, lon, round(chance.uniform(2, 5), 1))
