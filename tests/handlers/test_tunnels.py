from datetime import timedelta

import pytest

from events.fleet import PositionFix
from events.obstacles import EditObstacle, LineString, Obstruction, Polygon, RemoveObstacle
from events.signals import PriorityRequested
from events.traffic import TrafficReading
from events.tunnels import Cause, TunnelBlocked, TunnelPlanned, TunnelRecalculated
from tests.sketch import Sketch, at
from tests.story import EAST, NORTH, WEST, Story, along, kinds, of


def recalculations(events):
    """Each as its causes and whether the route changed."""
    return [
        ([c.kind for c in e.causes], e.path is not None) for e in of(TunnelRecalculated, events)
    ]


def lon_lat(*spots):
    return [list(at(*spot)[::-1]) for spot in spots]


def keeps_to_main_street(town):
    return all(y == 0 for _, y in town.course())


def test_a_tunnel_times_every_signal_on_its_route(responding):
    [planned] = of(TunnelPlanned, responding.events)
    waits = [round((signal.arrival - responding.now).total_seconds()) for signal in planned.signals]
    assert (waits, round(planned.eta_s)) == ([35, 79, 123, 167], 201)
    assert {signal.approach for signal in planned.signals} == {"W"}


def test_a_closed_road_reroutes_a_moving_ambulance(responding):
    responding.drive("A1", along(60, 200), EAST)
    [event] = of(TunnelRecalculated, responding.obstruct((1000, 0)))
    assert event.causes == (Cause("obstacle_added", "O1"),)
    assert responding.course()[:2] == [(200, 0), (400, 0)]
    assert (1200, 400) in responding.course()


@pytest.mark.parametrize(
    "where",
    [
        {"spot": (1000, 30), "radius_m": 50},
        {"geometry": LineString(lon_lat((900, 4), (1100, -3)))},
        {"geometry": Polygon([lon_lat((900, -50), (1100, -50), (1000, 80), (900, -50))])},
        {"spot": (1000, 0), "speed_kph": 5},
    ],
)
def test_areas_lines_and_slow_roads_reroute_too(responding, where):
    assert recalculations(responding.obstruct(**where)) == [(["obstacle_added"], True)]


def test_a_street_is_closed_by_name_and_can_still_be_crossed(town):
    town.vehicle("A1", (0, 100))
    town.call((2000, 790))
    town.obstruct(street="middle road")
    town.obstruct(street="Main Street")
    assert town.course()[:3] == [(0, 100), (0, 400), (0, 800)]


def test_a_line_spares_the_roads_that_it_crosses(responding):
    assert kinds(responding.obstruct(geometry=LineString(lon_lat((800, -20), (800, 300))))) == [
        "obstacle_added"
    ]


def test_obstacles_behind_or_elsewhere_recalculate_nothing(responding):
    responding.drive("A1", along(60, 500), EAST)
    events = responding.obstruct((200, 0)) + responding.obstruct((1000, 800))
    events += responding.when(RemoveObstacle("O1")) + responding.wait(5)
    assert recalculations(events) == []


def test_an_obstacle_starts_and_expires_by_itself(responding):
    starts, ends = (responding.now + timedelta(seconds=s) for s in (5, 10))
    assert kinds(responding.obstruct((1000, 0), starts=starts, ends=ends)) == ["obstacle_added"]
    assert recalculations(responding.wait(5)) == [(["obstacle_started"], True)]
    assert recalculations(responding.wait(5)) == [(["obstacle_expired"], True)]
    assert keeps_to_main_street(responding)


def test_editing_and_removing_recalculate(responding):
    responding.obstruct((1000, 800))
    moved = Obstruction(*at(1000, 0))
    assert recalculations(responding.when(EditObstacle("O1", moved))) == [
        (["obstacle_edited"], True)
    ]
    responding.wait(3)
    reworded = Obstruction(*at(1000, 0), description="Burst main")
    assert kinds(responding.when(EditObstacle("O1", reworded))) == ["obstacle_edited"]
    assert recalculations(responding.when(RemoveObstacle("O1"))) == [(["obstacle_removed"], True)]


def test_a_burst_of_changes_is_merged(responding):
    events = [e for x in range(500, 1900, 200) for e in responding.obstruct((x, 0), speed_kph=35)]
    events += responding.wait(5)
    assert [len(causes) for causes, _ in recalculations(events)] == [1, 6]


def test_a_closure_does_not_wait_for_the_burst_to_end(responding):
    responding.obstruct((600, 0), speed_kph=35)
    assert recalculations(responding.obstruct((1000, 0))) == [(["obstacle_added"], True)]


def test_a_route_does_not_flap_for_a_few_seconds(town):
    town.vehicle("A1", (0, 400))
    town.call((400, 800))
    first = town.course()
    middle = tuple((a + b) // 2 for a, b in zip(*first[:2], strict=True))
    assert recalculations(town.obstruct(middle, speed_kph=30)) == [(["obstacle_added"], False)]
    assert (town.course(), round(town.tunnel().eta_s)) == (first, 88)


def test_traffic_reroutes_and_old_readings_lapse(responding):
    responding.when(TrafficReading("loop", *at(1000, 0), 1.0, WEST))
    assert recalculations(responding.wait(3)) == []
    responding.when(TrafficReading("loop", *at(1000, 0), 1.0, EAST))
    assert recalculations(responding.wait(3)) == [(["traffic_changed"], True)]
    assert (["traffic_changed"], True) in recalculations(responding.wait(602))
    assert keeps_to_main_street(responding)


def test_no_route_is_a_visible_error_until_a_road_reopens(responding):
    responding.obstruct((1800, 0))
    [blocked] = of(TunnelBlocked, responding.obstruct((1950, 0)))
    assert "no route" in blocked.reason
    assert (responding.tunnel().status, responding.tunnel().error) == ("no_route", blocked.reason)
    responding.when(RemoveObstacle("O1"))
    responding.wait(2)
    assert (responding.tunnel().status, responding.tunnel().error) == ("running", None)


def test_leaving_the_route_recalculates_from_where_the_vehicle_is(responding):
    responding.drive("A1", along(60, 400), EAST)
    events = responding.drive("A1", [(400, y) for y in range(10, 60, 10)], NORTH)
    assert recalculations(events) == [(["left_route"], True)]
    assert responding.course()[:2] == [(400, 50), (400, 400)]


def test_turning_back_is_leaving_the_route(responding):
    responding.drive("A1", along(60, 300), EAST)
    events = responding.drive("A1", along(290, 230, step=-10), WEST)
    assert recalculations(events) == [(["left_route"], True)]


@pytest.mark.parametrize("heading", [EAST, None])
def test_a_fix_that_steps_back_invents_no_loop(responding, heading):
    spots = [*along(60, 410), (396, 1), (402, 0), (391, 0), *along(420, 450)]
    assert recalculations(responding.drive("A1", spots, heading, speed=None)) == []
    assert responding.course()[0] == (450, 0)


def test_fixes_nearer_a_parallel_street_ask_for_none_of_its_signals():
    sketch = Sketch()
    sketch.road((0, 0), (600, 0), (1000, 0), name="Ours")
    sketch.road((1000, 0), (1000, 36), (500, 36), (0, 36), (0, 0), name="Theirs")
    sketch.node((600, 0), highway="traffic_signals")
    sketch.node((500, 36), highway="traffic_signals")
    town = Story(sketch.city())
    town.vehicle("A1", (100, 0), speed=10, heading=EAST)
    town.call((900, 0))
    town.radio("A1", "en_route")
    events = town.drive("A1", [*along(110, 400), *along(410, 440, y=30), *along(450, 650)], EAST)
    assert recalculations(events) == []
    asked = {town.centre.city.junction[e.junction].name for e in of(PriorityRequested, events)}
    assert asked == {"Ours crossing"}


@pytest.mark.parametrize(
    ("details", "cause"),
    [
        ({}, "say where"),
        ({"spot": (0, 0), "radius_m": 5, "street": "Main Street"}, "in one way"),
        ({"street": "Mian Street"}, "Did you mean 'Main Street'"),
        ({"spot": (200, 200), "radius_m": 20}, "covers no road"),
        ({"geometry": LineString([list(at(0, 0)), list(at(99, 0))])}, "swapped"),
        ({"spot": (0, -3000)}, "far from any road"),
    ],
)
def test_an_obstacle_that_cannot_be_placed_is_refused(town, details, cause):
    assert cause in town.obstruct(**details)[0].refusal.detail


def test_an_obstacle_that_has_already_ended_is_refused(town):
    assert "in the past" in town.obstruct((0, 0), ends=town.now)[0].refusal.detail


@pytest.mark.parametrize(
    ("closure", "end"),
    [({"spot": (1200, 0), "radius_m": 40}, (1160, 0)), ({"spot": (1200, 0)}, (1200, 0))],
)
def test_a_scene_within_a_closure_is_reached_at_its_edge(town, closure, end):
    town.vehicle("A1", (50, 0))
    town.obstruct(**closure)
    town.call((1200, 0))
    assert town.course()[-1] == pytest.approx(end, abs=1)


def test_closing_a_junction_closes_every_road_through_it(responding):
    responding.obstruct((800, 0))
    assert (800, 0) not in responding.course()


def test_a_vague_fix_does_not_displace_a_sharp_one(responding):
    assert responding.when(PositionFix("A1", *at(800, 400), accuracy_m=3000)) == []
    assert responding.centre.vehicles["A1"].track.set_aside == {"vague": 1}
