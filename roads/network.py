"""The road graph, as arrays.

An *edge* is a piece of road between two nodes. It has two *arcs*: `2 * edge` runs the way its
points do, and `2 * edge + 1` against them. Both exist even on a one-way street, so that a
responder who drives against the flow can be followed; only `legal` arcs are ever planned on.

A *turn* leads from one arc into the next. Where the turns open to a vehicle depend on how it came
(a ban through a way), the arcs in between have copies, numbered from `2 * edges` up, with turns of
their own. `arc_base` maps each copy to the arc it copies, and every other arc to itself.
"""

from bisect import bisect_left
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from roads.geo import Flags, Floats, Ints, Plane, Point, bearing_deg, ranges, signed_angle


class RoadClass(IntEnum):
    MOTORWAY = 0
    TRUNK = 1
    PRIMARY = 2
    SECONDARY = 3
    TERTIARY = 4
    STREET = 5
    SERVICE = 6
    PATH = 7


class Position(NamedTuple):
    arc: int
    offset_m: float


@dataclass(frozen=True, eq=False)
class Edges:
    """The roads themselves, before anything is known of turns."""

    names: list[str]  # Entry 0 is the empty name.
    # By point. Edge `e` has the points from `first_point[e]` up to `first_point[e + 1]`.
    lat: Floats
    lon: Floats
    along_m: Floats
    # By edge.
    first_point: Ints
    length_m: Floats
    way: Ints
    name: Ints
    road_class: Ints
    # By arc, without copies.
    head: Ints  # The node it ends at. It starts at `head[arc ^ 1]`.
    legal: Flags
    speed_mps: Floats
    # By node.
    node_id: Ints  # As in the source file.

    def __len__(self) -> int:
        return len(self.length_m)

    @cached_property
    def plane(self) -> Plane:
        middle = len(self.lat) // 2
        lat, lon = (np.partition(axis, middle).item(middle) for axis in (self.lat, self.lon))
        return Plane.around(Point(lat, lon))

    @cached_property
    def xy(self) -> tuple[Floats, Floats]:
        return self.plane.project(self.lat, self.lon)

    @cached_property
    def lon_lat(self) -> NDArray[np.object_]:
        """Each point as a ready tuple: making them anew took an eighth of a route's time."""
        pairs = zip(self.lon.tolist(), self.lat.tolist(), strict=True)
        return np.fromiter(pairs, dtype=object, count=len(self.lon))

    @cached_property
    def segment_counts(self) -> Ints:
        return np.diff(self.first_point) - 1

    @cached_property
    def _exits(self) -> tuple[Ints, Ints]:
        tail = self.head[np.arange(len(self.head)) ^ 1]
        arcs = tail.argsort(kind="stable")
        return tail[arcs].searchsorted(np.arange(len(self.node_id) + 1)), arcs

    def leaving(self, node: int) -> list[int]:
        """Every arc that starts at a node, legal or not."""
        first, arcs = self._exits
        found: list[int] = arcs[first.item(node) : first.item(node + 1)].tolist()
        return found

    def successions(self) -> tuple[Ints, Ints]:
        """Every pair of arcs where the second starts at the end of the first, in order."""
        first, arcs = self._exits
        counts = np.diff(first)[self.head]
        return np.arange(len(self.head)).repeat(counts), arcs[ranges(first[self.head], counts)]

    def street(self, edge: int) -> str:
        return self.names[int(self.name[edge])]

    def point(self, arc: int, offset_m: float) -> Point:
        return self.locate(arc, offset_m)[0]

    def locate(self, arc: int, offset_m: float) -> tuple[Point, int]:
        """A position's coordinates, and how many of its arc's points lie behind it."""
        edge, marks_m, lon_lat = arc >> 1, self.along_m.data, self.lon_lat
        first, last = self.first_point.item(edge), self.first_point.item(edge + 1) - 1
        along_m = marks_m[last] - offset_m if arc & 1 else offset_m
        after = bisect_left(marks_m, along_m, first + 1, last)
        from_m, to_m = marks_m[after - 1], marks_m[after]
        share = min(max((along_m - from_m) / (to_m - from_m), 0.0), 1.0) if to_m > from_m else 0.0
        (lon, lat), (to_lon, to_lat) = lon_lat[after - 1], lon_lat[after]
        lon = signed_angle(lon + signed_angle(to_lon - lon) * share)
        point = Point(round((lat + (to_lat - lat) * share) * 1e7) / 1e7, round(lon * 1e7) / 1e7)
        return point, last + 1 - after if arc & 1 else after - first

    def bearing_deg(self, arc: int, offset_m: float) -> float:
        return bearing_deg(self.point(arc, offset_m - 3), self.point(arc, offset_m + 3))


@dataclass(frozen=True, eq=False)
class Turns:
    """The turns that may be taken, sorted by the arc they leave and then the arc they enter."""

    source: Ints
    target: Ints
    delay_ms: Ints
    angle_deg: Ints  # 0 is straight on, 180 straight back.
    # By arc, with copies.
    arc_base: Ints

    @cached_property
    def _first(self) -> Ints:
        return self.source.searchsorted(np.arange(len(self.arc_base) + 1))

    @cached_property
    def _ranks(self) -> Ints:
        return np.arange(np.diff(self._first).max(initial=1))

    def out_of(self, arc: int) -> slice:
        return slice(self._first.item(arc), self._first.item(arc + 1))

    def along(self, arcs: Ints) -> Ints:
        """The turns between consecutive arcs of a route."""
        first = self._first[arcs[:-1]]
        choices = self.target.take(first[:, None] + self._ranks, mode="clip")
        turns: Ints = first + (choices == arcs[1:, None]).argmax(axis=1)
        return turns

    def onto(self, arc: int, base: int) -> int:
        """The arc, perhaps a copy, that a vehicle is on after leaving `arc` for `base`."""
        targets: list[int] = self.target[self.out_of(arc)].tolist()
        return next((target for target in targets if self.arc_base.item(target) == base), base)

    @cached_property
    def copies(self) -> dict[int, list[int]]:
        found: dict[int, list[int]] = {}
        for copy in np.flatnonzero(self.arc_base != np.arange(len(self.arc_base))).tolist():
            found.setdefault(self.arc_base.item(copy), []).append(copy)
        return found
