"""A mission from offer to hospital. North Hospital is the nearer; only South treats strokes."""

from datetime import timedelta
from pathlib import Path

import pytest

from events.fleet import ReportStatus
from events.incidents import AddNeeds, EditIncident
from events.missions import (
    AnswerEnquiry,
    AnswerOffer,
    AskForReturn,
    ChooseDestination,
    CorrectArrival,
    HospitalAsked,
    ReportCondition,
    ReportObstacle,
    SettleReport,
)
from events.obstacles import Obstruction
from events.records import Facility, SaveRecord
from events.signals import PriorityRequested
from handlers import transitions
from handlers.alerts import alerts
from tests.sketch import at
from tests.story import EAST, WEST, along, kinds, of
from web import cases


@pytest.fixture
def called(town):
    town.when(SaveRecord(Facility("N", "hospital", *at(1200, 400), "North", "1 Hill Rd", "555 01")))
    town.when(SaveRecord(Facility("S", "hospital", *at(100, 0), "South", services=("stroke",))))
    town.vehicle("A1", (700, 0), speed=0)
    town.vehicle("A2", (0, 800), speed=0)
    town.call((1000, 0))
    return town


def brief(town, name="A1"):
    return cases.briefing(town.centre, town.centre.vehicles[name], None)


def asked(events):
    return [event.hospital for event in of(HospitalAsked, events)]


def answer(town, accept):
    return town.when(AnswerEnquiry(town.centre.missions["I1-1"].enquiries[-1].id, accept))


def alerted(town):
    return [alert.kind for alert in alerts(town.centre)]


def test_all_five_steps(called):
    assert (brief(called).status, brief(called).phone) == ("assigned", None)
    assert brief(called).guidance.next_signal.name == "Avenue C / Main Street"
    assert asked(called.when(AnswerOffer("A1", "going"))) == ["N"]
    assert brief(called).phone == "7001"
    assert asked(answer(called, False)) == ["S"]
    answer(called, True)
    called.drive("A1", along(710, 990), EAST)
    assert (brief(called).status, brief(called).guidance) == ("on_scene", None)
    called.fix("A1", (1000, 0), 0)
    assert of(PriorityRequested, called.when(ReportCondition("A1")) + called.wait(5)) == []
    assert (brief(called).hospital.name, called.tunnel().kind) == ("South", "return")
    assert of(PriorityRequested, called.drive("A1", along(990, 110, step=-10), WEST)) != []
    assert brief(called).status == "at_hospital"
    assert kinds(called.radio("A1", "handed_over")) == ["mission_ended", "incident_closed"]


def test_a_declined_call_goes_to_the_next_fastest_unit(called):
    events = called.when(AnswerOffer("A1", "cannot", reason="flat tyre"))
    assert kinds(events) == ["mission_ended", "tunnel_closed", "mission_assigned", "tunnel_planned"]
    assert (events[0].state, events[0].reason, events[2].vehicle) == ("declined", "flat tyre", "A2")


def test_silence_moves_the_offer_on_and_the_last_one_stands_with_an_alert(called):
    called.wait(59)
    assert brief(called, "A2") is None
    called.wait(1)
    assert (brief(called), brief(called, "A2").status) == (None, "assigned")
    called.wait(100)
    assert (brief(called, "A2").status, alerted(called)) == ("assigned", ["offer"])
    assert (
        "not the present mission"
        in called.when(AnswerOffer("A1", "going", mission="I1-1"))[0].refusal.detail
    )


def test_a_clock_that_is_set_back_keeps_no_silent_offer_standing(called):
    called.now -= timedelta(hours=1)
    called.wait(1)
    assert (brief(called), brief(called, "A2").status) == (None, "assigned")


def test_a_clock_that_is_set_back_keeps_no_silent_hospital_asked(called):
    called.radio("A1", "on_scene")
    called.now -= timedelta(hours=1)
    assert asked(called.wait(1)) == ["S"]


def test_a_crew_going_in_a_few_minutes_keeps_the_call_but_gets_no_green_yet(called):
    events = called.when(AnswerOffer("A1", "going_in", 2)) + called.wait(200)
    assert (brief(called).status, of(PriorityRequested, events), alerted(called)) == (
        "accepted",
        [],
        [],
    )
    called.wait(60)
    assert alerted(called) == ["departure"]
    assert of(PriorityRequested, called.drive("A1", along(710, 760), EAST)) != []


def test_each_running_mission_has_a_number_of_its_own(called):
    called.call((0, 700))
    for name in ("A1", "A2"):
        called.radio(name, "en_route")
    assert (brief(called).phone, brief(called, "A2").phone) == ("7001", "7002")


def test_a_silent_hospital_is_passed_over_and_asked_again_from_the_scene(called):
    called.radio("A1", "on_scene")
    assert asked(called.wait(130)) == ["S"]
    assert "is unanswered" in called.when(AnswerEnquiry("I1-1-H1", True))[0].refusal.detail
    assert asked(called.when(ReportCondition("A1"))) == ["N"]
    answer(called, False)
    answer(called, False)
    assert alerted(called) == ["hospital"]


def test_only_a_hospital_that_meets_the_patients_needs_keeps_the_patient(called):
    called.radio("A1", "on_scene")
    answer(called, True)
    assert asked(called.when(ReportCondition("A1", patient_needs=("stroke",)))) == ["S"]
    assert brief(called).hospital is None
    answer(called, True)
    assert called.course()[-1] == (100, 0)


def test_the_calls_own_needs_count_from_the_start(called):
    called.when(EditIncident("I1", patient_needs=("stroke",)))
    assert asked(called.radio("A1", "en_route")) == ["S"]


def test_a_hospital_that_takes_its_yes_back_loses_the_tunnel_to_the_next(called):
    called.radio("A1", "on_scene")
    answer(called, True)
    called.when(ReportCondition("A1"))
    called.radio("A1", "transporting")
    answer(called, False)
    answer(called, True)
    assert (called.tunnel().status, called.course()[-1]) == ("running", (100, 0))


def test_a_hospital_is_told_when_no_patient_is_coming(called):
    called.radio("A1", "on_scene")
    answer(called, True)
    called.when(ReportCondition("A1", transport=False))
    assert called.centre.missions["I1-1"].enquiries[-1].status == "withdrawn"


def test_an_arrival_can_be_taken_back_and_is_then_left_to_the_crew(called):
    called.radio("A1", "en_route")
    called.drive("A1", along(710, 990), EAST)
    called.when(CorrectArrival("A1"))
    called.drive("A1", [(995, 0), (1000, 0)], EAST)
    assert (brief(called).status, called.tunnel().status) == ("en_route", "running")
    called.radio("A1", "on_scene")
    assert brief(called).status == "on_scene"


def test_a_crew_asks_for_a_return_tunnel_and_the_operator_picks_its_end(called):
    called.radio("A1", "on_scene")
    called.when(AskForReturn("A1"))
    assert alerted(called) == ["return"]
    called.when(
        ChooseDestination("A1", lat=at(2000, 800).lat, lon=at(2000, 800).lon, name="Helipad")
    )
    assert (brief(called).hospital.name, called.course()[-1], alerted(called)) == (
        "Helipad",
        (2000, 800),
        [],
    )
    called.when(ChooseDestination("A1", facility="S"))
    assert [e.status for e in called.centre.missions["I1-1"].enquiries] == ["withdrawn", "accepted"]


def test_a_crews_obstacle_counts_once_an_operator_confirms_it(called):
    called.when(ReportObstacle("A2", Obstruction(*at(900, 0))))
    assert (called.centre.obstacles, alerted(called)) == ({}, ["obstacle_report"])
    assert "tunnel_recalculated" in kinds(called.when(SettleReport("R1", True)))
    assert alerted(called) == []


@pytest.mark.parametrize(
    ("before", "command"),
    [
        ([], ReportCondition("A1")),
        ([], CorrectArrival("A1")),
        ([], ReportStatus("A1", "handed_over")),
        ([], ReportStatus("A1", "transporting")),
        (["en_route"], AnswerOffer("A1", "cannot")),
        (["en_route"], AskForReturn("A1")),
        (["en_route"], ReportStatus("A1", "at_hospital")),
        (["on_scene"], AnswerOffer("A1", "going")),
        (["on_scene"], ReportStatus("A1", "available", mission="I7-1")),
    ],
)
def test_a_message_that_does_not_fit_the_state_is_refused(called, before, command):
    for status in before:
        called.radio("A1", status)
    assert kinds(called.when(command)) == ["command_refused"]
    assert called.answer.refusal.kind == "conflict"


def test_a_unit_that_said_no_is_asked_again_if_the_need_still_waits(called):
    for name in ("A1", "A2"):
        called.when(AnswerOffer(name, "cannot"))
    assert alerted(called) == ["shortfall"]
    called.wait(120)
    assert (brief(called).status, alerted(called)) == ("assigned", [])


def test_saying_available_after_a_handover_does_not_decline_the_next_call(called):
    called.radio("A2", "unavailable")
    called.when(AddNeeds("I1", {"ambulance": 1}))
    called.radio("A1", "on_scene")
    called.radio("A1", "available")
    assert called.radio("A1", "available") == []
    assert brief(called).mission == "I1-2"


def test_a_breakdown_at_the_scene_brings_another_unit(called):
    called.radio("A1", "on_scene")
    called.when(ReportCondition("A1"))
    called.radio("A1", "out_of_order")
    assert called.course("A2")[-1] == (1000, 0)


def test_a_breakdown_with_the_patient_aboard_brings_one_to_the_vehicle(called):
    called.radio("A1", "on_scene")
    called.when(ReportCondition("A1", patient_needs=("stroke",)))
    called.radio("A1", "transporting")
    called.fix("A1", (650, 0))
    called.radio("A1", "out_of_order")
    assert (called.course("A2")[-1], called.centre.open_incidents) == ((650, 0), ["I2"])
    assert asked(called.radio("A2", "en_route")) == ["S"]


def test_moving_the_scene_reconsiders_the_arrival_and_the_hospital(called):
    called.radio("A1", "on_scene")
    answer(called, True)
    assert asked(called.when(EditIncident("I1", *at(200, 0)))) == ["S"]
    assert (brief(called).status, called.course()[-1]) == ("en_route", (200, 0))


def test_a_hospital_that_gains_a_service_is_asked(called):
    called.when(EditIncident("I1", patient_needs=("burns",)))
    assert asked(called.radio("A1", "en_route")) == []
    assert asked(
        called.when(SaveRecord(Facility("N", "hospital", *at(1200, 400), services=("burns",))))
    ) == ["N"]


def test_the_manual_shows_the_transition_table():
    assert transitions.diagram() in (Path(__file__).parents[2] / "docs/missions.md").read_text()
