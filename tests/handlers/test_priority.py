import random
from datetime import timedelta

from events.incidents import CancelIncident
from events.signals import PriorityAsked, PriorityRefreshed, PriorityReleased, PriorityRequested
from tests.story import EAST, along, of


def releases(events):
    return [event.reason for event in of(PriorityReleased, events)]


def test_nothing_is_asked_until_the_vehicle_is_under_way(town):
    town.vehicle("A1", (350, 0))
    assert of(PriorityAsked, town.call((1900, 0)) + town.wait(5)) == []
    [asked] = of(PriorityRequested, town.radio("A1", "en_route"))
    assert (asked.approach, asked.vehicle, asked.urgency) == ("W", "A1", 2)


def test_each_junction_is_asked_ahead_and_released_as_the_vehicle_passes(responding):
    story = [
        (event.kind(), x)
        for x, y in along(60, 1890)
        for event in responding.drive("A1", [(x, y)], EAST)
        if isinstance(event, PriorityRequested | PriorityReleased)
    ]
    assert [kind for kind, _ in story] == ["priority_requested", "priority_released"] * 4
    for junction_x, (_, asked_x), (_, released_x) in zip(
        range(400, 1601, 400), story[::2], story[1::2], strict=True
    ):
        assert 180 <= junction_x - asked_x <= 220
        assert 0 <= released_x - junction_x <= 20
    assert releases(responding.events) == ["passed"] * 4


def test_a_request_is_refreshed_as_the_estimate_moves(responding):
    events = responding.drive("A1", along(60, 300), EAST)
    assert of(PriorityRefreshed, events) == []
    [first] = of(PriorityRequested, events)
    slower = of(PriorityRefreshed, responding.drive("A1", along(303, 330, step=3), EAST, speed=3))
    assert {event.request for event in slower} == {first.request}
    assert slower[-1].arrival - first.arrival >= timedelta(seconds=5)


def test_between_fixes_the_signal_is_timed_from_where_the_vehicle_can_be(responding):
    responding.drive("A1", along(60, 100), EAST)
    [asked] = of(PriorityRequested, responding.wait(9))
    assert asked.earliest < asked.arrival < asked.latest


def test_a_silent_vehicles_request_runs_out_and_no_other_is_made(responding):
    responding.drive("A1", along(60, 300), EAST)
    assert releases(events := responding.wait(120)) == ["expired"]
    assert of(PriorityRequested, events) == []
    assert of(PriorityRequested, responding.fix("A1", (320, 0), 10, EAST)) != []


def test_a_late_fix_asks_for_nothing(responding):
    responding.wait(100)
    assert of(PriorityAsked, responding.fix("A1", (350, 0), 10, EAST, age_s=60)) == []


def test_cancelling_releases(responding):
    responding.drive("A1", along(60, 300), EAST)
    assert releases(responding.when(CancelIncident("I1"))) == ["mission_ended"]
    assert responding.centre.tunnels == {}


def test_a_reroute_releases_only_the_junctions_that_it_leaves(responding):
    responding.drive("A1", along(60, 300), EAST)
    assert releases(responding.obstruct((1000, 0))) == []
    assert releases(responding.obstruct((380, 0))) == ["rerouted"]


def test_a_stuck_vehicle_lets_the_junction_go_until_it_moves_again(responding):
    responding.drive("A1", along(60, 300), EAST)
    events = responding.drive("A1", [(300, 0)] * 200, None, speed=0)
    assert (releases(events), of(PriorityRequested, events)) == (["held_too_long"], [])
    assert len(of(PriorityRequested, responding.drive("A1", along(310, 340), EAST))) == 1


def test_noise_does_not_carry_a_waiting_vehicle_past_its_signal(responding):
    responding.drive("A1", along(60, 390), EAST)
    chance = random.Random(1)
    spots = [(chance.gauss(398, 7), chance.gauss(0, 7)) for _ in range(60)]
    assert max(x for x, _ in spots) > 410
    assert releases(responding.drive("A1", spots, None, speed=0)) == []


def test_sparse_fixes_do_not_get_round_the_limit_on_holding(responding):
    responding.drive("A1", along(60, 300), EAST)
    events = [e for _ in range(8) for e in responding.wait(45) + responding.fix("A1", (300, 0), 0)]
    assert releases(events)[-1] == "held_too_long"
    assert responding.centre.tunnels["T1"].requests == {}


def test_a_clock_that_jumps_ahead_and_back_costs_no_hour_of_priority(responding):
    town = responding
    assert of(PriorityRequested, town.drive("A1", along(60, 300), EAST))
    town.now += timedelta(hours=1)
    assert releases(town.wait(1))
    town.fix("A1", (300, 0), 10, EAST)
    town.now -= timedelta(hours=1)
    town.when(CancelIncident("I1"))
    town.wait(30)
    town.fix("A1", (280, 0), 10, EAST)
    assert town.centre.vehicles["A1"].track.last.time == town.now
    town.call((1900, 0))
    assert of(PriorityRequested, town.radio("A1", "en_route"))
