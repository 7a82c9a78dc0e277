"""What to tell a driver along a route: only the places where there is a choice to make."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import Literal, NamedTuple
from weakref import WeakKeyDictionary

from msgspec import Struct

from roads.geo import bearing_deg, signed_angle, to_cm
from roads.network import Edges, RoadClass
from roads.route import Route

Direction = Literal[
    "left",
    "right",
    "sharp_left",
    "sharp_right",
    "keep_left",
    "keep_right",
    "turn_round",
    "roundabout",
    "arrive",
]

_STRAIGHT_DEG = 40
_SHARP_DEG = 135
_FORK_DEG = 45  # Roads that leave closer together than this can be taken for one another.
_HEADING_OVER_M = 20
_LONGEST_RING_M = 600
_LEAST_ROUNDNESS = 0.86  # A circle has 1, a hexagon 0.91, and a square block 0.79.


class Turn(Struct, frozen=True):
    at_m: float  # From the start of the route.
    lat: float
    lon: float
    direction: Direction
    street: str  # The one that it leads into.
    exit: int | None = None  # Of a roundabout, from 1.
    clockwise: bool | None = None  # A roundabout is, where traffic keeps left.


class _Ring(NamedTuple):
    arcs: list[int]
    clockwise: bool


_known: WeakKeyDictionary[Route, list[Turn]] = WeakKeyDictionary()


def turns(route: Route) -> list[Turn]:
    """In order, ending with the arrival. Worked out once for each route."""
    if route not in _known:
        _known[route] = list(_turns(route))
    return _known[route]


def _turns(route: Route) -> Iterator[Turn]:
    edges, arcs = route.city.edges, route.bases.tolist()

    def turn(
        at_m: float, way: Direction, onto: int, nth: int | None = None, cw: bool | None = None
    ) -> Turn:
        at_m = to_cm(max(at_m, 0.0))
        return Turn(at_m, *route.point_at(at_m), way, edges.street(onto >> 1), nth, cw)

    if route.delay_ms:
        yield turn(0.0, "turn_round", arcs[0])
    index = 1
    while index < len(arcs):
        at_m = route.begins_m.item(index)
        if ring := _ring(edges, arcs[index]):
            # A route that was planned on the ring starts counting where it is.
            entered = 0 if index == 1 and arcs[0] in ring.arcs else index
            while index < len(arcs) and arcs[index] in ring.arcs:
                index += 1
            if index < len(arcs):
                passed = sum(_has_exit(edges, arc, ring) for arc in arcs[entered : index - 1])
                yield turn(at_m, "roundabout", arcs[index], passed + 1, ring.clockwise)
        elif direction := _direction(edges, arcs[index - 1], arcs[index]):
            yield turn(at_m, direction, arcs[index])
        index += 1
    yield turn(route.length_m, "arrive", arcs[-1])


def _direction(edges: Edges, source: int, target: int) -> Direction | None:
    if target == source ^ 1:
        return "turn_round"
    # From a street, no one takes a driveway for the way on.
    least = max(RoadClass.STREET, *(edges.road_class.item(arc >> 1) for arc in (source, target)))
    others = [
        arc
        for arc in _onward(edges, source)
        if arc != target and edges.road_class.item(arc >> 1) <= least
    ]
    if not others:
        return None
    angle = _angle_deg(edges, source, target)
    angles = {arc: _angle_deg(edges, source, arc) for arc in others}
    follows_road = _is_same_road(edges, source, target)
    if follows_road and all(
        abs(other) > abs(angle) and not _is_same_road(edges, source, arc)
        for arc, other in angles.items()
    ):
        return None
    if abs(angle) >= _SHARP_DEG:
        return "sharp_right" if angle > 0 else "sharp_left"
    if abs(angle) >= _STRAIGHT_DEG:
        return "right" if angle > 0 else "left"
    rival = min(angles.values(), key=lambda other: abs(other - angle))
    if abs(rival - angle) > _FORK_DEG:
        return None
    return "keep_right" if angle > rival else "keep_left"


def _is_same_road(edges: Edges, source: int, target: int) -> bool:
    a, b = source >> 1, target >> 1
    return edges.way.item(a) == edges.way.item(b) or 0 != edges.name.item(a) == edges.name.item(b)


def _onward(edges: Edges, arc: int) -> list[int]:
    """With banned turns, since they look like any other from the cab."""
    return [a for a in edges.leaving(edges.head.item(arc)) if a != arc ^ 1 and edges.legal.item(a)]


def _angle_deg(edges: Edges, source: int, target: int) -> float:
    """Positive to the right."""
    node = edges.point(target, 0.0)
    before, after = (edges.point(arc, _HEADING_OVER_M) for arc in (source ^ 1, target))
    return signed_angle(bearing_deg(node, after) - bearing_deg(before, node))


def _ring(edges: Edges, first: int) -> _Ring | None:
    """The roundabout that an arc is part of. Maps keep no tags, so it is known by its shape."""
    if edges.legal.item(first ^ 1):
        return None
    for clockwise, innermost in ((True, max), (False, min)):
        arcs, length_m = [first], edges.length_m.item(first >> 1)
        while length_m <= _LONGEST_RING_M:
            one_way = [a for a in _onward(edges, arcs[-1]) if not edges.legal.item(a ^ 1)]
            if len(one_way) > 1:
                one_way = [innermost(one_way, key=lambda a: _angle_deg(edges, arcs[-1], a))]
            if one_way == [first]:
                roundness = 4 * math.pi * _area_m2(edges, arcs) / length_m**2
                if (-roundness if clockwise else roundness) >= _LEAST_ROUNDNESS:
                    return _Ring(arcs, clockwise)
            if not one_way or one_way[0] in arcs:
                break
            arcs += one_way
            length_m += edges.length_m.item(arcs[-1] >> 1)
    return None


def _area_m2(edges: Edges, arcs: list[int]) -> float:
    """Negative if they run clockwise."""
    (x, y), area = edges.xy, 0.0
    for arc in arcs:
        points = range(edges.first_point.item(arc >> 1), edges.first_point.item((arc >> 1) + 1))
        swept = sum(x.item(a) * y.item(b) - x.item(b) * y.item(a) for a, b in pairwise(points))
        area += -swept if arc & 1 else swept
    return area / 2


def _has_exit(edges: Edges, arc: int, ring: _Ring) -> bool:
    """At its end. A service road counts, since its mouth looks like any other."""
    return any(
        onward not in ring.arcs and edges.road_class.item(onward >> 1) < RoadClass.PATH
        for onward in _onward(edges, arc)
    )
