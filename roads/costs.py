"""How long each arc takes now, given traffic and obstacles. Times are whole milliseconds."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from roads.geo import Floats, Ints
from roads.network import Edges, RoadClass

_CRAWL_MPS = 0.5  # Standing traffic still parts for a siren.


class Stretch(NamedTuple):
    """Part of an arc. Without length, it is a line across the road."""

    arc: int
    from_m: float
    to_m: float


class _Hindrance(NamedTuple):
    owner: str
    from_m: float
    to_m: float
    speed_mps: float | None  # None closes the stretch.


class Costs:
    """Takes arcs without copies."""

    def __init__(self, edges: Edges) -> None:
        self._edges = edges
        self._hindrances: dict[int, list[_Hindrance]] = {}
        self._arcs_hindered_by: dict[str, set[int]] = {}
        self.revision = 0
        self.wait_ms: Ints = np.zeros(
            len(edges.head), dtype=np.int64
        )  # At the end, before any turn.
        self.top_pace = 1.0
        self._paces = np.ones(len(RoadClass))
        self._traffic_mps, self.speed_mps = edges.speed_mps.copy(), edges.speed_mps.copy()
        self.driving_ms = self._whole_ms(np.arange(len(edges.head)))  # As if nothing were closed.
        self.closed = np.zeros(len(edges.head), dtype=bool)

    def set_speeds(self, arcs: Sequence[int] | Ints, speeds_mps: Sequence[float] | Floats) -> None:
        """Traffic only ever slows an arc: a speed above its usual one restores that."""
        index = np.asarray(arcs, dtype=np.int64)
        usual = self._edges.speed_mps[index]
        self._traffic_mps[index] = np.minimum(np.maximum(speeds_mps, _CRAWL_MPS), usual)
        self._retime(index)

    def set_paces(self, paces: Mapping[RoadClass, float]) -> None:
        """Scales the usual speed of each class. One that is not named has the map's again."""
        self._paces = np.array([paces.get(road_class, 1.0) for road_class in RoadClass])
        self.top_pace = self._paces.max().item()
        self._retime(np.arange(len(self._edges.head)))

    def is_slowed(self, arc: int) -> bool:
        in_traffic: bool = self._traffic_mps.item(arc) < self._edges.speed_mps.item(arc)
        return in_traffic or arc in self._hindrances

    def set_waits(self, waits_ms: Mapping[int, int]) -> None:
        """Replaces them all."""
        self.wait_ms = np.zeros_like(self.wait_ms)
        self.wait_ms[list(waits_ms)] = list(waits_ms.values())
        self.revision += 1

    def hinder(self, owner: str, stretches: Iterable[Stretch], speed_mps: float | None) -> None:
        """Slows stretches, or closes them if the speed is None, until their owner is cleared."""
        arcs = self._arcs_hindered_by.setdefault(owner, set())
        for arc, from_m, to_m in stretches:
            self._hindrances.setdefault(arc, []).append(_Hindrance(owner, from_m, to_m, speed_mps))
            arcs.add(arc)
        self._refresh(arcs)

    def clear(self, owner: str) -> None:
        arcs = self._arcs_hindered_by.pop(owner, set())
        for arc in arcs:
            if others := [h for h in self._hindrances.pop(arc) if h.owner != owner]:
                self._hindrances[arc] = others
        self._refresh(arcs)

    def is_open(self, arc: int, from_m: float, to_m: float, *, leaving: bool = False) -> bool:
        """With `leaving`, a vehicle that stands within a closed stretch may drive out of it."""
        return arc not in self._hindrances or not any(
            h.speed_mps is None and h.from_m < to_m and h.to_m > from_m
            for h in self._hindrances[arc]
            if not (leaving and h.from_m <= from_m)
        )

    def closed_from_m(self, arc: int, offset_m: float) -> float | None:
        """Where the closure that a position lies in, or right behind, begins on its arc."""
        closures = (h for h in self._hindrances.get(arc, ()) if h.speed_mps is None)
        return min((h.from_m for h in closures if h.from_m <= offset_m <= h.to_m + 1), default=None)

    def part_ms(self, arc: int, from_m: float, to_m: float) -> int:
        """The time for part of an arc, whether or not it is open."""
        usual = self.speed_mps.item(arc)
        if arc not in self._hindrances:
            return round((to_m - from_m) / usual * 1000)
        slow = [(h.from_m, h.to_m, h.speed_mps) for h in self._hindrances[arc] if h.speed_mps]
        marks = {from_m, to_m} | {m for a, b, _ in slow for m in (a, b) if from_m < m < to_m}
        return sum(
            round((b - a) / min([usual, *(v for lo, hi, v in slow if lo <= a < hi)]) * 1000)
            for a, b in pairwise(sorted(marks))
        )

    def _retime(self, arcs: Ints) -> None:
        usual, traffic = self._edges.speed_mps[arcs], self._traffic_mps[arcs]
        paced = usual * self._paces[self._edges.road_class[arcs >> 1]]
        self.speed_mps[arcs] = np.where(traffic < usual, np.minimum(traffic, paced), paced)
        self.driving_ms[arcs] = self._whole_ms(arcs)
        self._refresh(arcs[np.isin(arcs, list(self._hindrances))].tolist())

    def _whole_ms(self, arcs: Ints) -> Ints:
        exact = self._edges.length_m[arcs >> 1] / self.speed_mps[arcs] * 1000
        whole: Ints = np.rint(exact).astype(np.int64)
        return whole

    def _refresh(self, arcs: Iterable[int]) -> None:
        for arc in arcs:
            length_m = self._edges.length_m.item(arc >> 1)
            self.driving_ms[arc] = self.part_ms(arc, 0.0, length_m)
            self.closed[arc] = any(h.speed_mps is None for h in self._hindrances.get(arc, ()))
        self.revision += 1
