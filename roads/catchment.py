"""The roads from which a place is soonest reached, found outwards from it a ring at a time."""

import math
from heapq import heapify, heappop, heappush

import numpy as np

from roads.geo import Floats, ranges
from roads.network import Edges
from roads.router import Router
from roads.snapping import FURTHEST_FROM_ROAD_M, Spot

_PLANE_MARGIN = 1.05  # A metre of road may be a little more than one in the plane.


class Ring:
    """Some edges, as their straight pieces, with the least time from each to the place."""

    def __init__(self, edges: Edges, times_ms: dict[int, int]) -> None:
        found = np.array([*times_ms], dtype=np.int64)
        pieces = edges.segment_counts[found]
        first = ranges(edges.first_point[found], pieces)
        self._ends = [(axis[first], axis[first + 1]) for axis in edges.xy]
        self._time_s = (np.array([*times_ms.values()]) / 1000).repeat(pieces)

    def least_s(self, x: Floats, y: Floats, free_m: Floats, off_road_mps: float) -> Floats:
        """From each point by way of these edges, if its first `free_m` take no time."""
        free_m, least_s = free_m * _PLANE_MARGIN, np.full(len(x), np.inf)
        near, reach_m = np.full(len(x), True), free_m + FURTHEST_FROM_ROAD_M
        for points, ends in zip((x, y), self._ends, strict=True):
            near &= points + reach_m >= np.min(ends, initial=np.inf)
            near &= points - reach_m <= np.max(ends, initial=-np.inf)
        gap_m = self._distances_m(x[near], y[near]) - free_m[near, None]
        gap_m[gap_m > FURTHEST_FROM_ROAD_M] = np.inf  # It would not be matched to that edge.
        least_s[near] = (self._time_s + gap_m.clip(0) / off_road_mps).min(axis=1, initial=np.inf)
        return least_s

    def _distances_m(self, x: Floats, y: Floats) -> Floats:
        """A row for each point, and a column for each piece."""
        (from_x, to_x), (from_y, to_y) = self._ends
        east, north = to_x - from_x, to_y - from_y
        dx, dy = x[:, None] - from_x, y[:, None] - from_y
        share = ((dx * east + dy * north) / (east * east + north * north + 1e-9)).clip(0, 1)
        dx, dy = dx - share * east, dy - share * north
        metres: Floats = np.sqrt(dx * dx + dy * dy)
        return metres


class Catchment:
    """It knows nothing of turns or signals, so no route is faster than its times."""

    def __init__(self, router: Router, goal: Spot) -> None:
        self._edges, self._costs = router.city.edges, router.costs
        ends = router.outside_closures(goal).positions
        self._found_ms = {arc >> 1: 0 for arc, _ in ends}  # By edge, since the last ring.
        self._settled: set[int] = set()
        self._waiting = [
            (self._costs.part_ms(arc, 0.0, offset_m), self._edges.head.item(arc ^ 1))
            for arc, offset_m in ends
            if self._costs.is_open(arc, 0.0, offset_m)
        ]
        heapify(self._waiting)

    @property
    def beyond_s(self) -> float:
        """The least time from any road that is in no ring yet."""
        return self._waiting[0][0] / 1000 if self._waiting else math.inf

    def widen(self, nodes: int, within_s: float) -> Ring:
        """By so many nodes, or until it holds all that is within the time."""
        edges, waiting, settled = self._edges, self._waiting, self._settled
        driving_ms, closed = self._costs.driving_ms, self._costs.closed
        found_ms, self._found_ms = self._found_ms, {}
        enough, within_ms = len(settled) + nodes, within_s * 1000
        while waiting and len(settled) < enough and waiting[0][0] <= within_ms:
            time_ms, node = heappop(waiting)
            if node in settled:
                continue
            settled.add(node)
            for out in edges.leaving(node):
                found_ms.setdefault(out >> 1, time_ms)
                before, arc = edges.head.item(out), out ^ 1
                if before not in settled and edges.legal.item(arc) and not closed.item(arc):
                    heappush(waiting, (time_ms + driving_ms.item(arc), before))
        return Ring(edges, found_ms)
