import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from greentunnel.directions import directions
from roads import matching, snapping
from roads.router import Router, Start
from roads.turning import build_turns
from tests.sketch import Sketch, at, metres


@pytest.fixture
def ladder():
    """West, middle and east along the bottom, with a rung north at each joint and a way round."""
    sketch = Sketch()
    sketch.west, sketch.middle = sketch.road((0, 0), (300, 0)), sketch.road((300, 0), (400, 0))
    sketch.east = sketch.road((400, 0), (700, 0))
    sketch.first, sketch.second = (sketch.road((x, 0), (x, 600)) for x in (300, 400))
    sketch.south = sketch.road((300, -300), (300, 0))
    sketch.road((0, 0), (0, 600), (300, 600), (400, 600), (700, 600), (700, 0))
    return sketch


def length(sketch, start, end):
    return round(directions(Router(sketch.city()), at(*start), at(*end)).metres, -1)


def test_a_banned_turn_is_not_taken(ladder):
    assert length(ladder, (200, 0), (300, 100)) == 200
    ladder.ban("no_left_turn", ladder.west, (300, 0), ladder.first)
    assert length(ladder, (200, 0), (300, 100)) > 200
    assert length(ladder, (300, 100), (200, 0)) == 200


def test_an_only_turn_bans_the_others(ladder):
    ladder.ban("only_straight_on", ladder.west, (300, 0), ladder.middle)
    assert length(ladder, (200, 0), (500, 0)) == 300
    assert length(ladder, (200, 0), (300, -100)) > 200


def test_a_ban_through_a_way_holds_only_for_the_whole_path(ladder):
    ladder.ban("no_left_turn", ladder.west, [ladder.middle], ladder.second)
    assert length(ladder, (200, 0), (400, 100)) > 300
    assert length(ladder, (300, -100), (400, 100)) == 300
    assert length(ladder, (200, 0), (500, 0)) == 300
    assert length(ladder, (200, 0), (350, 0)) == 150


def test_a_vehicle_halfway_through_a_ban_is_still_bound_by_it(ladder):
    ladder.ban("no_left_turn", ladder.west, [ladder.middle], ladder.second)
    city = ladder.city()

    def course(*spots):
        here = matching.match(city, [matching.Seen(at(*spot)) for spot in spots])
        route = Router(city).route(
            Start(here.positions, True), snapping.destination(city, at(400, 99))
        )
        return [metres(point) for point in route.geometry()]

    direct = [(350, 0), (400, 0), (400, 99)]
    assert course((300, -80), (300, -40), (350, 0)) == direct
    assert course((220, 0), (260, 0), (350, 0)) != direct


@pytest.mark.parametrize(
    ("restriction", "tags"),
    [
        ("no_left_turn", {"except_": "emergency"}),
        ("no_left_turn", {"except_": "psv; emergency;bicycle"}),
        ("no_left_turn_on_red", {}),
        (None, {"restriction__hgv": "no_left_turn"}),
    ],
)
def test_bans_that_spare_responders_are_ignored(ladder, restriction, tags):
    ladder.ban(restriction, ladder.west, (300, 0), ladder.first, **tags)
    assert (length(ladder, (200, 0), (300, 100)), ladder.city().notes) == (200, {})


def test_broken_bans_are_skipped_and_counted(ladder):
    ladder.ban("no_left_turn", ladder.west, (300, 0), 9999)
    ladder.ban("no_left_turn", ladder.west, [], ladder.first)
    ladder.ban("no_dancing", ladder.west, (300, 0), ladder.first)
    ladder.ban("only_left_turn", ladder.west, (300, 0), ladder.second)
    assert length(ladder, (200, 0), (300, 100)) == 200
    assert ladder.city().notes == {
        "turn bans skipped for missing members": 2,
        "turn bans skipped for an unknown value": 1,
        "turn bans skipped for members that do not join into a drivable turn": 1,
    }


@given(st.data())
def test_a_walk_is_drivable_exactly_if_it_holds_no_ban(grid_city, data):
    edges, walk = grid_city.edges, [0]
    for _ in range(8):
        walk.append(data.draw(st.sampled_from(edges.leaving(edges.head[walk[-1]]))))
    # Pieces of the walk, some with another ending, so that the bans overlap it and each other.
    bans = set()
    for start, size in data.draw(
        st.lists(st.tuples(st.integers(0, 7), st.integers(1, 4)), max_size=4)
    ):
        piece = walk[start : start + size]
        bans.add((*piece, data.draw(st.sampled_from(edges.leaving(edges.head[piece[-1]])))))
    turns = build_turns(edges, bans, {}, [])

    arc, drivable = walk[0], True
    for base in walk[1:]:
        drivable &= bool(np.isin(base, turns.arc_base[turns.target[turns.out_of(arc)]]))
        arc = turns.onto(arc, base)
    assert drivable == all(tuple(walk[i : i + len(ban)]) != ban for ban in bans for i in range(9))
