"""Where a vehicle can be by now, given its last fix."""

import math
from bisect import bisect
from collections.abc import Mapping, Sequence
from itertools import accumulate
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from roads.citymap import CityMap
from roads.geo import Floats
from roads.network import Position, RoadClass
from roads.router import Router

_ACCELERATION_MPS2 = 1.5
_BRAKING_MPS2 = 2.5
_OVER_THE_LIMIT = 1.3
_LEAST_BRANCH = 0.02  # A less likely branch is not followed; the likeliest takes its share.
_FAR_M, _LEAST_FAR_BRANCH = 1000.0, 0.06  # Each branch of a long walk takes long to follow.
_KEEPS_TO_ROUTE = 50.0  # How much likelier a planned turn is than the same turn unplanned.
_DRAW = {RoadClass.STREET: 0.3, RoadClass.SERVICE: 0.03, RoadClass.PATH: 0.01}

_known_draws: WeakKeyDictionary[CityMap, Floats] = WeakKeyDictionary()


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
    top_mps = max(speed_mps, road_mps * _OVER_THE_LIMIT)
    gaining_s = min(elapsed_s, (top_mps - speed_mps) / _ACCELERATION_MPS2)
    most_m = top_mps * elapsed_s - (top_mps - speed_mps) * gaining_s
    most_m += _ACCELERATION_MPS2 * gaining_s**2 / 2
    braking_s = min(elapsed_s, speed_mps / _BRAKING_MPS2)
    least_m = speed_mps * braking_s - _BRAKING_MPS2 * braking_s**2 / 2
    likely_m = speed_mps * elapsed_s
    return (
        Travel(least_m, likely_m, most_m, round(still * 1000) / 1000) if most_m >= 1 else _NOWHERE
    )


class Limits(NamedTuple):
    """For many vehicles at once, bounds on their `Travel`."""

    mean_m: Floats  # At the most.
    # With at least the probability `share`, it has gone no further than `within_m`.
    share: Floats
    within_m: Floats


def limits(speed_mps: Floats, road_mps: float, elapsed_s: Floats, mean_stop_s: Floats) -> Limits:
    """They hold on any slower road too."""
    top_mps, moving = np.maximum(speed_mps, road_mps * _OVER_THE_LIMIT), speed_mps > 0
    most_m = elapsed_s * np.minimum(top_mps, speed_mps + _ACCELERATION_MPS2 * elapsed_s / 2)
    likely_m = speed_mps * elapsed_s
    least_m = np.minimum(likely_m, speed_mps * speed_mps / (2 * _BRAKING_MPS2))
    waited = elapsed_s / mean_stop_s
    moved_off = np.where(waited <= _LEAST_BRANCH, 0.0, (waited + 0.001).clip(max=1))
    mean_m = np.where(moving, 1.0, moved_off) * (least_m + likely_m + most_m) / 3
    return Limits(mean_m, np.where(moving, 1.0, 1 - moved_off), np.where(moving, most_m, 0.0))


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
    least = _LEAST_BRANCH if gone.most_m < _FAR_M else _LEAST_FAR_BRANCH
    while branches:
        arc, begins_m, share = branches.pop()
        length_m = city.edges.length_m.item(city.turns.arc_base.item(arc) >> 1)
        ends_m = begins_m + length_m
        onward = (
            _onward(router, arc, share, least, planned.get(arc)) if ends_m < gone.most_m else []
        )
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


def _draws(city: CityMap) -> Floats:
    """By turn: drivers tend to go straight and keep to big roads."""
    if (known := _known_draws.get(city)) is None:
        by_class = np.array([_DRAW.get(road_class, 1.0) for road_class in RoadClass])
        onto = city.edges.road_class[city.turns.arc_base[city.turns.target] >> 1]
        known = _known_draws[city] = np.square(1.01 - city.turns.angle_deg / 180) * by_class[onto]
    return known


def _onward(
    router: Router, arc: int, share: float, least: float, planned: int | None
) -> list[tuple[int, float]]:
    """Splits a share among the open turns."""
    turns, closed = router.city.turns, router.costs.closed
    out = turns.out_of(arc)
    choices = zip(turns.target[out].tolist(), _draws(router.city)[out].tolist(), strict=True)
    weights = {to: draw for to, draw in choices if not closed.item(turns.arc_base.item(to))}
    if len(weights) < 2:
        return [(target, share) for target in weights]
    if planned in weights:
        weights[planned] = _KEEPS_TO_ROUTE * max(weights.values())
    total = sum(weights.values())
    kept = {a: w for a, w in weights.items() if share * w / total >= least}
    if len(kept) < 2:
        return [(max(weights, key=weights.__getitem__), share)]
    total = sum(kept.values())
    return [(target, share * weight / total) for target, weight in kept.items()]
