"""Finds the roads near a point.

Segments are cut into short pieces and filed by their middles: in strips from south to north, and
from west to east within a strip. A query meets a dozen pieces, too few to pay for NumPy's calls.
"""

import math
import struct
from bisect import bisect_left
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from roads.geo import Point, ranges, to_cm
from roads.network import Edges

_STRIP_M = 40.0
_PIECE_M = 30.0
# The piece's middle x; its segment's start x and y, steps x and y, and first point; its edge.
_RECORD = struct.Struct("7d")


class Nearby(NamedTuple):
    """The spot on one edge that is closest to a point."""

    distance_m: float
    edge: int
    along_m: float
    bearing_deg: float


class Grid:
    def __init__(self, edges: Edges) -> None:
        self._edges = edges
        x, y = edges.xy
        edge_of = np.arange(len(edges)).repeat(np.diff(edges.first_point))
        east, north = np.diff(x), np.diff(y)
        east[(east == 0) & (north == 0)] = 1e-6
        points = np.flatnonzero(edge_of[:-1] == edge_of[1:])

        pieces = np.ceil(np.hypot(east[points], north[points]) / _PIECE_M).astype(np.int64)
        share = (ranges(np.zeros_like(pieces), pieces) + 0.5) / pieces.repeat(pieces)
        points = points.repeat(pieces)
        middle_x = x[points] + east[points] * share
        strip = ((y[points] + north[points] * share) // _STRIP_M).astype(np.int64)
        order = np.lexsort((middle_x, strip))
        points, middle_x = points[order], middle_x[order]

        columns = (
            middle_x,
            x[points],
            y[points],
            east[points],
            north[points],
            points,
            edge_of[points],
        )
        self._records = np.stack(columns, axis=1).data.cast("B")
        self._middles_x = middle_x.data
        strips, first = (found.tolist() for found in np.unique(strip[order], return_index=True))
        self._strips = dict(zip(strips, pairwise([*first, len(points)]), strict=True))

    def near(self, point: Point, radius_m: float, limit: int | None = None) -> list[Nearby]:
        """The edges within a radius, nearest first."""
        found: dict[float, Nearby] = {}
        along_m = self._edges.along_m
        for distance_cm, edge, first, share, east, north in sorted(self._hits(point, radius_m)):
            if len(found) == limit:
                break
            if edge not in found:
                from_m, to_m = along_m.item(int(first)), along_m.item(int(first) + 1)
                at_m = to_cm(from_m + (to_m - from_m) * share)
                bearing = math.degrees(math.atan2(east, north))
                found[edge] = Nearby(distance_cm / 100, int(edge), at_m, bearing)
        return list(found.values())

    def _hits(self, point: Point, radius_m: float) -> list[tuple[float, ...]]:
        x, y = self._edges.plane.project(*point)
        reach_m, hits = radius_m + _PIECE_M / 2, list[tuple[float, ...]]()
        for strip in range(int((y - reach_m) // _STRIP_M), int((y + reach_m) // _STRIP_M) + 1):
            first, after = self._strips.get(strip, (0, 0))
            first = bisect_left(self._middles_x, x - reach_m, first, after)
            records = _RECORD.iter_unpack(
                self._records[first * _RECORD.size : after * _RECORD.size]
            )
            for middle_x, from_x, from_y, east, north, start, edge in records:
                if middle_x > x + reach_m:
                    break
                dx, dy = x - from_x, y - from_y
                share = (dx * east + dy * north) / (east * east + north * north)
                share = 0.0 if share < 0 else 1.0 if share > 1 else share
                distance_m = math.hypot(dx - share * east, dy - share * north)
                if distance_m <= radius_m:
                    # Whole centimetres, so that every machine breaks ties alike.
                    hits.append((round(distance_m * 100), edge, start, share, east, north))
        return hits
