"""Finds where streets meet. They must share a node, so a bridge over a road is no corner."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

from roads.geo import Point, distance_m
from roads.osm.shapes import Shapes
from roads.places.clusters import clusters
from roads.places.names import Name, name_of
from roads.places.place import Place
from roads.places.streets import Stretch
from roads.places.tags import distinct

# Spans the carriageways of a boulevard, but not the two ends of a crescent.
WIDEST_CORNER_M = 80
LONGEST_ROUNDABOUT_M = 600


class _Meeting(NamedTuple):
    point: Point
    one: Stretch
    other: Stretch


def read_corners(shapes: Shapes, stretches: Sequence[Stretch]) -> list[Place]:
    at_node: dict[int, list[Stretch]] = defaultdict(list)
    for stretch in stretches:
        for node in stretch.way.nodes:
            at_node[node].append(stretch)
    junctions = {node: here for node, here in at_node.items() if len(here) > 1}
    for ring in _roundabouts(shapes):
        arms = [stretch for node in ring for stretch in at_node.get(node, ())]
        junctions |= {node: arms for node in ring if node in at_node}

    index, found = shapes.extract.find(list(junctions))
    points = map(Point, shapes.extract.lat[index].tolist(), shapes.extract.lon[index].tolist())
    meetings: dict[tuple[Name, Name], list[_Meeting]] = defaultdict(list)
    for here, point, known in zip(junctions.values(), points, found.tolist(), strict=True):
        streets = {name_of(stretch.names[0]): stretch for stretch in here}
        for one, other in combinations(sorted(streets), 2) if known else ():
            meetings[one, other].append(_Meeting(point, streets[one], streets[other]))
    return [_corner(group) for pair in meetings.values() for group in _junctions(shapes, pair)]


def _roundabouts(shapes: Shapes) -> Iterator[list[int]]:
    """The nodes of each roundabout. Its arms meet there, although they share none."""
    ways = [
        way
        for way in shapes.extract.ways.values()
        if way.tags.get("junction") in ("roundabout", "circular")
    ]
    for arcs in clusters(shapes.lines(ways), lambda arc: arc[1], gap_m=0.01):
        if sum(line.length for _, line in arcs) <= LONGEST_ROUNDABOUT_M:
            yield [node for way, _ in arcs for node in way.nodes]


def _junctions(shapes: Shapes, meetings: list[_Meeting]) -> list[list[_Meeting]]:
    if all(distance_m(meetings[0].point, m.point) <= WIDEST_CORNER_M for m in meetings[1:]):
        return [meetings]
    return clusters(meetings, lambda meeting: shapes.dot(meeting.point), WIDEST_CORNER_M)


def _corner(meetings: list[_Meeting]) -> Place:
    """Stands on the most central meeting, since their middle may be a central reservation."""
    points = [meeting.point for meeting in meetings]
    middle = [sum(axis) / len(points) for axis in zip(*points, strict=True)]
    return Place(
        "",
        "corner",
        *min(points, key=lambda point: math.dist(point, middle)),
        names=distinct(name for meeting in meetings for name in meeting.one.names),
        cross_names=distinct(name for meeting in meetings for name in meeting.other.names),
    )
