"""The signals whose queues can reach back to a place."""

import heapq
from functools import lru_cache
from typing import NamedTuple

from roads.citymap import CityMap
from roads.junctions import Approach, Junction

_FURTHEST_M = 300
_TURNING_BACK_DEG = 150


class Downstream(NamedTuple):
    junction: Junction
    approach: Approach
    metres: float  # From the end of the arc to its stop line.


@lru_cache(maxsize=4096)
def signals_after(city: CityMap, arc: int) -> tuple[Downstream, ...]:
    """The first stop line on every way on from the end of an arc."""
    turns, found = city.turns, []
    queue, seen = [(0.0, arc)], set()
    while queue:
        metres, here = heapq.heappop(queue)
        if here in seen or metres > _FURTHEST_M:
            continue
        seen.add(here)
        if here != arc and (signal := city.approach_on.get(turns.arc_base.item(here))):
            found.append(Downstream(*signal, metres))
            continue
        out = turns.out_of(here)
        for target, angle in zip(
            turns.target[out].tolist(), turns.angle_deg[out].tolist(), strict=True
        ):
            if angle < _TURNING_BACK_DEG:
                length_m = city.edges.length_m.item(turns.arc_base.item(target) >> 1)
                heapq.heappush(queue, (metres + length_m, target))
    return tuple(found)
