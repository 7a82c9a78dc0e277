"""Finds the roads near a point."""

import math
from typing import NamedTuple

import numpy as np

from roads.geo import Point, ranges
from roads.network import Edges

_CELL_M = 80.0
_PIECE_M = 40.0  # Segments are filed piece by piece, each under the cell of its middle.
_ROW = 1 << 24  # More cells than fit round the Earth.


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
        points = x + 1j * y
        edge_of = np.arange(len(edges)).repeat(np.diff(edges.first_point))
        segments = np.flatnonzero(edge_of[:-1] == edge_of[1:])
        steps = np.diff(points)
        steps[steps == 0] = 1e-6

        pieces = np.ceil(abs(steps[segments]) / _PIECE_M).astype(np.int64)
        share = (ranges(np.zeros_like(pieces), pieces) + 0.5) / pieces.repeat(pieces)
        segments = segments.repeat(pieces)
        middles = points[segments] + steps[segments] * share
        cells = (middles.imag // _CELL_M * _ROW + middles.real // _CELL_M).astype(np.int64)
        order = cells.argsort(kind="stable")

        self._cells, self._segments = cells[order], segments[order]
        self._points, self._steps, self._edge_of = points, steps, edge_of

    def near(self, point: Point, radius_m: float, limit: int | None = None) -> list[Nearby]:
        """The edges within a radius, nearest first."""
        x, y = self._edges.plane.project(point.lat, point.lon)
        reach_m = radius_m + _PIECE_M / 2
        west, east = int((x - reach_m) // _CELL_M), int((x + reach_m) // _CELL_M) + 1
        rows = range(int((y - reach_m) // _CELL_M), int((y + reach_m) // _CELL_M) + 1)
        keys = [row * _ROW + column for row in rows for column in (west, east)]
        bounds = self._cells.searchsorted(keys).tolist()
        segments = np.concatenate(
            [self._segments[bounds[i] : bounds[i + 1]] for i in range(0, len(bounds), 2)]
        )
        steps = self._steps[segments]
        offsets = complex(x, y) - self._points[segments]
        shares = np.minimum(np.maximum((offsets / steps).real, 0.0), 1.0)
        # Whole centimetres, so that every machine breaks ties alike.
        distances_cm = np.rint(abs(offsets - shares * steps) * 100)

        found: dict[int, Nearby] = {}
        for index in distances_cm.argsort(kind="stable").tolist():
            distance_m = distances_cm.item(index) / 100
            if distance_m > radius_m or len(found) == limit:
                break
            segment = segments.item(index)
            edge = self._edge_of.item(segment)
            if edge not in found:
                start_m, end_m = self._edges.along_m[segment : segment + 2].tolist()
                along_m = round(start_m + (end_m - start_m) * shares.item(index), 2)
                step = steps.item(index)
                bearing = math.degrees(math.atan2(step.real, step.imag))
                found[edge] = Nearby(distance_m, edge, along_m, bearing)
        return list(found.values())
