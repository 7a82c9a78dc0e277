import pytest

from events.decisions import Decision
from events.obstacles import (
    AddObstacle,
    EditObstacle,
    LineString,
    Obstruction,
    Origin,
    RemoveObstacle,
)
from events.traffic import TrafficChanged, TrafficReading
from projections import fold
from projections.centre import Centre
from projections.snapshot import decode_snapshot, encode_snapshot, encode_state
from tests.sketch import Sketch, at, metres
from tests.story import EAST, NORTH, WEST, Story, of


def ends(town, arc):
    edges = town.centre.city.edges
    return tuple(metres(edges.point(side, 0)[::-1]) for side in (arc, arc ^ 1))


def way_at(town, spot):
    city = town.centre.city
    return city.edges.way.item(city.grid.near(at(*spot), 5)[0].edge)


def speed_at(town, spot):
    edge = town.centre.city.grid.near(at(*spot), 5)[0].edge
    return town.centre.router.costs.speed_mps.item(2 * edge)


def test_a_reading_holds_for_half_its_life_then_eases_back_and_leaves(town):
    town.when(TrafficReading("loop", *at(1000, 0), 2.0, vehicles_per_hour=600))
    speeds = []
    for _ in range(10):
        town.wait(30)
        speeds.append(speed_at(town, (1000, 0)))
        town.wait(30)
    assert speeds == [2.0] * 6 + [4.0, 6.0, 8.0, 10.0]
    centre = town.centre
    assert (centre.speeds, centre.flows, centre.traffic_mps, centre.adopted_mps) == ({},) * 4


def test_readings_of_every_age_fade_in_a_few_shared_events(town):
    for age_s, x in enumerate(range(200, 2000, 400)):
        for y in (0, 400, 800):
            town.when(TrafficReading("loop", *at(x, y), 1.0), age_s * 11 + y // 100)
    assert len(of(TrafficChanged, town.wait(610))) <= 6


def test_later_readings_sweep_out_the_expired(town):
    town.when(TrafficReading("dead", *at(200, 800), 2.0))
    for _ in range(7):
        town.wait(100)
        town.when(TrafficReading("alive", *at(200, 0), 2.0, EAST))
    assert [ends(town, arc) for arc in town.centre.speeds] == [((0, 0), (400, 0))]


def test_a_measurement_covers_the_estimates_and_fades_to_them(town):
    town.when(TrafficReading("loop", *at(1000, 0), 10.0))
    town.when(TrafficReading("loop", *at(1000, 400), 1.0))
    seen = []
    for _ in range(3):
        town.when(TrafficReading("model", estimated=True, road_class="street", speed_share=0.7))
        town.when(TrafficReading("model", *at(1000, 400), 4.0, estimated=True))
        town.wait(5)
        seen.append([speed_at(town, (1000, y)) for y in (0, 400, 800)])
        town.wait(295)
    assert (seen[0], seen[-1]) == ([10, 1, 7], [7, 4, 7])
    town.wait(305)
    assert town.centre.traffic_mps == {}


def test_fading_comes_out_the_same_from_the_log_and_from_a_snapshot(grid_city):
    straight, restarted = Story(grid_city), Story(grid_city)
    for town in (straight, restarted):
        town.when(TrafficReading("loop", *at(700, 0), 1.0, EAST, queue_vehicles=4))
        town.when(TrafficReading("model", estimated=True, road_class="street", speed_share=0.5))
        town.wait(400)
    saved = decode_snapshot(encode_snapshot(encode_state(restarted.centre), "code"), "code")
    restarted.centre = Centre(lambda _: grid_city, saved)
    assert list(restarted.centre.router.costs.speed_mps) == list(
        straight.centre.router.costs.speed_mps
    )
    assert straight.wait(300) == restarted.wait(300)
    folded = Centre(lambda _: grid_city)
    for item in straight.log:
        fold.recall(folded, item) if isinstance(item, Decision) else fold.observe(folded, *item)
    assert encode_state(folded) == encode_state(straight.centre) == encode_state(restarted.centre)


@pytest.mark.parametrize(
    ("facing", "arcs"), [({}, 10), ({"heading_deg": WEST}, 5), ({"direction": "backward"}, 5)]
)
def test_a_way_is_measured_from_end_to_end(town, facing, arcs):
    town.when(TrafficReading("probe", speed_mps=3, way=way_at(town, (200, 400)), **facing))
    covered = [ends(town, arc) for arc in town.centre.speeds]
    assert len(covered) == arcs
    assert not facing or all(start > end for start, end in covered)


@pytest.mark.parametrize(
    ("spot", "heading", "approach"),
    [
        ((700, 0), None, ((400, 0), (800, 0))),
        ((700, 0), WEST, ((800, 0), (400, 0))),
        ((805, 0), EAST, ((400, 0), (800, 0))),
        ((800, 30), None, ((800, 400), (800, 0))),
    ],
)
def test_a_queue_lands_on_the_one_approach_that_it_waits_on(town, spot, heading, approach):
    town.when(TrafficReading("loop", *at(*spot), None, heading, queue_vehicles=5))
    assert [ends(town, arc) for arc in town.centre.queues] == [approach]


def test_a_queue_on_an_earlier_way_finds_the_signal_ahead():
    sketch = Sketch()
    first = sketch.road((0, 0), (200, 0))
    sketch.road((200, 0), (300, 0), (400, 0))
    sketch.road((200, 0), (200, 100))
    sketch.road((300, -100), (300, 0), (300, 100))
    sketch.node((300, 0), highway="traffic_signals")
    town = Story(sketch.city())
    town.when(TrafficReading("loop", way=first, queue_vehicles=20))
    assert [ends(town, arc) for arc in town.centre.queues] == [((200, 0), (300, 0))]


def test_a_queue_without_one_clear_signal_is_refused_with_the_cause(town):
    for reading, cause in (
        (TrafficReading("x", way=way_at(town, (200, 0)), queue_vehicles=1), "8 approaches"),
        (TrafficReading("x", *at(800, 700), None, NORTH, queue_vehicles=1), "no signal"),
        (TrafficReading("x", way=123456, queue_vehicles=1), "no road that is way 123456"),
    ):
        town.when(reading)
        assert cause in town.centre.rejected.last_reason
    assert town.centre.queues == {}


def line(*spots):
    return LineString([list(at(*spot)[::-1]) for spot in spots])


@pytest.mark.parametrize(
    ("spots", "expected"),
    [
        ([(700, 5), (100, -5)], [((800, 0), (400, 0)), ((400, 0), (0, 0))]),
        ([(400, 0), (800, 0)], [((400, 0), (800, 0))]),
        ([(200, 0), (400, 200)], [((0, 0), (400, 0)), ((400, 0), (400, 400))]),
        (
            [(x, 420) for x in range(100, 700, 7)],
            [((0, 400), (400, 400)), ((400, 400), (800, 400))],
        ),
        ([(1700, 800), (9000, 800)], [((1600, 800), (2000, 800))]),
    ],
    ids=["two ends", "junction to junction", "round a corner", "dense and off", "off the map"],
)
def test_a_one_way_obstacle_follows_the_road_between_its_points(town, spots, expected):
    [added] = town.obstruct(geometry=line(*spots), one_way=True)
    assert [ends(town, arc) for arc, _, _ in added.stretches] == expected


def test_a_line_against_a_one_way_street_closes_no_other_street():
    sketch = Sketch()
    sketch.road((0, 0), (1000, 0), oneway="yes")
    sketch.road((1000, 0), (1000, 80), (0, 80), (0, 0))
    town = Story(sketch.city())
    town.obstruct(geometry=line((1000, 0), (0, 0)), one_way=True)
    assert "follows no road in its direction" in town.answer.refusal.detail


def test_a_feed_can_neither_add_a_zone_twice_nor_change_an_operators_obstacle(town):
    town.obstruct((200, 0))
    zone = Obstruction(*at(600, 0), origin=Origin("works", "1"))
    town.when(AddObstacle(zone))
    for command in (AddObstacle(zone), EditObstacle("O1", zone), RemoveObstacle("O1", zone.origin)):
        town.when(command)
        assert town.answer.refusal.kind == "conflict"
