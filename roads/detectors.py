"""Where a traffic detector is: the arcs that it speaks for, and the signal that it stands before.

Detectors stay where they are and report again and again, so the answers are remembered.
"""

import math
from functools import lru_cache
from typing import Literal, NamedTuple

import numpy as np

from roads import snapping
from roads.citymap import CityMap
from roads.errors import BadPlace
from roads.geo import Point, signed_angle, to_cm
from roads.grid import Nearby

_OFF_ROAD_M = 40
_REACH_M = 150
_ASKEW_DEG = 60
_LONGEST_QUEUE_M = 400
_OFF_ROAD_WEIGHT = 3  # A metre beside the road counts as this many along it.
_CLEARLY_NEARER_M = 5
_REMEMBERED = 2**17


class Detector(NamedTuple):
    """Needs a point or a way. With neither a heading nor a direction, it faces both ways."""

    point: Point | None = None
    way: int | None = None
    heading_deg: float | None = None
    direction: Literal["forward", "backward"] | None = None  # As the way's nodes run.


@lru_cache(_REMEMBERED)
def measured_arcs(city: CityMap, detector: Detector) -> tuple[int, ...]:
    """Its road for some way up and down from a point, or else its whole way."""
    if detector.point is None:
        return _way_arcs(city, detector)
    edges = city.edges
    nearest, sides = _beside(city, detector, detector.point)[0]
    return tuple(
        2 * near.edge + side
        for near in city.grid.near(detector.point, _REACH_M)
        if edges.way[near.edge] == edges.way[nearest.edge]
        for side in sides
    )


@lru_cache(_REMEMBERED)
def queue_approach(city: CityMap, detector: Detector) -> int:
    """The approach arc of the signal that a queue at the detector is waiting for."""
    if detector.point is None:
        arcs = _way_arcs(city, detector)
        on_way = [(0.0, arc) for arc in arcs if arc in city.approach_on]
        # The way does not say where on it the queue is, so none of its signals is the nearer.
        found = on_way or [(0.0, s[1]) for arc in arcs if (s := _signal_ahead(city, arc, 0.0))]
    else:
        found = []
        for near, sides in _beside(city, detector, detector.point):
            for side in sides:
                left_m = city.edges.length_m.item(near.edge) - near.along_m
                signal = _signal_ahead(city, 2 * near.edge + side, near.along_m if side else left_m)
                if signal:
                    found.append((signal[0] + _OFF_ROAD_WEIGHT * near.distance_m, signal[1]))
    if not found:
        raise BadPlace(f"the queue has no signal within {_LONGEST_QUEUE_M} m ahead of it")
    least_m = min(found)[0]
    likely = sorted({arc for metres, arc in found if metres <= least_m + _CLEARLY_NEARER_M})
    if len(likely) > 1:
        names = (f"{j.id} {a.id}" for j, a in (city.approach_on[arc] for arc in likely[:4]))
        raise BadPlace(
            f"the queue could be for {len(likely)} approaches, such as {', '.join(names)}: "
            "give coordinates with a heading, or the junction and the approach"
        )
    return likely[0]


def _beside(city: CityMap, detector: Detector, point: Point) -> list[tuple[Nearby, list[int]]]:
    """The edges that it may stand at, nearest first, each with the sides that it faces."""
    snapping.check_coordinates(point)
    found = [
        (near, sides)
        for near in city.grid.near(point, _OFF_ROAD_M)
        if detector.way in (None, city.edges.way.item(near.edge))
        if (sides := _sides(city, detector, near.edge, near.bearing_deg))
    ]
    if not found:
        road = "road" if detector.way is None else f"part of way {detector.way}"
        hint = ". Latitude and longitude look swapped" if city.looks_swapped(point) else ""
        raise BadPlace(f"no {road}{_facing(detector)} is within {_OFF_ROAD_M} m of {point}{hint}")
    # A road much further off than the nearest is another road.
    return [pair for pair in found if pair[0].distance_m <= found[0][0].distance_m + 15]


def _way_arcs(city: CityMap, detector: Detector) -> tuple[int, ...]:
    edges = city.edges
    own = np.flatnonzero(edges.way == detector.way)
    if not len(own):
        raise BadPlace(f"the map has no road that is way {detector.way}")
    first, last = edges.first_point[own], edges.first_point[own + 1] - 1
    east, north = (to_cm(float((axis[last] - axis[first]).sum())) for axis in edges.xy)
    bearing = math.degrees(math.atan2(east, north))
    arcs = tuple(
        2 * edge + side for edge in own.tolist() for side in _sides(city, detector, edge, bearing)
    )
    if not arcs:
        raise BadPlace(f"way {detector.way} has no traffic{_facing(detector)}")
    return arcs


def _sides(city: CityMap, detector: Detector, edge: int, bearing_deg: float) -> list[int]:
    heading = detector.heading_deg
    return [
        side
        for side, direction in enumerate(("forward", "backward"))
        if city.edges.legal[2 * edge + side] and detector.direction in (None, direction)
        if heading is None or abs(signed_angle(bearing_deg + 180 * side - heading)) <= _ASKEW_DEG
    ]


def _facing(detector: Detector) -> str:
    if detector.heading_deg is not None:
        return f" that heads {detector.heading_deg:.0f}°"
    return f" that runs {detector.direction}" if detector.direction else ""


def _signal_ahead(city: CityMap, arc: int, left_m: float) -> tuple[float, int] | None:
    """The distance and arc of the first stop line, going straight on from the end of an arc."""
    turns, passed = city.turns, set()
    while left_m <= _LONGEST_QUEUE_M and arc not in passed:
        if arc in city.approach_on:
            return to_cm(left_m), arc
        passed.add(arc)
        out = turns.out_of(arc)
        targets = turns.arc_base[turns.target[out]].tolist()
        onward = [
            (abs(angle), target)
            for angle, target in zip(turns.angle_deg[out].tolist(), targets, strict=True)
            if city.edges.legal[target] and target != arc ^ 1
        ]
        if not onward or (len(onward) > 1 and min(onward)[0] > _ASKEW_DEG):
            return None
        arc = min(onward)[1]
        left_m += city.edges.length_m.item(arc >> 1)
    return None
