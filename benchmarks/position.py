"""Dead reckoning through a minute without GPS: `python -m benchmarks.position MAP...`.

Each drive has a route and sensor flaws of its own. What the sensors say goes through the real
decoders as bytes, in simulated time.
"""

import random
import statistics
import sys
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import NamedTuple

import numpy as np

from edge.devices.compass import CompassDecoder, Heading
from edge.devices.nmea import NmeaDecoder
from edge.devices.readings import Fix
from edge.vehicle.navigation.fusion import Fusion
from edge.vehicle.navigation.north import North
from edge.vehicle.navigation.settings import CompassSettings
from roads import snapping
from roads.cache import open_map
from roads.citymap import CityMap
from roads.geo import Point, distance_m
from roads.router import Router, Start
from simulators.driving import Drive
from simulators.onboard.path import Polyline, Pose
from simulators.onboard.rig import COMPASS_EVERY_S
from simulators.onboard.sensors import Sensors
from simulators.onboard.tcm2 import Tcm2

OUTAGE_S = 60
DRIVES_PER_MAP = 100
_START = datetime(2027, 1, 1, tzinfo=UTC)
_TICKS_PER_S = round(1 / COMPASS_EVERY_S)


class Trip(NamedTuple):
    line: Polyline
    marks_m: list[float]  # At each second.

    def pose(self, at_s: float) -> Pose:
        second, part = divmod(max(at_s, 0.0), 1)
        at_m, next_m = self.marks_m[int(second) : int(second) + 2]
        return self.line.pose(at_m + (next_m - at_m) * part, next_m - at_m)


class Outcome(NamedTuple):
    driven_m: float
    error_m: float
    accuracy_m: float


def trips(city: CityMap, seconds: int) -> Iterator[Trip]:
    """Under siren between random places, slowing for corners and at half of the signals."""
    chance, router = random.Random(1), Router(city)
    arcs = np.flatnonzero(city.reach.enterable & city.reach.leavable).tolist()
    while True:
        start, end = (city.edges.point(chance.choice(arcs), 0) for _ in range(2))
        origin = Start(snapping.origin(city, start).positions)
        drive, marks_m = Drive(router.route(origin, snapping.destination(city, end))), [0.0]
        green = {line.at_m: chance.random() < 0.5 for line in drive.route.stop_lines}
        while not drive.finished and len(marks_m) < seconds + 2:
            drive.advance(router.costs, lambda line: green[line.at_m], siren=True)  # noqa: B023
            marks_m.append(drive.at_m)
        if not drive.finished:
            yield Trip(Polyline(drive.route.geometry()), marks_m)


def through_outage(trip: Trip, seed: int, gps_for_s: int, noise: float = 1.0) -> Outcome:
    sensors, fusion = Sensors(trip.pose, seed, noise), Fusion()
    nmea, tcm2, compass, north = (
        NmeaDecoder(),
        Tcm2(),
        CompassDecoder(),
        North(CompassSettings("-")),
    )
    end_s = gps_for_s + OUTAGE_S
    for tick in range(end_s * _TICKS_PER_S + 1):
        now_s = tick / _TICKS_PER_S
        now = _START + timedelta(seconds=now_s)
        if tick % _TICKS_PER_S == 0:
            for fix in nmea.feed(sensors.nmea(now_s, now, has_fix=now_s <= gps_for_s), now_s):
                if isinstance(fix, Fix) and fusion.note_fix(now_s, fix):
                    north.note_fix(fix, now)
        for heading in compass.feed(tcm2.word(sensors.magnetic_deg(now_s, now))):
            if isinstance(heading, Heading) and (true_deg := north.true_deg(heading)) is not None:
                fusion.note_heading(now_s, true_deg)
        if tick % 2:
            fusion.note_speed(now_s, sensors.speed_kph(now_s) / 3.6)
    belief = fusion.belief(end_s)
    assert belief
    error_m = distance_m(Point(belief.lat, belief.lon), trip.pose(end_s).point)
    return Outcome(trip.marks_m[end_s] - trip.marks_m[gps_for_s], error_m, belief.accuracy_m)


def _row(case: str, outcomes: list[Outcome]) -> None:
    shares = [outcome.error_m / outcome.driven_m for outcome in outcomes]
    cells = (
        case,
        f"{statistics.median(outcome.driven_m for outcome in outcomes):.0f}",
        *(f"{share:.1%}" for share in np.percentile(shares, (50, 95, 100))),
        f"{statistics.mean(share <= 0.05 for share in shares):.1%}",
        f"{statistics.median(outcome.accuracy_m for outcome in outcomes):.0f}",
        f"{statistics.mean(outcome.error_m <= outcome.accuracy_m for outcome in outcomes):.1%}",
    )
    print(f"| {' | '.join(cells)} |", flush=True)


def main(maps: list[Path]) -> None:
    longest_s, drives = 180, []
    for extract in maps:
        endless = trips(open_map(extract), longest_s + OUTAGE_S)
        drives += [next(endless) for _ in range(DRIVES_PER_MAP)]
    print(f"{len(drives)} drives\n")
    print("| GPS before | Driven, m | Median | 95th | Worst | Within 5% | `accuracy_m` | Covered |")
    print("|---|--:|--:|--:|--:|--:|--:|--:|")
    for case, gps_for_s, noise in (
        ("3 minutes", longest_s, 1),
        ("30 s", 30, 1),
        ("One fix: nothing learnt", 0, 1),
        ("3 minutes, every flaw doubled", longest_s, 2),
    ):
        _row(case, [through_outage(t, seed, gps_for_s, noise) for seed, t in enumerate(drives)])


if __name__ == "__main__":
    main([Path(name) for name in sys.argv[1:]])
