"""Grows the side streets outwards from the main roads, each in the pattern of its quarter.

A new street starts on an old one, and either ends on an old one or is a two-way dead end. Adding
such a street to a strongly connected network keeps it so, whichever of the former are one-way.
"""

import cmath
from collections.abc import Iterator
from random import Random

import shapely

from simulators.town.curves import STEP_M, Spots, curve, heading_at, unit
from simulators.town.names import DEAD_END_SUFFIXES, StreetNames
from simulators.town.network import Network, Street
from simulators.town.plan import Quarter, quarter_at

_REACH_M = 430.0
_SHORTEST_DEAD_END_M = 60.0
# Few turnings off the ring road keep it fast, and few off side streets make the blocks oblong.
_BLOCKS_APART = {"primary": 1.7, "residential": 1.6}


def grow_side_streets(network: Network, land: shapely.Geometry, random: Random) -> None:
    _Growth(network, land, random).run()


class _Growth:
    def __init__(self, network: Network, land: shapely.Geometry, random: Random) -> None:
        self._network = network
        self._land = land
        self._random = random
        self._names = StreetNames(random, taken={street.name for street in network.streets})

    def run(self) -> None:
        # Through streets go first, or dead ends would take up the room they need.
        for through_only in (True, False):
            branched = 0
            while fresh := self._network.streets[branched:]:
                branched += len(fresh)
                turnings = [turning for street in fresh for turning in self._turnings(street)]
                for spot, heading in turnings:
                    self._branch(spot, heading, through_only)

    def _turnings(self, street: Street) -> Iterator[tuple[complex, complex]]:
        """Spots along the street, a block apart, each with the heading to either side."""
        index = self._random.randint(5, 9)
        while index < len(street.spots):
            spot, along = complex(street.spots[index]), heading_at(street.spots, index)
            yield spot, along * 1j
            yield spot, along * -1j
            block_m = quarter_at(spot).pattern.block_m * self._random.uniform(0.95, 1.15)
            index += round(block_m * _BLOCKS_APART.get(street.highway, 1) / STEP_M)

    def _branch(self, near: complex, heading: complex, through_only: bool) -> None:
        ahead = near + heading * _SHORTEST_DEAD_END_M
        if not shapely.contains_xy(self._land, ahead.real, ahead.imag):
            return
        quarter = quarter_at(ahead)
        pattern = quarter.pattern
        start = self._network.junction_for(near, pattern.gap_m)
        if start is None:
            return
        if quarter.axis:
            heading = _squared_up(heading, quarter.axis)
        goes_through = self._random.random() >= pattern.dead_ends
        if goes_through and (spots := self._through(start, heading, quarter)) is not None:
            one_way = self._random.random() < pattern.one_ways
            name = self._names.take(pattern.suffixes)
            self._network.add(Street(name, "residential", spots, one_way))
        elif not through_only and (spots := self._dead_end(start, heading, quarter)) is not None:
            short = len(spots) * STEP_M < 2 * _SHORTEST_DEAD_END_M
            name = self._names.take(DEAD_END_SUFFIXES if short else pattern.suffixes)
            self._network.add(Street(name, "residential", spots))

    def _through(self, start: complex, heading: complex, quarter: Quarter) -> Spots | None:
        gap_m = quarter.pattern.gap_m
        aim = heading * self._swing(quarter, 0.6)
        met = self._network.first_ahead(start, aim, _REACH_M)
        end = None if met is None else self._network.junction_for(met, gap_m)
        if end is None or abs(end - start) < gap_m:
            return None
        chord = unit(end - start)
        if quarter.axis:
            if (chord / heading).real < 0.99:
                return None
            spots = curve(start, chord, end, chord)
        else:
            square_on = _squared_up(chord, self._network.heading_at(end))
            spots = curve(start, heading, end, square_on * self._swing(quarter, 0.5))
        clear = min(self._on_land(spots), self._network.room_for(spots, gap_m))
        return spots if clear == len(spots) else None

    def _dead_end(self, start: complex, heading: complex, quarter: Quarter) -> Spots | None:
        swing = self._swing(quarter, 1)
        end = start + heading * swing * self._random.uniform(180, 320)
        spots = curve(start, heading, end, heading * swing**2)
        spots = spots[: max(1, self._on_land(spots) - 1)]
        spots = spots[: self._network.room_for(spots, quarter.pattern.gap_m)]
        return spots if abs(spots[-1] - start) >= _SHORTEST_DEAD_END_M else None

    def _on_land(self, spots: Spots) -> int:
        """How many of the spots, from the first, are on land that may be built on."""
        on_land = shapely.contains_xy(self._land, spots.real, spots.imag)
        return len(spots) if on_land.all() else int(on_land.argmin())

    def _swing(self, quarter: Quarter, share: float) -> complex:
        return cmath.rect(1, self._random.uniform(-share, share) * quarter.pattern.bend)


def _squared_up(heading: complex, axis: complex) -> complex:
    """The nearest heading that is along the axis or at right angles to it."""
    return max((unit(axis) * turn for turn in (1, 1j, -1, -1j)), key=lambda h: (h / heading).real)
