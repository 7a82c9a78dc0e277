"""Queues and failing controllers, at the signals of Main Street."""

import pytest

from events.signals import (
    ControllerFailed,
    ControllerHealth,
    PriorityOutcome,
    PriorityRequested,
    SignalState,
)
from events.site import AdoptRules, Rules
from events.traffic import TrafficReading
from tests.sketch import Sketch
from tests.story import EAST, NORTH, Story, along, kinds, of
from web.board import board


@pytest.fixture
def signal_at(grid_city):
    names = {j.name[7]: j.id for j in grid_city.junctions}
    return dict(zip((400, 800, 1200, 1600), (names[letter] for letter in "BCDE"), strict=True))


def asked_at(town, signal_at, queues, end=800, lights=None):
    """Where the vehicle is when it first asks each signal."""
    town.when(AdoptRules(Rules(queue_cost_s=0)))
    found = {}
    for spot in along(60, end):
        for x, vehicles in queues.items():
            town.when(
                TrafficReading("loop", junction=signal_at[x], approach="W", queue_vehicles=vehicles)
            )
            town.when(SignalState(signal_at[x], {"W": lights or "red"}))
        for asked in of(PriorityRequested, town.drive("A1", [spot], EAST)):
            found.setdefault(next(x for x, j in signal_at.items() if j == asked.junction), spot[0])
    return found


@pytest.mark.parametrize(("vehicles", "light"), [(0, "green"), (0, "red"), (8, "red")])
def test_a_request_starts_early_enough_for_the_queue_to_be_moving(
    responding, signal_at, vehicles, light
):
    rules = Rules()
    lead_s = (
        rules.priority_change_s + vehicles * rules.priority_per_vehicle_s - 4 * (light == "green")
    )
    asked = asked_at(responding, signal_at, {400: 0, 800: vehicles}, lights=light)
    assert (800 - asked[800]) / 10 == pytest.approx(lead_s, abs=1.5)


def test_a_queue_that_blocks_the_junction_before_is_cleared_first(town, signal_at):
    town.when(AdoptRules(Rules(queue_cost_s=0)))
    town.vehicle("A1", (50, 0), speed=10, heading=EAST)
    town.call((1900, 0))
    town.radio("A1", "en_route")
    asked = asked_at(town, signal_at, {400: 0, 800: 0, 1200: 2, 1600: 53}, end=1200)
    assert asked[1600] < asked[1200]


def test_a_queue_that_covers_the_scene_is_cleared_from_the_signal_beyond(town, signal_at):
    town.vehicle("A1", (50, 0), speed=10, heading=EAST)
    town.call((740, 0))
    town.radio("A1", "en_route")
    assert 800 not in asked_at(town, signal_at, {800: 2}, end=500)
    town.when(TrafficReading("loop", junction=signal_at[800], approach="W", queue_vehicles=12))
    assert [asked.junction for asked in of(PriorityRequested, town.wait(1))] == [signal_at[800]]


def test_a_queue_off_the_route_that_blocks_a_junction_on_it_is_cleared():
    sketch = Sketch()
    sketch.road((0, 0), (500, 0), (650, 0), (900, 0), name="Main")
    sketch.road((500, 0), (500, 400), name="Side")
    for spot in ((500, 0), (650, 0)):
        sketch.node(spot, highway="traffic_signals")
    town = Story(sketch.city())
    crossing = next(j.id for j in town.centre.city.junctions if j.name == "Main crossing")
    town.when(TrafficReading("loop", junction=crossing, approach="W", queue_vehicles=19))
    town.vehicle("A1", (100, 0), speed=10, heading=EAST)
    town.call((500, 300))
    [asked] = of(PriorityRequested, town.radio("A1", "en_route"))
    assert (asked.junction, asked.clearing) == (crossing, True)
    town.drive("A1", along(110, 500), EAST)
    town.drive("A1", [(500, 10), (500, 20)], NORTH)
    assert town.centre.tunnels["T1"].requests == {}


def test_a_long_queue_is_driven_round(responding, signal_at):
    for x in (800, 1200):
        responding.when(
            TrafficReading("loop", junction=signal_at[x], approach="W", queue_vehicles=50)
        )
    responding.wait(1)
    assert (1200, 400) in responding.course()


def test_a_failing_controller_raises_one_alert_and_costs_more_until_it_recovers(
    responding, signal_at
):
    health = ControllerHealth("C1", "north", (signal_at[800],), "it is flashing")
    eta_s = responding.tunnel().eta_s
    assert kinds(responding.when(health))[0] == "controller_failed"
    assert responding.when(health) == []
    assert responding.tunnel().eta_s == pytest.approx(eta_s + 20)
    assert [alert.text for alert in board(responding.centre, []).alerts] == [
        "Controller C1 is failing: it is flashing"
    ]
    responding.when(ControllerHealth("C1", "north", (signal_at[800],)))
    assert (responding.tunnel().eta_s, board(responding.centre, []).alerts) == (eta_s, [])


def test_a_silent_agents_controllers_count_as_failing(town, signal_at):
    town.when(ControllerHealth("C1", "north", (signal_at[800],)))
    [failed] = of(ControllerFailed, town.wait(90))
    assert "north has fallen silent" in failed.reason


def test_the_roadsides_answer_shows_on_the_tunnel(responding):
    [asked] = of(PriorityRequested, responding.drive("A1", along(60, 300), EAST))
    for outcome, shown in (("refused", "requested"), ("granted", "granted")):
        responding.when(PriorityOutcome(asked.junction, asked.request, outcome))
        signal = responding.tunnel().signals[0]
        assert (signal.outcome, signal.priority) == (outcome, shown)
