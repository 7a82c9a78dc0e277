"""The roads from which a place is soonest reached, found outwards from it a ring at a time."""

import math
from heapq import heapify, heappop, heappush

import numpy as np

from roads.geo import Floats, ranges
from roads.network import Edges
from roads.router import Router
from roads.snapping import FURTHEST_FROM_ROAD_M, Spot

_PLANE_MARGIN = 1.05  # A metre of road may be a little more than one in the plane.
_MOST_PAIRS, _FEWEST_BOXES = 100_000, 16  # Of a point and a box, in one ring.
_FINEST_CELL_M = 32.0


class Ring:
    """Some edges, as boxes around their pieces, with the least time from each to the place."""

    def __init__(self, edges: Edges, times_ms: dict[int, int]) -> None:
        found = np.array([*times_ms], dtype=np.int64)
        pieces = edges.segment_counts[found]
        first = ranges(edges.first_point[found], pieces)
        ends = np.array([[axis[first], axis[first + 1]] for axis in edges.xy])
        times_s = (np.array([*times_ms.values()]) / 1000).repeat(pieces)
        # West, south, -east, -north and time, so that the least of each row joins boxes.
        self._boxes: Floats = np.vstack([ends.min(axis=1), -ends.max(axis=1), times_s])

    def least_s(self, x: Floats, y: Floats, free_m: Floats, off_road_mps: float) -> Floats:
        """From each point by way of these edges, if its first `free_m` take no time."""
        free_m, least_s = free_m * _PLANE_MARGIN, np.full(len(x), np.inf)
        if not self._boxes.size:
            return least_s
        to_whole_m = _distances_m(self._boxes.min(axis=1, keepdims=True), x, y)[:, 0]
        near = np.flatnonzero(to_whole_m - free_m <= FURTHEST_FROM_ROAD_M)
        boxes = _joined(self._boxes, max(_MOST_PAIRS // max(len(near), 1), _FEWEST_BOXES))
        gap_m = _distances_m(boxes, x[near], y[near]) - free_m[near, None]
        gap_m[gap_m > FURTHEST_FROM_ROAD_M] = np.inf  # It would not be matched to those roads.
        least_s[near] = (boxes[-1] + gap_m.clip(0) / off_road_mps).min(axis=1)
        return least_s


def _joined(boxes: Floats, most: int) -> Floats:
    """Neighbours become one, on a grid that is as coarse as it has to be."""
    cell_m = _FINEST_CELL_M
    while boxes.shape[1] > most:
        column, row = (boxes[:2] // cell_m).astype(np.int64)
        cells = (column << 32) + row
        order = cells.argsort()
        _, starts = np.unique(cells[order], return_index=True)
        boxes, cell_m = np.minimum.reduceat(boxes[:, order], starts, axis=1), 2 * cell_m
    return boxes


def _distances_m(boxes: Floats, x: Floats, y: Floats) -> Floats:
    """A row for each point, and a column for each box."""
    dx = np.maximum(boxes[0] - x[:, None], x[:, None] + boxes[2]).clip(0)
    dy = np.maximum(boxes[1] - y[:, None], y[:, None] + boxes[3]).clip(0)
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
