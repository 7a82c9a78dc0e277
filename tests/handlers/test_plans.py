from datetime import timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from events.decisions import Decision
from events.incidents import CancelIncident
from events.missions import AssignVehicle
from events.plans import (
    CancelPlan,
    ConfirmPlan,
    DeadlineLost,
    DeadlineRegained,
    PlanDelayed,
    PlanStarted,
    RejectPlan,
    StopReached,
)
from events.records import RemoveRecord
from events.signals import PriorityReleased, PriorityRequested
from handlers.alerts import alerts
from projections import plans, timeline
from projections.centre import Centre
from projections.fold import observe, recall
from projections.snapshot import decode_snapshot, encode_snapshot, encode_state
from tests.sketch import metres
from tests.story import EAST, NORTH, Story, along, of
from tests.transports import plan, shown, skip

WEST_END, EAST_END = (50, 0), (1900, 0)


@pytest.fixture
def town(town):
    town.vehicle("A1", WEST_END)
    return town


def alerted(town):
    return [alert.kind for alert in alerts(town.centre) if alert.kind != "shortfall"]


def test_a_plan_starts_on_time_gets_green_and_frees_its_vehicle(town):
    plan(town, WEST_END, (1000, 0), EAST_END, in_s=5)
    assert len(shown(town).signals) == 4
    assert town.wait(4) == []
    assert of(PlanStarted, town.wait(1))
    assert town.tunnel().kind == "planned"
    events = town.drive("A1", along(70, 1890, step=20), EAST, speed=20)
    assert [asked.urgency for asked in of(PriorityRequested, events)] == [5] * 4
    assert [reached.stop for reached in of(StopReached, town.events)] == [0, 1, 2]
    assert (shown(town).status, town.centre.tunnels) == ("completed", {})
    assert (
        timeline.entry(town.centre, town.log[-1].events[-1]).text == "Plan P1 for A1 is completed"
    )


def test_it_goes_from_where_the_vehicle_is_by_way_of_the_start(town):
    plan(town, (400, 200), (1000, 400))
    town.wait(1)
    assert town.course() == [WEST_END, (400, 0), (400, 400), (800, 400), (1000, 400)]


def test_a_waypoint_is_approached_from_the_side_that_spares_turning_round(town):
    plan(town, WEST_END, (420, 400), (0, 790))
    town.wait(1)
    assert (420, 400) not in town.course()[1:-1]
    arcs = town.centre.tunnels["T1"].path.arcs
    assert not any(arc ^ 1 in arcs for arc in arcs)


def test_a_recalculation_keeps_only_the_waypoints_ahead(town):
    plan(town, WEST_END, (200, 0), (1000, 800), EAST_END)
    town.drive("A1", along(60, 300), EAST)
    town.obstruct((600, 0))
    town.obstruct((400, 600))
    assert town.course()[:2] == [(300, 0), (400, 0)]
    assert {(800, 800), (1200, 800)} <= set(town.course())
    assert [bool(stop.expected) for stop in shown(town).stops] == [False, False, True, True]


def test_a_vehicle_that_misses_a_waypoint_is_sent_back_to_it(town):
    plan(town, WEST_END, (600, 400), EAST_END)
    town.drive("A1", along(70, 1010, step=20), EAST, speed=20)
    assert {(400, 400), (800, 400)} & set(town.course())
    assert shown(town).stops[1].reached is None


def test_a_preview_is_confirmed_rejected_or_lapses(town):
    for in_s in (60, 600, 900):
        plan(town, WEST_END, EAST_END, in_s=in_s, preview=True)
    town.when(ConfirmPlan("P1"))
    town.when(RejectPlan("P2"))
    town.when(RejectPlan("P1"))
    assert town.answer.refusal.detail == "P1 is no preview: it is scheduled"
    skip(town, seconds=60)
    skip(town, seconds=900)
    assert [shown(town, f"P{n}").status for n in (1, 2, 3)] == ["running", "rejected", "lapsed"]


@pytest.mark.parametrize(("down_s", "status"), [(400, "running"), (4000, "lapsed")])
def test_a_departure_while_the_centre_was_down(town, down_s, status):
    plan(town, WEST_END, EAST_END, in_s=60)
    skip(town, seconds=down_s)
    assert shown(town).status == status


@pytest.mark.parametrize(
    ("hinder", "reason"),
    [
        (lambda town: town.call((900, 0)), "A1 is on I1"),
        (lambda town: town.radio("A1", "out_of_order"), "A1 is out of order"),
        (lambda town: skip(town, seconds=700), "A1 has no position"),
    ],
)
def test_a_plan_waits_for_its_vehicle(town, hinder, reason):
    plan(town, WEST_END, EAST_END, in_s=2)
    hinder(town)
    town.wait(5)
    assert [event.reason for event in of(PlanDelayed, town.events)] == [reason]
    assert alerted(town) == ["plan_waiting"]
    town.radio("A1", "available")
    town.fix("A1", WEST_END)
    town.wait(1)
    assert (shown(town).status, alerted(town)) == ("running", [])


def test_a_deadline_that_cannot_be_met_is_said_at_planning(town):
    plan(town, WEST_END, (1000, 0), EAST_END, latest_s={1: 60, 2: 600})
    assert [stop.late for stop in shown(town).stops] == [False, True, False]
    assert alerted(town) == ["plan_deadline"]


def test_a_closure_before_the_departure_loses_a_deadline_until_it_ends(town):
    plan(town, WEST_END, EAST_END, in_s=100, latest_s={1: 370})
    town.obstruct((1000, 0), ends=town.now + timedelta(seconds=15))
    assert len(of(DeadlineLost, town.wait(12))) == 1
    assert len(of(DeadlineRegained, town.wait(15))) == 1


def test_a_deadline_lost_in_stop_and_go_is_said_once(town):
    plan(town, WEST_END, EAST_END, latest_s={1: 210})
    for x in range(50, 500, 150):
        town.drive("A1", [(x, 0)] * 12, EAST, speed=0)
        town.drive("A1", along(x + 30, x + 150, step=30), EAST, speed=30)
    assert len(of(DeadlineLost | DeadlineRegained, town.events)) == 1
    assert alerted(town) == ["plan_deadline"]


def test_overlapping_plans_are_refused_and_previews_point_them_out(town):
    plan(town, WEST_END, EAST_END, in_s=60)
    plan(town, EAST_END, WEST_END, in_s=120)
    assert town.answer.refusal.detail == "A1 is needed for P1 at that time"
    plan(town, EAST_END, WEST_END, in_s=120, preview=True)
    assert shown(town, "P2").overlaps == ["P1"]
    town.when(ConfirmPlan("P2"))
    assert town.answer.refusal.kind == "conflict"


def test_only_an_override_takes_a_vehicle_off_a_transport(town):
    plan(town, WEST_END, EAST_END)
    town.drive("A1", along(60, 300), EAST)
    town.call((400, 700), urgency=1)
    town.when(AssignVehicle("I1", "A1"))
    assert "on a transport; send override" in town.answer.refusal.detail
    assert of(PriorityReleased, town.when(AssignVehicle("I1", "A1", override=True)))
    assert (shown(town).status, shown(town).reason) == ("interrupted", "A1 was sent to I1")
    assert town.tunnel().kind == "response"


def test_a_transport_gives_up_a_junction_to_an_emergency(town):
    plan(town, WEST_END, EAST_END)
    town.drive("A1", along(60, 220), EAST)
    town.vehicle("A2", (400, 150), speed=10, heading=NORTH + 180)
    town.call((600, 0), urgency=4)
    [released] = of(PriorityReleased, town.radio("A2", "en_route"))
    assert (released.tunnel, released.reason) == ("T1", "outranked")


def test_a_cancelled_transport_frees_its_vehicle_for_a_waiting_call(town):
    plan(town, WEST_END, EAST_END)
    town.wait(1)
    town.call((400, 700))
    town.when(CancelPlan("P1"))
    assert town.tunnel().incident == "I1"


def test_a_vehicle_with_a_plan_cannot_be_removed(town):
    plan(town, WEST_END, EAST_END, in_s=9000)
    town.when(RemoveRecord("A1", "vehicle"))
    assert "the plan P1" in town.answer.refusal.detail


@pytest.mark.parametrize(
    ("end", "options", "cause"),
    [
        (EAST_END, {"in_s": -600}, "in the past"),
        (EAST_END, {"latest_s": {1: 10**9}}, "more than a year away"),
        (EAST_END, {"vehicle": "B9"}, "no vehicle 'B9'"),
        ((9000, 9000), {}, "off the map"),
    ],
)
def test_a_bad_plan_is_refused_with_its_cause(town, end, options, cause):
    plan(town, WEST_END, end, **options)
    assert cause in town.answer.refusal.detail


def test_ended_plans_leave_memory(town, monkeypatch):
    monkeypatch.setattr(plans, "ENDED_KEPT", 2)
    for number in (1, 2, 3):
        plan(town, WEST_END, EAST_END)
        town.when(CancelPlan(f"P{number}"))
    assert list(town.centre.ended_plans) == ["P2", "P3"]


def test_a_far_off_plan_is_timed_from_its_start(town):
    plan(town, (1000, 0), EAST_END, in_s=86_400)
    assert metres(shown(town).geometry[0]) == (1000, 0)
    assert shown(town).stops[0].expected == shown(town).departure


VEHICLES, NUMBERS = st.sampled_from(["A1", "A2"]), st.integers(1, 3)
SPOTS = st.sampled_from([WEST_END, (300, 0), (700, 0), (800, 400), (1000, 800), EAST_END])
DRAWN = [WEST_END, (800, 0), (800, 400), (1600, 400), (1600, 0), EAST_END]


def act(action, *arguments):
    return st.tuples(st.just(action), st.tuples(*arguments))


ACTIONS = st.one_of(
    act(
        lambda t, v, spots, s, p: plan(t, *spots, vehicle=v, in_s=s, preview=p, latest_s={1: 90}),
        *(VEHICLES, st.lists(SPOTS, min_size=2, max_size=4), st.integers(0, 3), st.booleans()),
    ),
    act(lambda t, v: plan(t, vehicle=v, route=DRAWN) + t.wait(1), VEHICLES),
    act(
        lambda t, order, n: t.when(order(f"P{n}")),
        *(st.sampled_from([ConfirmPlan, RejectPlan, CancelPlan]), NUMBERS),
    ),
    act(Story.call, SPOTS),
    act(Story.obstruct, SPOTS),
    act(lambda t, n: t.when(CancelIncident(f"I{n}")), NUMBERS),
    act(lambda t, n, v: t.when(AssignVehicle(f"I{n}", v, override=True)), NUMBERS, VEHICLES),
    act(Story.radio, VEHICLES, st.sampled_from(["en_route", "available", "unavailable"])),
    act(lambda t, v, spot: skip(t, seconds=30) + t.fix(v, spot, 10, EAST), VEHICLES, SPOTS),
    act(Story.wait, NUMBERS),
)


@settings(max_examples=40)
@given(st.lists(ACTIONS, min_size=10, max_size=30))
def test_any_order_of_plans_and_calls_keeps_the_books(grid_city, actions):
    town = Story(grid_city)
    town.vehicle("A1", (300, 0), speed=10, heading=EAST)
    town.vehicle("A2", (700, 0))
    centre = town.centre
    for action, arguments in actions:
        action(town, *arguments)
        running = [p for p in centre.plans.values() if p.state == "running"]
        booked = [p.vehicle for p in running]
        booked += [m.vehicle for m in centre.missions.values() if m.active]
        assert len(booked) == len(set(booked))
        planned = {t.id for t in centre.tunnels.values() if t.purpose.plan}
        assert planned == {p.tunnel for p in running}
        asked = {e.request for e in of(PriorityRequested, town.events)}
        held = {r.request for t in centre.tunnels.values() for r in t.requests.values()}
        assert asked - {e.request for e in of(PriorityReleased, town.events)} == held
        assert all(shown(town, key) for key in centre.plans)

    folded = Centre(lambda _: grid_city)
    for item in town.log:
        recall(folded, item) if isinstance(item, Decision) else observe(folded, *item)
    assert encode_state(folded) == encode_state(centre)
    assert (
        decode_snapshot(encode_snapshot(encode_state(centre), "code"), "code").plans == centre.plans
    )
