"""The streets laid so far, and where there is room for another.

Every street is a close-set row of spots, and streets meet only by sharing one. So the distance to
the nearest spot stands in for the distance to the nearest street, and no line is ever cut.
"""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from simulators.town.curves import STEP_M, Spots, heading_at, line

_HALF_WIDTH_M = {"primary": 9.0, "secondary": 8.0, "tertiary": 7.0}
# How fast two streets must draw apart from their junction: the sine of the sharpest angle allowed.
_PARTING = 0.76


@dataclass(frozen=True, eq=False)
class Street:
    name: str
    highway: str
    spots: Spots
    one_way: bool = False
    bridges: tuple[str, ...] = ()

    @property
    def is_main(self) -> bool:
        return self.highway in _HALF_WIDTH_M

    @property
    def is_roundabout(self) -> bool:
        return bool(self.spots[0] == self.spots[-1])

    @property
    def takes_turnings(self) -> bool:
        """A street hung on a pedestrian one would be cut off from ordinary traffic."""
        return self.highway != "pedestrian" and not self.is_roundabout

    @property
    def half_width_m(self) -> float:
        """From the centre line to the back of the pavement."""
        return _HALF_WIDTH_M.get(self.highway, 5.5)

    @cached_property
    def line(self) -> shapely.LineString:
        return line(self.spots)


class Network:
    def __init__(self) -> None:
        self.streets: list[Street] = []
        self.arms: Counter[complex] = Counter()  # 1 at a dead end, 2 along a street, 3 at a T
        self._first_laid: dict[complex, tuple[Street, int]] = {}
        self._spots: Spots = np.empty(0, dtype=np.complex128)
        self._ends: Spots = np.empty(0, dtype=np.complex128)

    def add(self, street: Street) -> None:
        spots: list[complex] = street.spots.tolist()
        ends = [spots[0], spots[-1], *(spot for spot in spots if spot in self.arms)]
        self.streets.append(street)
        self.arms.update(spots[1:] + spots[:-1])
        for index, spot in enumerate(spots):
            self._first_laid.setdefault(spot, (street, index))
        self._spots = np.concatenate([self._spots, street.spots])
        self._ends = np.concatenate([self._ends, ends])

    def street_at(self, spot: complex) -> Street:
        return self._first_laid[spot][0]

    def heading_at(self, spot: complex) -> complex:
        street, index = self._first_laid[spot]
        return heading_at(street.spots, index)

    def nearest(self, spot: complex) -> complex:
        return complex(self._spots[np.abs(self._spots - spot).argmin()])

    def junction_for(self, spot: complex, spacing_m: float) -> complex | None:
        """Where a new street may join: the spot itself, or a junction too close to leave apart."""
        distance_m = np.abs(self._ends - spot)
        if distance_m.min() < spacing_m:
            spot = complex(self._ends[distance_m.argmin()])
        return spot if self.arms[spot] < 4 and self.street_at(spot).takes_turnings else None

    def first_ahead(self, start: complex, heading: complex, reach_m: float) -> complex | None:
        """The first spot of a street that a straight walk from `start` comes to."""
        seen = (self._spots - start) * heading.conjugate()
        ahead = np.flatnonzero(
            (np.abs(seen.imag) < 0.65 * STEP_M) & (seen.real > 2 * STEP_M) & (seen.real < reach_m)
        )
        return complex(self._spots[ahead[seen.real[ahead].argmin()]]) if len(ahead) else None

    def room_for(self, spots: Spots, gap_m: float) -> int:
        """How many of the spots, from the first, stay clear of every street they do not join."""
        needed_m = np.minimum(gap_m, _PARTING * np.abs(spots - spots[0]))
        if complex(spots[-1]) in self.arms:
            needed_m = np.minimum(needed_m, _PARTING * np.abs(spots - spots[-1]))
        middle = spots[len(spots) // 2]
        near = self._spots[np.abs(self._spots - middle) < np.abs(spots - middle).max() + gap_m]
        crowded = np.abs(spots[:, None] - near).min(axis=1) < needed_m
        return int(crowded.argmax()) if crowded.any() else len(spots)
