from datetime import UTC, datetime

import pytest

from events.traffic import TrafficChanged, TrafficReading
from simulators.traffic import Survey, demand_at, estimate
from simulators.traffic_settings import ModelSettings
from tests.sketch import Sketch, at
from tests.story import EAST, Story, of

MODEL = ModelSettings(enabled=True)
FRIDAY_PEAK = datetime(2030, 3, 1, 8, tzinfo=UTC)


@pytest.fixture(scope="module")
def avenues():
    sketch = Sketch()
    for y in range(0, 2000, 400):
        sketch.road((0, y), (400, y), (800, y), highway="primary")
    sketch.road(*((400, y) for y in range(0, 2000, 400)))
    sketch.node((400, 400), highway="traffic_signals")
    return sketch.city()


@pytest.fixture
def town(avenues):
    story = Story(avenues)
    story.now = FRIDAY_PEAK
    story.wait(1)
    return story


def run_step(town):
    for reading in estimate(MODEL, Survey.of(town.centre)):
        assert reading.estimated
        town.when(reading)
    assert town.centre.rejected.count == 0
    return town.wait(300)


def test_demand_follows_the_local_clock_in_steps():
    def demand(text, **settings):
        return demand_at(ModelSettings(**settings), datetime.fromisoformat(text))

    assert demand("2030-03-01T08:00Z") == demand("2030-03-01T08:04:59Z") == 1
    assert demand("2030-03-01T08:05Z") == pytest.approx(1 - 0.2 / 12)
    assert demand("2030-03-02T08:00Z") == 0.35
    assert demand("2030-03-01T08:00Z", time_zone="America/New_York") == 0.05


def test_without_detectors_one_small_event_slows_the_main_roads(town):
    [change] = of(TrafficChanged, run_step(town))
    assert (change.speeds_mps, change.shares["primary"]) == ({}, 0.75)
    assert "street" not in change.shares
    centre = town.centre
    assert centre.queues.keys() == centre.flows.keys() == centre.city.approach_on.keys()
    assert {(q.value, q.estimated) for q in centre.queues.values()} == {(10, True), (2, True)}
    assert of(TrafficChanged, run_step(town)) == []


@pytest.mark.parametrize(
    ("measure", "share"), [({"vehicles_per_hour": 300}, 0.95), ({"speed_mps": 3}, 0.45)]
)
def test_live_detectors_scale_the_roads_that_have_none(town, measure, share):
    for y in (0, 800, 1200, 1600):
        town.when(TrafficReading("loop", *at(200, y), **measure))
    run_step(town)
    assert town.centre.adopted_shares["primary"] == share


def test_a_count_without_a_speed_becomes_an_estimated_speed(town):
    town.when(TrafficReading("loop", *at(200, 0), None, EAST, vehicles_per_hour=2400))
    run_step(town)
    [(arc, speed)] = town.centre.estimated_speeds.items()
    assert (speed.value, speed.estimated, town.centre.traffic_mps[arc]) == (4.1, True, 4.1)


def test_a_detector_is_believed_while_it_lives_and_replaced_when_it_dies(town):
    town.when(TrafficReading("loop", *at(350, 400), None, EAST, queue_vehicles=33))
    [arc] = town.centre.queues
    history = []
    for _ in range(3):
        run_step(town)
        history.append((town.centre.queues[arc].value, town.centre.queues[arc].estimated))
    assert history == [(33, False), (33, False), (9, True)]
