import random

import pytest

from roads import snapping
from roads.cache import open_map
from roads.errors import NoRoute
from roads.matching import Seen, match
from roads.router import Router, Start
from simulators.district import District
from tests.sketch import Sketch, at, metres


def matched(city, spots, heading=None):
    """Where the last fix is put, and which way the vehicle is going."""
    [(arc, offset_m)] = match(city, [Seen(at(*spot), heading) for spot in spots]).positions
    lat, lon = city.edges.point(arc, offset_m)
    return metres([lon, lat]), round(city.edges.bearing_deg(arc, offset_m))


@pytest.fixture(scope="module")
def carriageways():
    sketch = Sketch()
    sketch.road((0, 0), (1000, 0), oneway="yes")
    sketch.road((1000, 0), (1000, 20), (0, 20), (0, 0), oneway="yes")
    return sketch.city()


def test_heading_keeps_a_fix_off_the_nearer_opposite_carriageway(carriageways):
    assert matched(carriageways, [(500, 16)], heading=90) == ((500, 0), 90)


def test_so_does_history_without_any_heading(carriageways):
    assert matched(carriageways, [(440, 12), (470, 14), (500, 16)]) == ((500, 0), 90)


def test_history_keeps_a_fix_off_an_unconnected_parallel_street():
    sketch = Sketch()
    sketch.road((0, 0), (1000, 0))
    sketch.road((1000, 0), (1000, 30), (0, 30), (0, 0))
    city = sketch.city()
    assert matched(city, [(500, 26)], heading=90) == ((500, 30), 90)
    assert matched(city, [(410, 1), (440, 0), (470, 3), (500, 26)], heading=90) == ((500, 0), 90)


def test_a_responder_is_followed_against_a_one_way_street():
    sketch = Sketch()
    sketch.road((0, 0), (1000, 0), oneway="yes")
    sketch.road((1000, 0), (1000, 200), (0, 200), (0, 0))
    city, spots = sketch.city(), [(560, 0), (530, 1), (500, 0)]
    assert matched(city, spots, heading=270) == ((500, 0), 270)
    start = Start(match(city, [Seen(at(*spot), 270) for spot in spots]).positions, moving=True)
    route = Router(city).route(start, snapping.destination(city, at(0, 100)))
    assert [metres(point) for point in route.geometry()] == [(500, 0), (0, 0), (0, 100)]


def test_a_lone_fix_without_a_heading_may_face_either_way(grid_city):
    assert len(match(grid_city, [Seen(at(200, 3))]).positions) == 2


def test_noisy_drives_on_real_maps_are_matched_to_the_road_driven(real_map):
    city, chance = open_map(real_map), random.Random(3)
    district, router, edges = District(city), Router(city), city.edges
    right = total = 0
    while total < 1500:
        try:
            ends = district.somewhere(chance), district.somewhere(chance)
            route = router.route(Start(ends[:1], True), snapping.Spot(ends[1:], 0))
        except NoRoute:
            continue
        trail = []
        for at_m in range(0, min(int(route.length_m), 900), 25):
            arc, offset_m = route.position_at(at_m)
            x, y = edges.plane.project(*route.point_at(at_m))
            point = edges.plane.point(chance.gauss(x, 6), chance.gauss(y, 6))
            heading = edges.bearing_deg(city.turns.arc_base[arc], offset_m) + chance.gauss(0, 8)
            trail.append(Seen(point, heading % 360))
            [found] = match(city, trail[-6:]).positions
            near = route.bases[route.index_at(at_m - 15) : route.index_at(at_m + 15) + 1]
            right += city.turns.arc_base[found.arc] in near
            total += 1
    assert right / total > 0.95
