"""Smooth lines on the town's plane.

A spot is a complex number, metres east plus metres north times `1j`, so that multiplying by `1j`
turns a heading to the left and `abs` measures a distance.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import shapely
from numpy.typing import NDArray

Spots = NDArray[np.complex128]

STEP_M = 8.0


def parse(pairs: str) -> list[complex]:
    """Reads spots written as `east,north east,north …`."""
    return [complex(*map(float, pair.split(","))) for pair in pairs.split()]


def unit(vector: complex) -> complex:
    return vector / abs(vector)


def curve(start: complex, leaving: complex, end: complex, arriving: complex) -> Spots:
    """A spot about every `STEP_M`, from exactly `start` to exactly `end`, with those headings."""
    span = abs(end - start)
    t = np.linspace(0, 1, max(2, round(span / STEP_M)) + 1)
    eased = t * t * (3 - 2 * t)
    pull = span * t * (1 - t) * ((1 - t) * leaving - t * arriving)
    return np.asarray(start * (1 - eased) + end * eased + pull, dtype=np.complex128)


def spline(through: Sequence[complex]) -> Spots:
    """A smooth line that has each of these among its spots; a loop if the last is the first."""
    legs = [unit(end - start) for start, end in pairwise(through)]
    before, after = (legs[-1], legs[0]) if through[0] == through[-1] else (legs[0], legs[-1])
    headings = [unit(a + b) for a, b in pairwise([before, *legs, after])]
    pieces = [curve(*a, *b)[1:] for a, b in pairwise(zip(through, headings, strict=True))]
    return np.concatenate([[through[0]], *pieces])


def heading_at(spots: Spots, index: int) -> complex:
    return unit(complex(spots[min(index + 1, len(spots) - 1)] - spots[max(index - 1, 0)]))


def line(spots: Spots) -> shapely.LineString:
    """The spots as a line, without those that do not change its look."""
    whole = shapely.LineString(np.column_stack([spots.real, spots.imag]))
    return shapely.LineString(whole.simplify(0.3).coords)


def polygon(outline: Spots) -> shapely.Polygon:
    return shapely.Polygon(line(outline))


def spots_of(shape: shapely.Geometry) -> Spots:
    east, north = shapely.get_coordinates(shape).T
    return np.asarray(east + 1j * north, dtype=np.complex128)
