import cmath
import math

import pytest

from roads import matching, snapping
from roads.instructions import turns
from roads.router import Router, Start
from tests.sketch import Sketch, at


def told(city, start, end, heading=None):
    origin = matching.match(city, [matching.Seen(at(*start), heading)])
    goal = snapping.destination(city, at(*end))
    return turns(Router(city).route(Start(origin.positions, heading is not None), goal))


def words(*trip):
    return [(turn.direction, turn.street) for turn in told(*trip)[:-1]]


def test_turns_have_their_side_street_and_place_and_crossroads_are_passed_in_silence(grid_city):
    left, arrival = told(grid_city, (100, 400), (1200, 700))
    assert (left.direction, left.street) == ("left", "Avenue D")
    assert left.at_m == pytest.approx(1100, abs=2)
    assert (left.lat, left.lon) == pytest.approx(at(1200, 400))
    assert (arrival.direction, arrival.at_m) == ("arrive", pytest.approx(1400, abs=2))
    assert words(grid_city, (100, 400), (400, 300)) == [("right", "Avenue B")]


def test_a_bend_is_no_choice_even_beside_a_driveway():
    sketch = Sketch()
    sketch.road((0, 0), (200, 0), name="Before")
    sketch.road((200, 0), (200, 200), name="After")
    sketch.road((200, 0), (260, 0), highway="service")
    assert words(sketch.city(), (10, 0), (200, 150)) == []


def test_a_street_that_turns_off_under_its_own_name_is_a_turn():
    sketch = Sketch()
    sketch.road((0, 0), (200, 0), (200, 200), name="Long Lane")
    sketch.road((200, 0), (400, 0), name="Other")
    assert words(sketch.city(), (10, 0), (200, 150)) == [("left", "Long Lane")]


@pytest.mark.parametrize(("y", "side"), [(60, "keep_left"), (-60, "keep_right")])
def test_a_slip_road_is_told_only_to_those_who_take_it(y, side):
    sketch = Sketch()
    sketch.road((0, 0), (500, 0), (1000, 0), highway="trunk")
    sketch.road((500, 0), (800, y), (1000, y), highway="trunk_link", name="Slip")
    assert words(sketch.city(), (10, 0), (900, y)) == [(side, "Slip")]
    assert words(sketch.city(), (10, 0), (900, 0)) == []


def test_a_dead_end_means_turning_round():
    sketch = Sketch()
    sketch.road((0, 0), (300, 0), name="Close")
    assert words(sketch.city(), (200, 0), (50, 0), 90) == [("turn_round", "Close")]


@pytest.mark.parametrize(("clockwise", "exits"), [(False, [1, 2, 3]), (True, [3, 2, 1])])
def test_exits_are_counted_the_way_that_traffic_goes_round(clockwise, exits):
    sketch, way = Sketch(), -1 if clockwise else 1
    circle = [cmath.rect(30, way * step * math.tau / 16) for step in range(17)]
    sketch.road(*((round(z.real), round(z.imag)) for z in circle), junction="roundabout")
    arms = {"South": (0, -1), "East": (1, 0), "North": (0, 1), "West": (-1, 0)}
    for name, (x, y) in arms.items():
        sketch.road((30 * x, 30 * y), (300 * x, 300 * y), name=name)
    sketch.road((-200, -200), (-21, -21), oneway="yes")  # Only a way in.
    sketch.road((-200, -200), (-300, 0))
    city = sketch.city()
    for nth, name in zip(exits, ("South", "East", "North"), strict=True):
        turn, _ = told(city, (-100, 0), (200 * arms[name][0], 200 * arms[name][1]))
        said = turn.direction, turn.exit, turn.street, turn.clockwise
        assert said == ("roundabout", nth, name, clockwise)


def test_a_one_way_block_is_no_roundabout():
    sketch = Sketch()
    sketch.road((0, 0), (80, 0), (80, 80), (0, 80), (0, 0), oneway="yes", name="Block")
    sketch.road((-200, 0), (0, 0), name="In")
    sketch.road((80, 80), (280, 80), name="Out")
    assert words(sketch.city(), (-100, 0), (200, 80)) == [("right", "Out")]
