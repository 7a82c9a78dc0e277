import random
import statistics
from datetime import UTC, datetime
from itertools import islice

import pytest

from benchmarks.position import through_outage, trips
from edge.devices.compass import Heading
from edge.devices.readings import Fix
from edge.vehicle.navigation.fusion import Fusion
from edge.vehicle.navigation.north import North
from edge.vehicle.navigation.settings import CompassSettings
from roads.geo import Point, distance_m
from tests.sketch import at


class Van:
    """Drives east. Each step is a second."""

    def __init__(self, speed_mps=10.0):
        self.fusion, self.now_s, self.x, self.speed_mps = Fusion(), 0, 0.0, speed_mps

    def go(self, seconds, *, gps=True, compass=90, wheels=1.0, off=(0, 0), **said):
        for _ in range(seconds):
            self.now_s, self.x = self.now_s + 1, self.x + self.speed_mps
            if compass is not None:
                self.fusion.note_heading(self.now_s, compass)
            if wheels is not None:
                self.fusion.note_speed(self.now_s, self.speed_mps * wheels)
            if gps:
                fields = {"speed_mps": self.speed_mps, "heading_deg": 90, "accuracy_m": 6} | said
                fix = Fix(*at(self.x + off[0], off[1]), received_s=self.now_s, **fields)
                self.fusion.note_fix(self.now_s, fix)
        return self.fusion.belief(self.now_s)

    @property
    def error_m(self):
        return distance_m(Point(*self.fusion.belief(self.now_s)[1:3]), at(self.x, 0))


def test_a_minute_without_gps_ends_within_5_percent_and_the_accuracy_owns_up(grid_city):
    drives = enumerate(islice(trips(grid_city, 150), 12))
    outcomes = [through_outage(trip, seed, gps_for_s=90) for seed, trip in drives]
    shares = sorted(outcome.error_m / outcome.driven_m for outcome in outcomes)
    assert statistics.median(shares) < 0.03
    assert shares[-2] < 0.05
    assert sum(outcome.error_m <= outcome.accuracy_m for outcome in outcomes) >= 11
    assert all(outcome.accuracy_m < 0.15 * outcome.driven_m for outcome in outcomes)


@pytest.mark.parametrize("compass", [98, 270], ids=["askew", "back to front"])
def test_the_sensors_bias_is_learnt_while_gps_is_good(compass):
    van, flaws = Van(), {"compass": compass, "wheels": 1.06}
    assert van.go(60, **flaws).source == "gps"
    beliefs = [van.go(10, gps=False, **flaws) for _ in range(6)]
    assert van.error_m < 8
    assert {belief.source for belief in beliefs} == {"dead_reckoning"}
    accuracies = [belief.accuracy_m for belief in beliefs]
    assert accuracies == sorted(set(accuracies))
    assert van.go(3, **flaws).accuracy_m < 8


def test_speed_and_heading_are_known_before_any_position():
    van = Van()
    assert van.go(2, gps=False) is None
    assert (van.fusion.speed_mps(2), van.fusion.heading_deg(2)) == (10, 90)
    assert (van.fusion.speed_mps(9), van.fusion.heading_deg(9)) == (None, None)


@pytest.mark.parametrize("missing", [["compass"], ["wheels"], ["compass", "wheels"]], ids=str)
def test_with_nothing_to_go_by_the_last_belief_keeps_its_own_time(missing):
    van, without = Van(), dict.fromkeys(missing)
    van.go(10, **without)
    last = van.go(20, gps=False, **without)
    assert (last.held_s, last.source) == (pytest.approx(12.5, abs=0.3), "gps")
    assert van.go(20, gps=False, **without) == last
    # The sensors are back, but the way driven meanwhile is unknown.
    assert van.go(2, gps=False).accuracy_m > van.error_m > 300
    van.go(1)
    assert van.error_m < 5


@pytest.mark.parametrize(("facing", "sure"), [(92, True), (180, False)])
def test_after_a_night_in_a_garage_it_is_where_it_was_unless_it_has_turned(facing, sure):
    van = Van(0)
    van.go(5)
    van.go(5, gps=False)
    van.now_s += 8 * 3600
    assert (van.go(3, gps=False, compass=facing).accuracy_m < 10) == sure


def test_a_speedometer_that_wakes_up_late_is_not_a_leap_in_speed():
    van = Van()
    van.go(5, wheels=0)
    assert van.go(1, gps=False).speed_mps == 10


def test_wild_fixes_are_set_aside_and_counted():
    van = Van()
    van.go(10)
    for off in ((0, 300), (0, 300), (5000, 0), (0, -900), (0, 300), (-200, 0)):
        van.go(1, off=off)
        assert van.error_m < 5
    van.go(1, speed_mps=400)
    van.go(1)
    assert (van.fusion.set_aside, van.error_m < 5) == (7, True)


@pytest.mark.parametrize("speed_mps", [0, 10])
def test_a_vehicle_that_really_moved_is_believed_after_a_few_fixes(speed_mps):
    van = Van(speed_mps)
    van.go(10)
    van.x += 3000
    van.go(3)
    assert van.error_m > 2900
    van.go(1)
    assert van.error_m < 5


def test_a_towed_vehicle_is_followed_though_its_speedometer_says_nothing_moves():
    van = Van()
    assert van.go(30, wheels=0).speed_mps == 10
    assert van.error_m < 5


@pytest.mark.parametrize("wheels", [1, None])
def test_a_parked_vehicle_does_not_wander(wheels):
    van, chance, spots = Van(0), random.Random(1), set()
    for _ in range(300):
        off, course = (chance.gauss(0, 3), chance.gauss(0, 3)), chance.uniform(0, 360)
        belief = van.go(
            1, wheels=wheels, off=off, speed_mps=chance.random() / 2, heading_deg=course
        )
        spots.add(belief[1:5])
    [(_, _, speed_mps, heading_deg)] = spots
    assert (speed_mps, heading_deg) == (0, 90)


def test_a_receivers_own_guess_counts_only_when_there_is_nothing_better():
    van = Van()
    van.go(5)
    van.go(10, off=(0, 40), estimated=True)
    assert van.error_m < 5
    alone = Van().go(5, compass=None, wheels=None, estimated=True)
    assert (alone.source, alone.accuracy_m) == ("dead_reckoning", pytest.approx(50, abs=5))


def test_a_vehicle_crosses_the_date_line():
    fusion = Fusion()
    fusion.note_fix(0, Fix(-16.8, 179.9999, speed_mps=20, heading_deg=90))
    assert fusion.belief(2).lon == pytest.approx(-179.9997, abs=1e-4)


@pytest.mark.parametrize(
    ("settings", "reading", "from_receiver", "true_deg"),
    [
        ({"declination_deg": -3}, Heading(1, variation_deg=5), 7, 358),
        ({}, Heading(1, variation_deg=5), 7, 6),
        ({}, Heading(1), 7, 8),
        ({}, Heading(1), 0.0, 16),  # Seattle's compasses point about 15° east of north.
        ({"declination_deg": -3, "mounting_offset_deg": 90}, Heading(100, "true"), 7, 10),
    ],
)
def test_where_true_north_comes_from(settings, reading, from_receiver, true_deg):
    north = North(CompassSettings("port", **settings))
    north.note_fix(Fix(47.6, -122.3, variation_deg=from_receiver), datetime(2025, 6, 1, tzinfo=UTC))
    assert north.true_deg(reading) == pytest.approx(true_deg, abs=0.5)
