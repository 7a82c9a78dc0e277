"""Puts a drawn line on the map as one drive that obeys one-way streets and banned turns.

Each point has candidate positions. The winner is the chain that is shortest, counting how far
each candidate is from its point. Unlike `course.follow`, this leaves no part of the line out.
"""

import heapq
import math
from itertools import count, pairwise
from typing import NamedTuple
from weakref import WeakKeyDictionary

from roads import snapping
from roads.citymap import CityMap
from roads.errors import BadPlace
from roads.geo import Point, distance_m, to_cm
from roads.network import Position
from roads.route import Route

_OFF_ROAD_M = 30
_OFF_ROAD_WEIGHT = 3  # A metre beside the road counts as this many along it.
_SPACING_M = 10
_MOST_WINDING = 1.5  # A longer drive between two points is by some other road.
_TURN_ROUND_M = 40
_WORTH_KEEPING_M = 200  # A chain this far behind the best will not catch up.
_SHORTEST_M = 1.0
_LINES_KEPT = 64


class _Chain(NamedTuple):
    cost_m: float
    position: Position
    before: "_Chain | None"


class _Course(NamedTuple):
    arcs: list[int]
    start_m: float
    end_m: float


# A plan is matched at every recalculation. Weak keys let go of a map that has been replaced.
_matched: WeakKeyDictionary[CityMap, dict[tuple[Point, ...], _Course]] = WeakKeyDictionary()


def match(city: CityMap, line: tuple[Point, ...]) -> Route:
    """Raises `BadPlace`, with the place, unless the whole line can be driven."""
    known = _matched.setdefault(city, {})
    if line not in known:
        if len(known) >= _LINES_KEPT:
            del known[next(iter(known))]
        known[line] = _unwound(city, _best_chain(city, line))
    return Route(city, *known[line])


def _unwound(city: CityMap, chain: _Chain) -> _Course:
    backwards = [chain.position]
    while chain.before:
        chain = chain.before
        backwards.append(chain.position)
    arcs = [chain.position.arc]
    arcs += [b.arc for a, b in pairwise(reversed(backwards)) if a.arc != b.arc or b < a]
    start_m, end_m = chain.position.offset_m, backwards[0].offset_m
    lengths_m = city.edges.length_m[city.turns.arc_base[arcs] >> 1].tolist()
    # An end at a corner would otherwise tie the drive to a road that the line only touches.
    if len(arcs) > 1 and end_m < _SHORTEST_M:
        arcs, end_m = arcs[:-1], lengths_m[-2]
    if len(arcs) > 1 and lengths_m[0] - start_m < _SHORTEST_M:
        arcs, start_m = arcs[1:], 0.0
    return _Course(arcs, start_m, end_m)


def _best_chain(city: CityMap, line: tuple[Point, ...]) -> _Chain:
    for point in line:
        snapping.check_coordinates(point)
    chains = [
        _Chain(cost_m, Position(arc, offset_m), None)
        for arc, (offset_m, cost_m) in _candidates(city, line[0]).items()
    ]
    for previous, point in pairwise(_spaced(line)):
        furthest_m = _MOST_WINDING * to_cm(distance_m(previous, point)) + 2 * _OFF_ROAD_M
        chains = _drive_on(city, chains, point, furthest_m)
        if not chains:
            raise _undrivable(previous, f"no road or turn leads on to {point}")
    return min(chains, key=lambda chain: chain.cost_m)


def _spaced(line: tuple[Point, ...]) -> list[Point]:
    kept = [line[0]]
    for point in line[1:-1]:
        if to_cm(distance_m(kept[-1], point)) >= _SPACING_M:
            kept.append(point)
    return [*kept, line[-1]]


def _candidates(city: CityMap, point: Point) -> dict[int, tuple[float, float]]:
    """By arc without copies: the offset, and the cost of being that far from the point."""
    found = {
        arc: (offset_m, _OFF_ROAD_WEIGHT * near.distance_m)
        for near in city.grid.near(point, _OFF_ROAD_M)
        for arc, offset_m in snapping.on_arcs(city, near)
        if city.edges.legal[arc]
    }
    if not found:
        raise _undrivable(point, "there is no road there")
    return found


def _drive_on(city: CityMap, chains: list[_Chain], goal: Point, furthest_m: float) -> list[_Chain]:
    """The cheapest way on to each of a point's candidates, by Dijkstra's algorithm."""
    edges, turns, wanted, order = city.edges, city.turns, _candidates(city, goal), count()
    waiting = sorted((chain.cost_m, next(order), chain, 0.0) for chain in chains)
    entered, arrived, enough_m = set[Position](), dict[int, _Chain](), math.inf
    while waiting and waiting[0][0] <= enough_m:
        cost_m, _, chain, leg_m = heapq.heappop(waiting)
        if chain.position in entered:
            continue
        entered.add(chain.position)
        arc, from_m = chain.position
        base = turns.arc_base.item(arc)
        if base in wanted and (back_m := from_m - wanted[base][0]) <= _SPACING_M:
            # A point a little behind the last is the line's own error.
            to_m, total_m = max(wanted[base][0], from_m), cost_m + wanted[base][1]
            total_m += max(-back_m, _OFF_ROAD_WEIGHT * back_m)
            if arc not in arrived or total_m < arrived[arc].cost_m:
                arrived[arc] = _Chain(total_m, Position(arc, to_m), chain)
                enough_m = min(enough_m, total_m + _WORTH_KEEPING_M)
        end_m = edges.length_m.item(base >> 1)
        leg_m += end_m - from_m
        if leg_m + to_cm(distance_m(edges.point(base, end_m), goal)) - _OFF_ROAD_M <= furthest_m:
            for target in turns.target[turns.out_of(arc)].tolist():
                turn_m = _TURN_ROUND_M * (turns.arc_base.item(target) == base ^ 1)
                onward = _Chain(cost_m + end_m - from_m + turn_m, Position(target, 0.0), chain)
                heapq.heappush(waiting, (onward.cost_m, next(order), onward, leg_m))
    return [chain for chain in arrived.values() if chain.cost_m <= enough_m]


def _undrivable(point: Point, why: str) -> BadPlace:
    return BadPlace(f"the route cannot be driven at {point}: {why}")
