"""Runs every trip under every strategy, a trip to a process."""

import multiprocessing
import os
import shutil
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from functools import cache
from pathlib import Path

from msgspec.structs import replace

from events.site import Rules
from roads.cache import open_map
from roads.sumo.net import read_net
from simulators.sumo import session
from simulators.sumo.layout import Layout
from simulators.sumo.results import STRATEGIES, Run, StrategyName
from simulators.sumo.run import run_trip
from simulators.sumo.scenario import BadScenario
from simulators.sumo.trips import Trip, draw_trips


def evaluate(
    setup: session.Setup,
    rules: Rules,
    trip_count: int,
    jobs: int,
    keep: Path | None,
    progress: Callable[[int], None],
) -> list[Run]:
    """`progress` is told how many trips are done. The result does not depend on `jobs`."""
    trips = draw_trips(_layout(setup.scenario.net), setup.scenario, trip_count, setup.seed)
    runs: list[Run] = []
    # SUMO keeps global state and can abort, so it stays out of the caller's process.
    context = multiprocessing.get_context("spawn")
    pool = ProcessPoolExecutor(min(jobs, trip_count), context, initializer=_keep_stdout_clean)
    try:
        pool.submit(session.warm_up, setup, [trip.depart_s for trip in trips]).result()
        work = [pool.submit(_run_all, setup, rules, trip, keep) for trip in trips]
        for done, future in enumerate(as_completed(work), 1):
            runs += future.result()
            progress(done)
    except BrokenProcessPool as error:
        raise BadScenario("SUMO crashed; what it printed is above") from error
    finally:
        pool.shutdown(cancel_futures=True)
    return sorted(runs, key=lambda run: (run.trip, STRATEGIES.index(run.strategy)))


def _keep_stdout_clean() -> None:
    os.dup2(2, 1)


@cache
def _layout(net: Path) -> Layout:
    return Layout(read_net(net), open_map(net))


def _run_all(setup: session.Setup, rules: Rules, trip: Trip, keep: Path | None) -> list[Run]:
    def folder(name: StrategyName) -> Path:
        return (keep or setup.scratch / "runs") / name / f"trip-{trip.number}"

    layout, runs = _layout(setup.scenario.net), dict[StrategyName, Run]()
    for name in STRATEGIES:
        if name == "tunnel_same_route" and runs["tunnel"].on_baseline_route:
            runs[name] = replace(runs["tunnel"], strategy=name)
            shutil.copytree(folder("tunnel"), folder(name), dirs_exist_ok=True)
        else:
            runs[name] = run_trip(setup, layout, rules, trip, name, runs.get("none"), folder(name))
    for name in () if keep else STRATEGIES:
        shutil.rmtree(folder(name))
    return list(runs.values())
