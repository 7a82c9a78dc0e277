"""Finds the roads near a point."""

import math
from bisect import bisect_left
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from roads.geo import Point, ranges, to_cm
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
        self._plane = edges.plane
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
        segments = segments[order]

        # One row for each piece, in order of cell, so that a query reads memory in one sweep.
        spans_m = edges.along_m[segments] + 1j * edges.along_m[segments + 1]
        self._table = np.stack([points[segments], steps[segments], spans_m, edge_of[segments]], 1)
        filled, first_row = np.unique(cells[order], return_index=True)
        self._cells: list[int] = filled.tolist()
        self._first_row: list[int] = [*first_row.tolist(), len(segments)]

    def near(self, point: Point, radius_m: float, limit: int | None = None) -> list[Nearby]:
        """The edges within a radius, nearest first."""
        x, y = self._plane.project(*point)
        table = self._rows_around(x, y, radius_m + _PIECE_M / 2)
        offsets, steps = complex(x, y) - table[:, 0], table[:, 1]
        shares = np.minimum(np.maximum((offsets / steps).real, 0.0), 1.0)
        # Whole centimetres, so that every machine breaks ties alike.
        distances_cm = np.rint(abs(offsets - shares * steps) * 100)

        found: dict[complex, Nearby] = {}
        for index in distances_cm.argsort(kind="stable").tolist():
            edge = table.item(index, 3)
            if edge not in found:
                distance_m = distances_cm.item(index) / 100
                if distance_m > radius_m or len(found) == limit:
                    break
                _, step, span_m, _ = table[index].tolist()
                along_m = to_cm(span_m.real + (span_m.imag - span_m.real) * shares.item(index))
                bearing = math.degrees(math.atan2(step.real, step.imag))
                found[edge] = Nearby(distance_m, int(edge.real), along_m, bearing)
        return list(found.values())

    def _rows_around(self, x: float, y: float, reach_m: float) -> NDArray[np.complex128]:
        west, east = int((x - reach_m) // _CELL_M), int((x + reach_m) // _CELL_M) + 1
        strips = []
        for row in range(int((y - reach_m) // _CELL_M), int((y + reach_m) // _CELL_M) + 1):
            first = bisect_left(self._cells, row * _ROW + west)
            after = bisect_left(
                self._cells, row * _ROW + east, first, min(first + east - west, len(self._cells))
            )
            strips.append(self._table[self._first_row[first] : self._first_row[after]])
        return np.concatenate(strips)
