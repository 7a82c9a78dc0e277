"""Works out which road a vehicle is on from its last few fixes.

Each fix has candidate positions, and the cheapest chain of candidates wins (a hidden Markov model,
searched best-first). A candidate costs more the further it is from its fix, the worse it fits the
heading, and if it runs against a one-way street. A link costs more the more the distance by road
differs from the distance between the fixes.
"""

import heapq
import math
from collections.abc import Sequence
from typing import NamedTuple

from roads import snapping
from roads.citymap import CityMap
from roads.geo import Point, distance_m, signed_angle
from roads.network import Position

_RADIUS_M = 60
_MOST_EDGES = 8
_NOISE_M = 10.0
_HEADING_COST = 5.0  # For a right angle; twice that for the opposite direction.
_WRONG_WAY_COST = 4.0
_SCRAP_COST = 3.0
_DETOUR_M_PER_COST = 12.0
_TURN_ROUND_M = 40.0
_JUMP_COST = 25.0  # For a link that no road explains.
_LONGEST_LINK_M = 500


class Seen(NamedTuple):
    point: Point
    heading_deg: float | None = None


class Match(NamedTuple):
    positions: tuple[Position, ...]  # One, or several if nothing tells the direction.
    off_road_m: float


class _Candidate(NamedTuple):
    cost: int
    position: Position
    off_road_m: float


def match(city: CityMap, trail: Sequence[Seen]) -> Match:
    """Matches the last of some fixes, oldest first. Raises `BadPlace` far from any road."""
    last = trail[-1]
    if len(trail) == 1 and last.heading_deg is None:
        return Match(*snapping.origin(city, last.point))
    layers: list[tuple[Point, list[_Candidate]]] = []
    for seen in reversed(trail):
        if layers and distance_m(seen.point, layers[0][0]) > _LONGEST_LINK_M:
            break
        if not (candidates := _candidates(city, seen)):
            break
        layers.insert(0, (seen.point, candidates))
    if len(layers) < (2 if last.heading_deg is None else 1):
        return Match(*snapping.origin(city, last.point))
    arcs, best = _cheapest_chain(city, layers)
    arc = arcs[0]
    for base in arcs[1:]:
        arc = city.turns.onto(arc, base)
    return Match((Position(arc, best.position.offset_m),), best.off_road_m)


def _candidates(city: CityMap, seen: Seen) -> list[_Candidate]:
    found = []
    for near in city.grid.near(seen.point, _RADIUS_M, _MOST_EDGES):
        # Quadratic close by and linear beyond, since streets with tall buildings cause far more
        # large errors than a bell curve allows.
        distance_cost = math.hypot(1.0, near.distance_m / _NOISE_M * 2) - 1
        for position in snapping.on_arcs(city, near):
            cost, arc = distance_cost, position.arc
            if seen.heading_deg is not None:
                error_deg = signed_angle(near.bearing_deg + 180 * (arc & 1) - seen.heading_deg)
                cost += _HEADING_COST * abs(error_deg) / 90
            if not city.reach.leavable.item(arc):
                cost += _SCRAP_COST if city.edges.legal.item(arc) else _WRONG_WAY_COST
            found.append((_whole(cost), position, near.distance_m))
    # Every chain pays each layer's least cost, and leaving it out keeps the search narrow.
    least = min(found)[0] if found else 0
    return [_Candidate(cost - least, position, off_m) for cost, position, off_m in found]


def _whole(cost: float) -> int:
    """In thousandths, so that every machine adds them up alike."""
    return round(cost * 1000)


def _cheapest_chain(
    city: CityMap, layers: list[tuple[Point, list[_Candidate]]]
) -> tuple[tuple[int, ...], _Candidate]:
    """The arcs driven since the last jump, and the last candidate."""
    queue: list[tuple[int, int, _Candidate, tuple[int, ...]]]
    queue = sorted((c.cost, 0, c, (c.position.arc,)) for c in layers[0][1])
    settled = set()
    while True:
        cost, depth, here, driven = heapq.heappop(queue)
        if depth == len(layers) - 1:
            return driven, here
        if (depth, here.position.arc) in settled:
            continue
        settled.add((depth, here.position.arc))
        apart_m = distance_m(layers[depth][0], layers[depth + 1][0])
        ways = _ways_from(city, here.position, 1.5 * apart_m + _RADIUS_M)
        for candidate in layers[depth + 1][1]:
            arc, offset_m = candidate.position
            begins_m, path = ways.get(arc, (math.inf, ()))
            link = _whole(min(abs(begins_m + offset_m - apart_m) / _DETOUR_M_PER_COST, _JUMP_COST))
            arcs = driven + path if arc in ways else (arc,)
            heapq.heappush(queue, (cost + link + candidate.cost, depth + 1, candidate, arcs))


def _ways_from(
    city: CityMap, start: Position, limit_m: float
) -> dict[int, tuple[float, tuple[int, ...]]]:
    """The distance to the beginning of each arc within reach, and the arcs that lead there.

    Responders may ignore bans and one-way signs, so this does too.
    """
    edges = city.edges
    rest_m = edges.length_m.item(start.arc >> 1) - start.offset_m
    queue: list[tuple[float, int, tuple[int, ...]]] = [(-start.offset_m, start.arc, ())]
    ways: dict[int, tuple[float, tuple[int, ...]]] = {}
    while queue:
        begins_m, arc, path = heapq.heappop(queue)
        if arc in ways:
            continue
        ways[arc] = begins_m, path
        ends_m = begins_m + edges.length_m.item(arc >> 1)
        if ends_m <= limit_m:
            for onward in edges.leaving(edges.head.item(arc)):
                if onward not in ways and onward != arc ^ 1:
                    heapq.heappush(queue, (ends_m, onward, (*path, onward)))
    ways.setdefault(start.arc ^ 1, (_TURN_ROUND_M - rest_m, (start.arc ^ 1,)))
    return ways
