"""Where a simulated vehicle truly is."""

from bisect import bisect_right
from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

from roads.geo import Point, bearing_deg, distance_m, signed_angle

_HALF_LENGTH_M = 3.0  # A vehicle points along the chord under it, so it turns gradually.


class Pose(NamedTuple):
    point: Point
    heading_deg: float
    speed_mps: float


class Polyline:
    def __init__(self, line: Sequence[Sequence[float]]) -> None:
        """`line` is GeoJSON's `[lon, lat]` pairs, as in a route."""
        if len(line) < 2:
            raise ValueError("a line to drive needs two points or more")
        self._points = [Point(lat, lon) for lon, lat in line]
        self._marks_m = [0.0, *accumulate(distance_m(a, b) for a, b in pairwise(self._points))]
        self.length_m = self._marks_m[-1]

    def pose(self, at_m: float, speed_mps: float) -> Pose:
        at_m = min(max(at_m, 0.0), self.length_m)
        tail, nose = self._point(at_m - _HALF_LENGTH_M), self._point(at_m + _HALF_LENGTH_M)
        return Pose(self._point(at_m), bearing_deg(tail, nose), speed_mps)

    def _point(self, at_m: float) -> Point:
        after = bisect_right(self._marks_m, at_m)
        if after in (0, len(self._points)):
            return self._points[-1 if after else 0]
        (a, b), (a_m, b_m) = (
            self._points[after - 1 : after + 1],
            self._marks_m[after - 1 : after + 1],
        )
        share = (at_m - a_m) / (b_m - a_m)
        lon = signed_angle(a.lon + signed_angle(b.lon - a.lon) * share)
        return Point(a.lat + (b.lat - a.lat) * share, lon)
