"""The figures of an evaluation. Intervals are 95% bootstrap intervals over the trips."""

from collections.abc import Callable, Sequence

import numpy as np
from msgspec import Struct

from roads.geo import Floats
from simulators.sumo.results import STRATEGIES, Run, StrategyName

Interval = tuple[float, float]

_RESAMPLES = 4000


class Figures(Struct):
    """Times, stops and delay are means for one trip. The counts are totals."""

    mean_trip_s: float
    mean_trip_ci_s: Interval
    p90_trip_s: float
    p90_trip_ci_s: Interval
    delay_removed: float | None  # Of the gap between `none` and `empty_road`, if there is one.
    delay_removed_ci: Interval | None
    faster_than_fixed_s: float
    faster_than_fixed_ci_s: Interval
    stops: float
    held_s: float
    others_delay_s: float  # Vehicle-seconds, over what they lose under `none`.
    others_delay_ci_s: Interval
    unfinished: int
    collisions: int
    teleports: int
    others_collisions: int
    others_teleports: int
    safety_violations: int
    program_violations: int
    trips_on_own_route: int


class Summary(Struct):
    scenario: str
    trips: int
    seed: int
    blue_light: bool
    speed_factor: float
    strategies: dict[StrategyName, Figures]


def summarise(runs: Sequence[Run]) -> dict[StrategyName, Figures]:
    """Every resample takes the same trips under each strategy, so differences are paired."""
    of = {name: [run for run in runs if run.strategy == name] for name in STRATEGIES}
    count = len(of["none"])
    # The first row is the trips as they were.
    picks = np.vstack(
        [np.arange(count), np.random.default_rng(0).integers(count, size=(_RESAMPLES, count))]
    )

    def resampled(name: StrategyName, value: Callable[[Run], float]) -> Floats:
        values: Floats = np.array([value(run) for run in of[name]], dtype=float)[picks]
        return values

    trip_s = {name: resampled(name, lambda run: run.trip_s) for name in STRATEGIES}
    mean_s = {name: times.mean(axis=1) for name, times in trip_s.items()}
    lost_s = {
        name: resampled(name, lambda run: run.others_lost_s).mean(axis=1) for name in STRATEGIES
    }
    gap_s = mean_s["none"] - mean_s["empty_road"]

    def figures(name: StrategyName, own: list[Run]) -> Figures:
        share = (mean_s["none"] - mean_s[name]) / np.maximum(gap_s, 1e-9)
        others_s = (lost_s[name] - lost_s["none"]) * (name != "empty_road")
        mean, p90 = _estimate(mean_s[name]), _estimate(np.percentile(trip_s[name], 90, axis=1))
        removed = _estimate(share, 3) if gap_s[0] > 0 else (None, None)
        faster, others = _estimate(mean_s["fixed_300m"] - mean_s[name]), _estimate(others_s)
        return Figures(
            mean_trip_s=mean[0],
            mean_trip_ci_s=mean[1],
            p90_trip_s=p90[0],
            p90_trip_ci_s=p90[1],
            delay_removed=removed[0],
            delay_removed_ci=removed[1],
            faster_than_fixed_s=faster[0],
            faster_than_fixed_ci_s=faster[1],
            stops=round(sum(run.stops for run in own) / count, 2),
            held_s=round(sum(run.held_s for run in own) / count, 1),
            others_delay_s=others[0],
            others_delay_ci_s=others[1],
            unfinished=sum(not run.finished for run in own),
            collisions=sum(run.collisions for run in own),
            teleports=sum(run.teleports for run in own),
            others_collisions=sum(run.others_collisions for run in own),
            others_teleports=sum(run.others_teleports for run in own),
            safety_violations=sum(len(run.violations) for run in own),
            program_violations=sum(run.program_violations for run in own),
            trips_on_own_route=sum(not run.on_baseline_route for run in own),
        )

    return {name: figures(name, own) for name, own in of.items()}


def table(summary: Summary) -> list[list[str]]:
    """A row for each figure and a column for each strategy, under a header."""

    def between(value: float, interval: Interval, form: str = ",.0f") -> str:
        return f"{value:{form}} ({interval[0]:{form}} to {interval[1]:{form}})"

    def removed(f: Figures) -> str:
        known = f.delay_removed is not None and f.delay_removed_ci
        return between(f.delay_removed or 0, f.delay_removed_ci or (0, 0), ".0%") if known else "-"

    rows: dict[str, Callable[[Figures], object]] = {
        "Mean trip, s": lambda f: between(f.mean_trip_s, f.mean_trip_ci_s),
        "90th percentile, s": lambda f: between(f.p90_trip_s, f.p90_trip_ci_s),
        "Delay removed": removed,
        "Faster than fixed_300m, s": lambda f: between(
            f.faster_than_fixed_s, f.faster_than_fixed_ci_s
        ),
        "Stops a trip": lambda f: f"{f.stops:.1f}",
        "Signals held a trip, s": lambda f: f"{f.held_s:.0f}",
        "Others' delay a trip, vehicle-s": lambda f: between(f.others_delay_s, f.others_delay_ci_s),
        "Trips on another route": lambda f: f.trips_on_own_route,
        "Unfinished trips": lambda f: f.unfinished,
        "Collisions: responder, others": lambda f: f"{f.collisions}, {f.others_collisions}",
        "Teleports: responder, others": lambda f: f"{f.teleports}, {f.others_teleports}",
        "Safety violations under priority": lambda f: f.safety_violations,
        "The same by the scenario's programs": lambda f: f.program_violations,
    }
    body = [
        [name, *(str(cell(f)) for f in summary.strategies.values())] for name, cell in rows.items()
    ]
    return [["", *summary.strategies], *body]


def _estimate(values: Floats, digits: int = 1) -> tuple[float, Interval]:
    low, high = (
        round(float(bound), digits) + 0.0 for bound in np.percentile(values[1:], [2.5, 97.5])
    )
    return round(float(values[0]), digits) + 0.0, (low, high)
