import random

import pytest

from greentunnel.directions import directions
from roads import footprint, search, snapping
from roads.cache import open_map
from roads.costs import Stretch
from roads.errors import BadPlace, NoRoute
from roads.geo import Point, distance_m
from roads.network import Position
from roads.route import Schedule
from roads.router import Router, Start
from tests.sketch import Sketch, at, metres


@pytest.fixture(params=[True, False] if search.HAS_FAST_SEARCH else [False], ids=str)
def router(request, grid_city):
    return Router(grid_city, fast=request.param)


def course(router, start, end, heading=None):
    return [metres(point) for point in directions(router, at(*start), at(*end), heading).geometry]


def close(router, spot):
    router.costs.hinder(str(spot), footprint.across_road(router.city, at(*spot)), None)


def test_a_route_starts_and_ends_mid_arc(router):
    assert course(router, (130, 7), (400, 250)) == [(130, 0), (400, 0), (400, 250)]
    assert course(router, (300, 0), (100, 0)) == [(300, 0), (100, 0)]
    assert directions(router, at(100, 0), at(100, 0)).seconds == 0


def test_a_moving_vehicle_starts_in_its_direction_of_travel(router):
    assert course(router, (300, 0), (100, 0), heading=90) == [(300, 0), (400, 0), (100, 0)]


def test_a_closure_counts_only_where_it_lies_on_the_arc(router):
    close(router, (600, 0))
    assert course(router, (100, 0), (550, 0))[-2:] == [(400, 0), (550, 0)]
    assert course(router, (100, 0), (650, 0))[-2:] == [(800, 0), (650, 0)]
    assert course(router, (650, 0), (900, 0)) == [(650, 0), (800, 0), (900, 0)]


def test_a_vehicle_facing_a_closure_turns_round(router):
    close(router, (600, 0))
    assert course(router, (500, 0), (900, 0), heading=90)[:3] == [(500, 0), (400, 0), (400, 400)]


def test_a_one_way_street_is_driven_against_only_to_escape_a_closure():
    sketch = Sketch()
    sketch.road((0, 0), (300, 0), oneway="yes")
    sketch.road((300, 0), (300, 200), (0, 200), (0, 0))
    router = Router(sketch.city())
    assert course(router, (100, 0), (0, 10), heading=90)[1] == (300, 0)
    close(router, (200, 0))
    assert course(router, (100, 0), (0, 10), heading=90) == [(100, 0), (0, 0), (0, 10)]


def test_a_place_cut_off_has_no_route_until_the_road_reopens(router):
    close(router, (500, 0))
    close(router, (700, 0))
    with pytest.raises(NoRoute):
        course(router, (100, 0), (600, 0))
    router.costs.clear("(500, 0)")
    assert course(router, (100, 0), (600, 0)) == [(100, 0), (400, 0), (600, 0)]


def test_a_walled_yard_is_passed_over_for_the_street_beside_it():
    sketch = Sketch()
    sketch.road((0, 0), (300, 0), (600, 0))
    sketch.road((300, 0), (300, -300))
    sketch.road((400, 40), (500, 40))
    found = directions(Router(sketch.city()), at(0, 0), at(450, 39))
    assert (metres(found.geometry[-1]), round(found.end_off_road_m)) == ((450, 0), 39)


@pytest.mark.parametrize(
    ("point", "cause"),
    [
        (at(1000, -1050), "more than 1000 m from any road"),
        (Point(40, 3), "off the map"),
        (Point(11.6, 48.2), "look swapped"),
        (Point(-122.6, 45.5), "out of range.*swapped"),
        (Point(float("nan"), 0), "finite"),
    ],
)
def test_a_place_off_the_roads_names_the_cause(router, point, cause):
    with pytest.raises(BadPlace, match=cause):
        directions(router, at(0, 0), point)


@pytest.mark.skipif(not search.HAS_FAST_SEARCH, reason="routingkit-cch is not installed")
def test_the_fast_router_equals_dijkstra_on_random_pairs_and_closures(real_map):
    assert_routers_agree(open_map(real_map))


@pytest.mark.skipif(not search.HAS_FAST_SEARCH, reason="routingkit-cch is not installed")
def test_the_fast_router_equals_dijkstra_on_a_small_grid(grid_city):
    assert_routers_agree(grid_city)


def assert_routers_agree(city):
    chance, edges = random.Random(7), city.edges
    fast, plain = Router(city, fast=True), Router(city, fast=False)
    arcs, routed = range(len(edges.head)), 0

    def somewhere():
        arc = chance.choice(arcs)
        return Position(arc, round(edges.length_m[arc >> 1] * chance.random(), 2))

    for change in range(6):
        goal = snapping.destination(city, edges.point(*somewhere()))
        starts = [Start((somewhere(),), chance.random() < 0.5) for _ in range(40)]
        expected = plain.times_ms(starts, goal)
        assert fast.times_ms(starts, goal) == expected
        driven = []
        for index, (start, time_ms) in enumerate(zip(starts, expected, strict=True)):
            if time_ms is None:
                with pytest.raises(NoRoute):
                    fast.route(start, goal)
                continue
            for router in (fast, plain) if index < 2 else (fast,):
                route = router.route(start, goal)
                assert_sound(route, router, time_ms)
            driven += route.bases.tolist()
            routed += 1

        # Close roads that were in use, so that the closures matter.
        closed = [Stretch(arc, 0.0, 1e6) for arc in chance.sample(driven, min(len(driven), 4))]
        slowed = chance.sample(arcs, len(arcs) // 3 if change % 2 else 5)
        speeds = [chance.uniform(1, 20) for _ in slowed]
        for router in (fast, plain):
            router.costs.clear(str(change - 2))
            router.costs.hinder(str(change), closed, None)
            router.costs.set_speeds(slowed, speeds)
    assert routed > 100


def assert_sound(route, router, time_ms):
    turns = router.city.turns
    assert round(Schedule(route, router.costs).total_s * 1000) == time_ms
    assert route.is_open(router.costs)
    assert (turns.target[turns.along(route.arcs)] == route.arcs[1:]).all()
    assert router.city.edges.legal[route.bases[1:]].all()
    points = [Point(lat, lon) for lon, lat in route.geometry()]
    drawn_m = sum(map(distance_m, points, points[1:]))
    assert drawn_m == pytest.approx(route.length_m, rel=0.001, abs=0.5)
