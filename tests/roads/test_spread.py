import pytest
from hypothesis import given
from hypothesis import strategies as st

from roads.matching import Seen, match
from roads.router import Router
from roads.spread import sample, spread, travel
from tests.sketch import at, metres


def after(city, seconds, speed=10.0, planned=None):
    """For a vehicle last seen going east on Middle Road, 100 m before a crossroads."""
    start = match(city, [Seen(at(300, 400), 90)]).positions
    return spread(Router(city), start, travel(speed, 10.0, seconds, 15.0), planned or {})


def by_direction(city, found):
    chances = {}
    for possibility in found:
        bearing = round(city.edges.bearing_deg(*possibility.middle)) % 360
        chances[bearing] = chances.get(bearing, 0) + possibility.probability
    return chances


def test_soon_after_a_fix_it_is_a_little_further_on_the_same_road(grid_city):
    [only] = after(grid_city, 3)
    ends = [metres(grid_city.edges.point(only.arc, m)[::-1])[0] for m in (only.from_m, only.to_m)]
    assert 310 < ends[0] < 330 < ends[1] < 340


def test_past_a_crossroads_straight_on_is_likeliest_and_both_turns_are_possible(grid_city):
    chances = by_direction(grid_city, after(grid_city, 25))
    assert chances[90] > 0.5
    assert chances[0] == pytest.approx(chances[180])
    assert chances[0] > 0.1


def test_a_vehicle_most_likely_keeps_to_its_route(grid_city):
    arcs = [
        match(grid_city, [Seen(at(*s), h)]).positions[0].arc
        for s, h in (((300, 400), 90), ((400, 500), 0))
    ]
    assert by_direction(grid_city, after(grid_city, 25, planned=dict([arcs])))[0] > 0.8


def test_a_standing_vehicle_is_ever_less_likely_to_be_still_there(grid_city):
    still = [
        sum(p.probability for p in after(grid_city, s, speed=0.0) if p.still) for s in (0, 5, 40)
    ]
    assert still[0] == 1 > still[1] > 0.5 > still[2] > 0


@given(st.floats(0, 600), st.floats(0, 40))
def test_the_probabilities_add_up(grid_city, seconds, speed):
    found = after(grid_city, seconds, speed)
    assert sum(p.probability for p in found) == pytest.approx(1)
    assert sum(share for _, share in sample(found, 4)) == pytest.approx(1)
    assert all(0 <= p.from_m <= p.to_m <= grid_city.edges.length_m[p.arc >> 1] for p in found)
