"""Paces from trips, and how well they predict others."""

from collections import defaultdict
from collections.abc import Sequence
from statistics import fmean
from typing import NamedTuple

from events.paces import FASTEST, SLOWEST, Calibration
from events.traffic import RoadKind
from greentunnel.calibration.trips import Cell, Trip

FEWEST_TRIPS = 12
_HELD_OUT_EVERY = 4
# With this much driving, what was seen counts as much as what was assumed: for a class the map's
# speed, and for one of its hours the class's pace.
_CLASS_PRIOR_S, _HOUR_PRIOR_S = 120.0, 600.0


class Error(NamedTuple):
    mean_absolute_s: float
    bias_s: float  # Positive if trips take longer than predicted.


def split(trips: Sequence[Trip]) -> tuple[list[Trip], list[Trip]]:
    """Those to learn from, and every fourth, to be judged on."""
    numbered = list(enumerate(trips, 1))
    return (
        [trip for number, trip in numbered if number % _HELD_OUT_EVERY],
        [trip for number, trip in numbered if not number % _HELD_OUT_EVERY],
    )


def learn(trips: Sequence[Trip], time_zone: str) -> Calibration:
    mapped_s: defaultdict[Cell, float] = defaultdict(float)
    driven_s: defaultdict[Cell, float] = defaultdict(float)
    for trip in trips:
        for cell, spell in trip.spells.items():
            mapped_s[cell] += spell.mapped_s
            driven_s[cell] += spell.actual_s - spell.turning_s
    paces: dict[RoadKind, tuple[float, ...]] = {}
    for kind in sorted({kind for kind, _ in mapped_s}):
        hours = [(mapped_s[kind, hour], driven_s[kind, hour]) for hour in range(24)]
        usual = _pace(sum(m for m, _ in hours), sum(d for _, d in hours), 1.0, _CLASS_PRIOR_S)
        paces[kind] = tuple(round(_pace(*hour, usual, _HOUR_PRIOR_S), 2) for hour in hours)
    return Calibration(time_zone, paces, len(trips))


def error(trips: Sequence[Trip], calibration: Calibration) -> Error:
    misses_s = [trip.actual_s - _predicted_s(trip, calibration) for trip in trips]
    return Error(round(fmean(map(abs, misses_s)), 1), round(fmean(misses_s), 1))


def _pace(mapped_s: float, driven_s: float, assumed: float, prior_s: float) -> float:
    pace = (mapped_s + prior_s) / (max(driven_s, 0) + prior_s / assumed)
    return min(max(pace, SLOWEST), FASTEST)


def _predicted_s(trip: Trip, calibration: Calibration) -> float:
    paces = calibration.paces
    return sum(
        spell.turning_s + spell.mapped_s / (paces[kind][hour] if kind in paces else 1)
        for (kind, hour), spell in trip.spells.items()
    )
