import pytest

from events.maps import ChangeMap, Edition
from events.obstacles import RemoveObstacle
from events.traffic import TrafficReading
from events.tunnels import TunnelRecalculated
from tests.sketch import Sketch, at
from tests.story import EAST, NORTH, SOUTH, WEST, Story, along, of
from tests.transports import plan, shown

SCENIC = [(50, 0), (400, 0), (400, 400), (400, 800), (800, 800), (1200, 800), (1600, 800)]
SCENIC += [(1600, 400), (1600, 0), (1900, 0)]


@pytest.fixture
def touring(town):
    town.vehicle("A1", SCENIC[0])
    plan(town, route=SCENIC)
    town.wait(1)
    return town


def test_a_given_route_is_driven_as_drawn(touring):
    assert touring.course() == SCENIC
    touring.drive("A1", along(100, 400, step=50), EAST, 50)
    touring.drive("A1", [(400, y) for y in range(50, 801, 50)], NORTH, 50)
    touring.drive("A1", along(450, 1600, 800, 50), EAST, 50)
    touring.drive("A1", [(1600, y) for y in range(750, -1, -50)], SOUTH, 50)
    touring.drive("A1", along(1650, 1900, step=50), EAST, 50)
    assert shown(touring).status == "completed"
    assert not of(TunnelRecalculated, touring.events)


def test_traffic_changes_only_its_times(touring):
    before_s = touring.tunnel().eta_s
    touring.when(TrafficReading("loop", *at(1000, 800), speed_mps=1))
    touring.wait(10)
    assert touring.course() == SCENIC
    assert touring.tunnel().eta_s > before_s + 100


def test_it_goes_round_a_closure_only_as_far_as_needed_and_only_while_it_lasts(touring):
    touring.obstruct((1000, 800))
    assert touring.course() == [*SCENIC[:5], (800, 400), (1200, 400), *SCENIC[5:]]
    touring.when(RemoveObstacle("O1"))
    touring.wait(3)
    assert touring.course() == SCENIC


def test_it_does_not_drive_into_a_street_that_a_closure_makes_a_dead_end(touring):
    touring.obstruct((1000, 800))
    touring.obstruct((800, 600))
    assert touring.course() == [*SCENIC[:3], (800, 400), (1200, 400), *SCENIC[5:]]


def test_a_vehicle_that_strays_is_brought_back(touring):
    touring.drive("A1", along(70, 610, step=20), EAST, 20)
    assert touring.course()[-6:] == SCENIC[-6:]


def test_waypoints_on_it_are_timed_and_must_lie_on_it(town):
    town.vehicle("A1", SCENIC[0])
    plan(town, SCENIC[0], (1000, 0), SCENIC[-1], route=SCENIC)
    assert "is not on the route" in town.answer.refusal.detail
    plan(town, SCENIC[0], (1000, 800), SCENIC[-1], route=SCENIC, latest_s={1: 150})
    assert [stop.late for stop in shown(town).stops] == [False, True, False]


def test_a_route_is_refused_with_the_place_where_it_cannot_be_driven():
    sketch = Sketch()
    sketch.road((0, 0), (400, 0))
    sketch.road((800, 0), (400, 0), oneway="yes")
    sketch.road((800, 0), (1200, 0))
    town = Story(sketch.city())
    town.vehicle("A1", (0, 0))
    plan(town, route=along(0, 1200, step=200))
    assert f"cannot be driven at {at(400, 0)}" in town.answer.refusal.detail


def test_a_given_route_may_turn_round_at_a_junction(town):
    town.vehicle("A1", (50, 0))
    plan(town, route=[(50, 0), (400, 0), (400, 400), (400, 0), (700, 0)])
    town.wait(1)
    assert town.course() == [(50, 0), (400, 0), (400, 400), (400, 0), (700, 0)]


def test_a_change_of_map_keeps_its_place_on_a_given_round_trip(town):
    block = [(50, 0), (400, 0), (400, 400), (0, 400), (0, 0), (40, 0)]
    town.vehicle("A1", block[0])
    plan(town, route=block)
    town.drive("A1", along(100, 400, step=50), EAST, 50)
    town.drive("A1", [(400, y) for y in range(50, 401, 50)], NORTH, 50)
    town.drive("A1", along(350, 50, 400, -50), WEST, 50)
    town.when(ChangeMap("0" * 64, "new", Edition(1), "test", "request"))
    assert town.course() == [(50, 400), *block[3:]]
