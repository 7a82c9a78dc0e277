"""Where a vehicle can be by now, given its last fix."""

import math
from bisect import bisect
from collections.abc import Mapping, Sequence
from itertools import accumulate
from typing import NamedTuple

from roads.network import Position, RoadClass
from roads.router import Router

_ACCELERATION_MPS2 = 1.5
_BRAKING_MPS2 = 2.5
OVER_THE_LIMIT = 1.3
_LEAST_BRANCH = 0.02  # A less likely branch is not followed; the likeliest takes its share.
_KEEPS_TO_ROUTE = 50.0  # How much likelier a planned turn is than the same turn unplanned.
_DRAW = {RoadClass.STREET: 0.3, RoadClass.SERVICE: 0.03, RoadClass.PATH: 0.01}


class Travel(NamedTuple):
    """How far it has gone: nowhere with probability `still`, else a triangular distribution."""

    least_m: float
    likely_m: float
    most_m: float
    still: float = 0.0

    @property
    def mean_m(self) -> float:
        return (1 - self.still) * (self.least_m + self.likely_m + self.most_m) / 3

    def share_within(self, metres: float) -> float:
        least, likely, most, still = self
        if metres >= most:
            return 1.0
        if metres <= least:
            return still
        if metres <= likely:
            moved = (metres - least) ** 2 / ((most - least) * (likely - least))
        else:
            moved = 1 - (most - metres) ** 2 / ((most - least) * (most - likely))
        return still + (1 - still) * moved


_NOWHERE = Travel(0.0, 0.0, 0.0, 1.0)


class Possibility(NamedTuple):
    """A stretch that the vehicle may be on."""

    arc: int
    from_m: float
    to_m: float
    probability: float
    still: bool = False  # It has not moved since the fix.

    @property
    def middle(self) -> Position:
        return Position(self.arc, round((self.from_m + self.to_m) / 2, 2))


def travel(speed_mps: float, road_mps: float, elapsed_s: float, mean_stop_s: float) -> Travel:
    """Between braking hard and speeding up. A standing vehicle moves off after a random wait."""
    still = 0.0 if speed_mps else math.exp(-elapsed_s / mean_stop_s)
    if still > 1 - _LEAST_BRANCH:
        return _NOWHERE
    top_mps = max(speed_mps, road_mps * OVER_THE_LIMIT)
    gaining_s = min(elapsed_s, (top_mps - speed_mps) / _ACCELERATION_MPS2)
    most_m = top_mps * elapsed_s - (top_mps - speed_mps) * gaining_s
    most_m += _ACCELERATION_MPS2 * gaining_s**2 / 2
    braking_s = min(elapsed_s, speed_mps / _BRAKING_MPS2)
    least_m = speed_mps * braking_s - _BRAKING_MPS2 * braking_s**2 / 2
    likely_m = speed_mps * elapsed_s
    return (
        Travel(least_m, likely_m, most_m, round(still * 1000) / 1000) if most_m >= 1 else _NOWHERE
    )


def spread(
    router: Router, starts: Sequence[Position], gone: Travel, planned: Mapping[int, int]
) -> list[Possibility]:
    """Walks the graph from the last position. The probabilities add up to 1, likeliest first.

    `planned` gives the next arc of the vehicle's route for each arc on it.
    """
    city = router.city
    found: dict[int, Possibility] = {}
    standing = [
        Possibility(arc, m, m, gone.still / len(starts), True) for arc, m in starts if gone.still
    ]
    # Each branch: its arc, the distance travelled at that arc's beginning, and its share.
    branches = [(arc, -offset_m, 1 / len(starts)) for arc, offset_m in starts if gone.still < 1]
    while branches:
        arc, begins_m, share = branches.pop()
        length_m = city.edges.length_m.item(city.turns.arc_base.item(arc) >> 1)
        ends_m = begins_m + length_m
        onward = _onward(router, arc, share, planned.get(arc)) if ends_m < gone.most_m else []
        within = gone.share_within(ends_m) if onward else 1.0
        before = gone.share_within(begins_m) if begins_m > 0 else gone.still
        if within > before:
            from_m, to_m = (
                min(max(m - begins_m, 0.0), length_m) for m in (gone.least_m, gone.most_m)
            )
            known = found.get(arc) or Possibility(arc, from_m, to_m, 0.0)
            probability = known.probability + share * (within - before)
            from_m, to_m = round(min(known.from_m, from_m), 2), round(max(known.to_m, to_m), 2)
            found[arc] = Possibility(arc, from_m, to_m, probability)
        branches += [(following, ends_m, part) for following, part in onward]
    return sorted([*standing, *found.values()], key=lambda p: (-p.probability, p.arc))


def sample(possibilities: list[Possibility], most: int) -> list[tuple[Possibility, float]]:
    """A few that stand for all, evenly spaced by probability, each with the share it carries."""
    if len(possibilities) <= most:
        return [(possibility, possibility.probability) for possibility in possibilities]
    running = list(accumulate(possibility.probability for possibility in possibilities))
    share = running[-1] / most
    return [(possibilities[bisect(running, (n + 0.5) * share)], share) for n in range(most)]


def _onward(router: Router, arc: int, share: float, planned: int | None) -> list[tuple[int, float]]:
    """Splits a share among the turns: drivers tend to go straight and keep to big roads."""
    turns, edges = router.city.turns, router.city.edges
    weights = {}
    out = turns.out_of(arc)
    for turn in range(out.start, out.stop):
        target = turns.target.item(turn)
        base = turns.arc_base.item(target)
        if not router.costs.closed[base]:
            weight = (1.01 - turns.angle_deg.item(turn) / 180) ** 2
            weight *= _DRAW.get(RoadClass(edges.road_class.item(base >> 1)), 1.0)
            weights[target] = weight
    if planned in weights:
        weights[planned] = _KEEPS_TO_ROUTE * max(weights.values())
    total, best = sum(weights.values()), max(weights.values(), default=0.0)
    kept = {a: w for a, w in weights.items() if share * w / total >= _LEAST_BRANCH}
    kept = kept or dict([(a, w) for a, w in weights.items() if w == best][:1])
    return [(target, share * weight / sum(kept.values())) for target, weight in kept.items()]
