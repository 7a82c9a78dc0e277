"""Routing and dispatch beside OSRM: `python -m benchmarks.routing MAP.osm.pbf OSRM_PYTHON`.

The two take turns on the same random places, so a busy spell of the machine hits both.
"""

import json
import os
import random
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np

from benchmarks.memory import peak_megabytes
from events.fleet import PositionFix
from events.message import Envelope
from events.records import VehicleRecord
from greentunnel.directions import directions
from handlers import ranking
from projections.centre import Centre
from projections.state import State, Vehicle
from projections.tracks import Track
from roads import snapping
from roads.cache import open_map
from roads.citymap import CityMap
from roads.geo import Point
from roads.network import RoadClass
from roads.router import Router, Start

Peer = Callable[[str, Sequence[Sequence[Point]]], list[float]]
Times = tuple[list[float], list[float]]  # Ours and the baseline's, in seconds.

UNITS = 300
_NOW = datetime(2030, 1, 1, tzinfo=UTC)


class Bench:
    def __init__(self, city: CityMap, peer: Peer) -> None:
        self._city, self._peer, self._chance = city, peer, random.Random(1)
        self._centre = Centre(lambda _: city, State(map="map"))
        self._centre.now = _NOW
        self._router = self._centre.router
        connected = city.reach.enterable & city.reach.leavable
        streets = connected & (city.edges.road_class.repeat(2) < RoadClass.SERVICE)
        self._arcs: list[int] = np.flatnonzero(streets).tolist()
        directions(self._router, self.place(), self.place())

    def place(self) -> Point:
        """A few metres from a random street."""
        edges, arc = self._city.edges, self._chance.choice(self._arcs)
        point = edges.point(arc, edges.length_m.item(arc >> 1) * self._chance.random())
        x, y = edges.plane.project(*point)
        return edges.plane.point(self._chance.gauss(x, 5), self._chance.gauss(y, 5))

    def routes(self) -> Times:
        ours, theirs = [], []
        for _ in range(20):
            pairs = [(self.place(), self.place()) for _ in range(100)]
            theirs += self._peer("route", pairs)
            ours += [_seconds(directions, self._router, *pair) for pair in pairs]
        return ours, theirs

    def dispatches(self, *, moving: bool, count: int) -> Times:
        """Every unit has new fixes each time, so none of them has been matched to the map yet."""
        ours, theirs = [], []
        for _ in range(40):
            scene, fleet = self.place(), [self._unit(str(n), moving) for n in range(UNITS)]
            self._centre.vehicles = {unit.id: unit for unit in fleet}
            self._centre.note_new_fleet()
            _ = self._centre.columns  # A running centre keeps them up to date as fixes come.
            places = [unit.track.history()[-1].point for unit in fleet]
            theirs += self._peer("table", [[scene, *places]])
            ours.append(_seconds(ranking.fastest, self._centre, fleet, scene, count))
        return ours, theirs

    def reweighings(self) -> Times:
        def reweigh(speeds: np.ndarray, start: Point, end: Point) -> None:
            self._router.costs.set_speeds(np.arange(len(speeds)), speeds)
            directions(self._router, start, end)

        ours, theirs, usual = [], [], self._city.edges.speed_mps
        for seed in range(7):
            speeds = usual * np.random.default_rng(seed).uniform(0.3, 1, len(usual))
            theirs += self._peer("customize", [[]])
            ours.append(_seconds(reweigh, speeds, self.place(), self.place()))
        return ours, theirs

    def _unit(self, name: str, moving: bool) -> Vehicle:
        """A moving one has driven up to 150 m, with a fix every 3 s and the last a second ago."""
        fixes = [PositionFix(name, *self.place())]
        if moving:
            start = Start(snapping.origin(self._city, self.place()).positions)
            route = self._router.route(start, snapping.destination(self._city, self.place()))
            fixes = []
            for at_m in range(0, min(151, int(route.length_m) + 1), 30):
                arc, offset_m = route.position_at(at_m)
                heading = self._city.edges.bearing_deg(
                    self._city.turns.arc_base.item(arc), offset_m
                )
                fixes.append(PositionFix(name, *route.point_at(at_m), 10.0, heading))
        track = Track()
        for index, fix in enumerate(fixes):
            taken = _NOW - timedelta(seconds=3 * (len(fixes) - index) - 2)
            track.record(Envelope(fix, "", taken, name), self._city)
        return Vehicle(VehicleRecord(name, "ambulance"), track)


def openings(extract: Path, scratch: Path) -> Times:
    """Each lasts until a first route is answered."""

    def ready() -> None:
        city = open_map(extract)
        start, end = (
            city.edges.point(arc, 0)
            for arc in np.flatnonzero(city.reach.enterable & city.reach.leavable)[[0, -1]].tolist()
        )
        directions(Router(city), start, end)

    cached, imported = [], []
    for attempt in range(3):
        os.environ["GREENTUNNEL_CACHE"] = str(scratch / f"cache-{attempt}")
        imported.append(_seconds(ready))
        cached.append(_seconds(ready))
    return cached, imported


@contextmanager
def osrm(python: str, extract: Path, scratch: Path) -> Iterator[Peer]:
    command = [
        python,
        "-I",
        str(Path(__file__).with_name("osrm_peer.py")),
        str(extract),
        str(scratch),
    ]
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as child:

        def ask(job: str, cases: Sequence[Sequence[Point]]) -> list[float]:
            assert child.stdin
            assert child.stdout
            print(json.dumps([job, cases]), file=child.stdin, flush=True)
            return list(json.loads(child.stdout.readline()))

        ask("route", [])  # Waits until it has prepared its data.
        yield ask


def _seconds(work: Callable[..., object], *arguments: object) -> float:
    began = time.perf_counter()
    work(*arguments)
    return time.perf_counter() - began


def _row(job: str, times: Times, target: float | None = None) -> None:
    ours, theirs = (statistics.median(sample) * 1000 for sample in times)
    verdict = (
        "" if target is None else f"{target} ({'met' if ours / theirs <= target else 'MISSED'})"
    )
    print(f"| {job} | {ours:,.2f} | {theirs:,.2f} | {ours / theirs:.3f} | {verdict} |", flush=True)


def main(extract: Path, osrm_python: str) -> None:
    print("| Job | Median, ms | Baseline, ms | Ratio | Target |\n|---|--:|--:|--:|---|")
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        _row("Opening a cached map, to importing it", openings(extract, scratch), 0.2)
        with osrm(osrm_python, extract, scratch) as peer:
            bench = Bench(open_map(extract), peer)
            _row("One route", bench.routes(), 1.0)
            _row("Fastest of 300 standing units", bench.dispatches(moving=False, count=1), 0.1)
            _row("Fastest of 300 moving units", bench.dispatches(moving=True, count=1))
            _row("All 300 standing units timed", bench.dispatches(moving=False, count=UNITS))
            _row("New travel times everywhere", bench.reweighings(), 0.25)
        places = [bench.place() for _ in range(UNITS + 100)]
        peak = peak_megabytes(extract, scratch / "site", places[:UNITS], places[UNITS:])
    print(f"\nPeak memory of the serving process: {peak:.0f} MB (target: under 1,000)")


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2])
