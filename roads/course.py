"""The road that a line describes, in the line's direction only.

The line may be as sparse as its two ends, so its points are put on the road and joined by the
shortest drive between them.
"""

import heapq
import math
from collections.abc import Sequence
from functools import lru_cache
from itertools import count, pairwise
from typing import NamedTuple

from roads import snapping
from roads.citymap import CityMap
from roads.costs import Stretch
from roads.errors import BadPlace
from roads.geo import Point, bearing_deg, distance_m, signed_angle, to_cm
from roads.network import Position

_OFF_ROAD_M = 30
_OFF_ROAD_WEIGHT = 3  # A metre beside the road counts as this many along it.
_ASKEW_DEG = 70
_SPACING_M = 60  # Closer points say more about the survey's error than about the road.
_MOST_WINDING = 1.5  # A longer drive between two points is by some other road.
_MOST_SAMPLES = 2000
_SHORTEST_M = 1.0


class _Drive(NamedTuple):
    """A drive that has come this far, as a chain that leads back to its start."""

    cost_m: float
    last: Stretch
    before: "_Drive | None"


# A feed tries its lines in a thread before it sends them, which spares the centre the search.
@lru_cache(1024)
def follow(city: CityMap, points: tuple[Point, ...]) -> tuple[Stretch, ...]:
    """Parts of the line that are off the map, or on no road of it, are left out."""
    for point in points:
        snapping.check_coordinates(point)
    if all(map(city.looks_swapped, points)):
        raise BadPlace(f"{points[0]} is off the map. Latitude and longitude look swapped")
    line = _spaced(_sampled_across_border(city, points))
    stretches: list[Stretch] = []
    drives: list[_Drive] = []
    previous = line[0]
    for index, point in enumerate(line):
        headings = [bearing_deg(a, b) for a, b in pairwise(line[max(index - 1, 0) : index + 2])]
        if spots := _spots(city, point, headings):
            furthest_m = _MOST_WINDING * to_cm(distance_m(previous, point)) + 2 * _OFF_ROAD_M
            onward = _drive_on(city, drives, spots, point, furthest_m)
            if not onward:
                stretches += _cheapest(drives)
                onward = [_Drive(m, Stretch(arc, at, at), None) for (arc, at), m in spots.items()]
            drives, previous = onward, point
    stretches += _cheapest(drives)
    if not stretches:
        raise BadPlace("the line follows no road in its direction")
    return tuple(stretches)


def _sampled_across_border(city: CityMap, points: Sequence[Point]) -> list[Point]:
    """A step that leaves the map has no far end to drive to, so it is taken as straight."""
    sampled = [points[0]]
    for a, b in pairwise(points):
        if city.covers(a, 0.0003) != city.covers(b, 0.0003):
            steps = min(int(distance_m(a, b) / _SPACING_M), _MOST_SAMPLES // len(points))
            sampled += [
                Point(a.lat + (b.lat - a.lat) * n / steps, a.lon + (b.lon - a.lon) * n / steps)
                for n in range(1, steps)
            ]
        sampled.append(b)
    return sampled


def _spaced(points: list[Point]) -> list[Point]:
    kept = points[:1]
    for point in points[1:-1]:
        if to_cm(min(distance_m(kept[-1], point), distance_m(point, points[-1]))) >= _SPACING_M:
            kept.append(point)
    return [*kept, points[-1]]


def _spots(city: CityMap, point: Point, headings: list[float]) -> dict[Position, float]:
    """Where on the road a point may be, with the cost of each guess."""
    return {
        position: _OFF_ROAD_WEIGHT * near.distance_m
        for near in city.grid.near(point, _OFF_ROAD_M)
        for side, position in enumerate(snapping.on_arcs(city, near))
        if city.edges.legal[position.arc]
        if any(abs(signed_angle(near.bearing_deg + 180 * side - h)) <= _ASKEW_DEG for h in headings)
    }


def _drive_on(
    city: CityMap,
    drives: list[_Drive],
    spots: dict[Position, float],
    goal: Point,
    furthest_m: float,
) -> list[_Drive]:
    """The cheapest way on to each spot that is worth keeping, by A*."""
    edges, order = city.edges, count()
    wanted = {position.arc: (position.offset_m, cost_m) for position, cost_m in spots.items()}
    arrived: dict[int, _Drive] = {}
    # By the least that each can come to: the drive, the metres of this leg, and its next arc.
    waiting = [(d.cost_m, next(order), d, 0.0, Position(d.last.arc, d.last.to_m)) for d in drives]
    heapq.heapify(waiting)
    entered, enough_m = set[Position](), math.inf
    while waiting and waiting[0][0] <= enough_m:
        _, _, drive, leg_m, position = heapq.heappop(waiting)
        if position in entered:
            continue
        entered.add(position)
        arc, from_m = position
        if arc in wanted and arc not in arrived and wanted[arc][0] >= from_m:
            to_m, cost_m = wanted[arc]
            if leg_m + to_m - from_m <= furthest_m:
                cost_m += drive.cost_m + to_m - from_m
                arrived[arc] = _Drive(cost_m, Stretch(arc, from_m, to_m), drive)
                enough_m = min(enough_m, cost_m + _OFF_ROAD_WEIGHT * _OFF_ROAD_M)
        end_m = edges.length_m.item(arc >> 1)
        onward = _Drive(drive.cost_m + end_m - from_m, Stretch(arc, from_m, end_m), drive)
        leg_m += end_m - from_m
        left_m = max(to_cm(distance_m(edges.point(arc, end_m), goal)) - _OFF_ROAD_M, 0.0)
        if leg_m + left_m <= furthest_m:
            for following in edges.leaving(edges.head.item(arc)):
                if edges.legal[following] and following != arc ^ 1:
                    start = Position(following, 0.0)
                    heapq.heappush(
                        waiting, (onward.cost_m + left_m, next(order), onward, leg_m, start)
                    )
    return list(arrived.values())


def _cheapest(drives: list[_Drive]) -> list[Stretch]:
    drive = min(drives, key=lambda found: found.cost_m, default=None)
    backwards: list[Stretch] = []
    while drive:
        arc, from_m, to_m = drive.last
        if backwards and backwards[-1].arc == arc and backwards[-1].from_m == to_m:
            to_m = backwards.pop().to_m
        backwards.append(Stretch(arc, from_m, to_m))
        drive = drive.before
    # A sliver beyond a junction would close a road that the line only touches.
    while backwards and backwards[0].to_m - backwards[0].from_m < _SHORTEST_M:
        del backwards[0]
    while backwards and backwards[-1].to_m - backwards[-1].from_m < _SHORTEST_M:
        del backwards[-1]
    return [Stretch(arc, round(a, 2), round(b, 2)) for arc, a, b in reversed(backwards)]
