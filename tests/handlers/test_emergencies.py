from datetime import timedelta
from itertools import count

import pytest

from events.emergencies import (
    Alarm,
    CloseEmergency,
    EditEmergency,
    Place,
    RaiseAlarm,
    TakeEmergency,
    WithdrawEmergency,
)
from events.incidents import OpenIncident
from events.missions import AnswerOffer
from events.records import Facility, SaveRecord, User
from events.referrals import AnswerReferral, Recipient, ReportProgress, SetCapacity, SetRecipients
from handlers.alerts import alerts
from handlers.emergencies import is_news
from tests.sketch import at
from tests.story import EAST, kinds
from web import emergencies

SCENE, FAR_AWAY = (1000, 0), (60_000, 0)
NAMES = count()


@pytest.fixture
def town(town):
    for name, kind, spot in (
        ("near", "hospital", (1300, 0)),
        ("far", "hospital", (1900, 0)),
        ("post", "police", (400, 0)),
        ("hall", "civil_office", (800, 400)),
        ("garage", "workshop", (0, 0)),
    ):
        town.when(SaveRecord(Facility(name, kind, *at(*spot))))
    return town


def alarm(town, kind, spot=SCENE, **more):
    place = spot and Place(*at(*spot), town.now, "gps")
    raised = Alarm(f"a{next(NAMES)}", kind, "button", town.now, place, **more)
    return town.when(RaiseAlarm(f"car:{raised.id}", raised, "agent", "key"))


def shown(town, name="E1"):
    town.centre.now = town.now
    return emergencies.emergency(town.centre, town.centre.emergencies[name], None)


def standing(town, name="E1"):
    return [r.to.id for r in shown(town, name).referrals if r.status in ("asked", "accepted")]


def alerted(town):
    return [alert.text for alert in alerts(town.centre) if alert.about.startswith("E")]


@pytest.mark.parametrize(
    ("kind", "recipients", "priority", "needs"),
    [
        ("accident", ["post", "near"], "high", {"police": 1, "ambulance": 1}),
        ("medical", ["near"], "high", {"ambulance": 1}),
        ("criminal", ["post"], "high", {"police": 1}),
        ("civil", ["post", "hall"], "medium", {"police": 1}),
        ("mechanical", ["garage"], "low", None),
    ],
)
def test_each_type_goes_at_once_to_its_nearest_centres(town, kind, recipients, priority, needs):
    alarm(town, kind)
    assert (standing(town), shown(town).priority) == (recipients, priority)
    assert [incident.call.needs for incident in town.centre.incidents.values()] == [needs] * bool(
        needs
    )


def test_nearest_is_by_travel_time(town):
    town.obstruct((1150, 0), speed_kph=1)
    town.obstruct((1250, 0), speed_kph=1)
    town.when(SaveRecord(Facility("west", "hospital", *at(550, 0))))
    alarm(town, "medical")
    assert standing(town) == ["west"]


def test_off_the_map_nearest_is_by_distance_and_no_incident_opens(town):
    alarm(town, "medical", FAR_AWAY)
    [referral] = shown(town).referrals
    assert (referral.to.id, referral.travel_s, shown(town).incident) == ("far", None, None)
    assert referral.distance_m == pytest.approx(58_100, rel=0.01)


def test_an_ambulance_on_the_move_is_a_rescue_point_and_its_mission_answers_for_it(town):
    town.vehicle("A1", (900, 0), speed=10, heading=EAST)
    town.vehicle("P1", (950, 0), "police", speed=0)
    assert kinds(alarm(town, "accident")).count("tunnel_planned") == 2
    assert standing(town) == ["post", "A1"]
    town.when(AnswerOffer("A1", "going"))
    [helper] = shown(town).coming
    assert (helper.name, helper.stage, helper.eta_s > 0) == ("A1", "on_the_way", True)
    town.radio("A1", "out_of_order")
    assert (standing(town), shown(town).coming) == (["post", "near"], [])


def test_a_crew_answers_for_itself_off_the_map(town):
    town.vehicle("A1", (1950, 0), speed=10, heading=EAST)
    alarm(town, "medical", FAR_AWAY)
    [errand] = emergencies.referred_to_crew(town.centre, "A1")
    town.when(AnswerReferral(errand.referral, accept=True), actor="vehicle:A1")
    assert [helper.name for helper in shown(town).coming] == ["A1"]


def test_a_refusal_or_silence_moves_on_and_alerts_until_the_last_is_left_standing(town):
    town.when(SaveRecord(Facility("last", "hospital", *at(0, 400))))
    alarm(town, "medical")
    town.when(TakeEmergency("E1"))
    town.wait(1)
    town.when(AnswerReferral("E1-1", accept=False, reason="no bed"))
    assert (standing(town), alerted(town)) == (["far"], ["E1: near, refused (no bed)"])
    town.when(TakeEmergency("E1"))
    town.wait(60)
    assert (standing(town), alerted(town)) == (["last"], ["E1: far, unanswered"])
    town.wait(60)
    assert (standing(town), alerted(town)[-1]) == (["last"], "E1: last has not answered")


def test_a_clock_that_is_set_back_keeps_no_silent_centre_asked(town):
    alarm(town, "medical")
    town.now -= timedelta(hours=1)
    town.wait(1)
    assert standing(town) == ["far"]


def test_a_centre_names_its_team_reports_progress_and_so_closes_the_case(town):
    for name in ("garage", "post"):
        town.when(SaveRecord(User(name, facility=name)))
    alarm(town, "mechanical")
    town.when(AnswerReferral("E1-1", accept=True, team="Van 2"), actor="post")
    assert town.answer.refusal.kind == "forbidden"
    town.when(AnswerReferral("E1-1", accept=True), actor="garage")
    assert "name the team" in town.answer.refusal.detail
    town.when(AnswerReferral("E1-1", accept=True, team="Van 2"), actor="garage")
    town.when(ReportProgress("E1-1", "on_the_way"), actor="garage")
    assert shown(town).coming == [emergencies.Helper("garage", "Van 2", "on_the_way", None)]
    town.when(ReportProgress("E1-1", "done"), actor="garage")
    assert shown(town).outcome == "resolved"


def test_the_operators_choice_overrides(town):
    town.vehicle("F1", (0, 0), "fire")
    alarm(town, "accident")
    town.when(SetRecipients("E1", (Recipient("vehicle", "F1"),)))
    assert (standing(town), town.tunnel("F1").incident) == (["post", "near", "F1"], "I1")
    town.when(SetRecipients("E1", (Recipient("facility", "far"),), replace=True))
    town.wait(70)
    assert standing(town) == ["far"]
    town.when(AnswerReferral("E1-4", accept=False))
    town.wait(1)
    assert standing(town) == []


def test_a_full_hospital_is_passed_over(town):
    town.when(SetCapacity("near", accepting=False))
    alarm(town, "medical")
    assert standing(town) == ["far"]


def test_cars_that_report_one_crash_make_one_incident_and_one_forwarding(town):
    for spot in (SCENE, (1080, 0), (1800, 0)):
        alarm(town, "accident", spot)
    assert [shown(town, name).incident for name in ("E1", "E2", "E3")] == ["I1", "I1", "I2"]
    assert shown(town, "E2").referrals == shown(town, "E1").referrals
    town.when(WithdrawEmergency("E1"))
    assert (town.centre.open_incidents, standing(town, "E2")) == (["I1", "I2"], ["post", "near"])
    town.when(WithdrawEmergency("E2"))
    assert town.centre.open_incidents == ["I2"]


def test_help_that_is_coming_stays_until_the_last_car_withdraws(town):
    for spot in (SCENE, (1080, 0)):
        alarm(town, "accident", spot)
    asked = [each.id for each in shown(town).referrals]
    town.when(AnswerReferral(asked[0], True, "Unit 1"))
    town.when(WithdrawEmergency("E1"))
    kept = [(each.id, each.status) for each in shown(town, "E2").referrals]
    assert kept == [(asked[0], "accepted"), (asked[1], "asked")]
    town.when(WithdrawEmergency("E2"))
    assert standing(town, "E2") == []


@pytest.mark.parametrize(("kind", "moves"), [("accident", False), ("medical", True)])
def test_a_witness_who_drives_on_does_not_take_the_scene_along(town, kind, moves):
    alarm(town, kind)
    later = Place(*at(1600, 0), town.now + timedelta(seconds=30), "gps")
    assert is_news(town.centre, town.centre.emergencies["E1"], later) is moves


def test_an_alarm_that_turns_out_to_be_elsewhere_gets_help_of_its_own(town):
    for spot in (SCENE, (1080, 0)):
        alarm(town, "accident", spot)
    town.when(EditEmergency("E2", place=Place(*at(1850, 0), town.now, "operator")))
    assert [shown(town, name).incident for name in ("E1", "E2")] == ["I1", "I2"]
    assert (standing(town, "E1"), standing(town, "E2")) == (["post", "near"], ["post", "far"])


@pytest.mark.parametrize(("answered", "expected"), [(False, ["far"]), (True, ["near"])])
def test_a_corrected_place_moves_only_what_is_not_yet_answered(town, answered, expected):
    alarm(town, "medical")
    if answered:
        town.when(AnswerReferral(shown(town).referrals[0].id, True, "Unit 1"))
    town.when(EditEmergency("E1", place=Place(*at(1880, 0), town.now, "operator")))
    assert standing(town) == expected
    assert town.centre.incidents["I1"].point == pytest.approx(at(1880, 0))


def test_a_crew_in_distress_is_not_sent_to_a_call(town):
    town.vehicle("A1", (900, 0))
    town.vehicle("A2", (0, 0))
    town.when(RaiseAlarm("vehicle:A1", Alarm("crash", "crew", "collision"), "agent", "key"))
    town.when(OpenIncident(*at(*SCENE), 1, {"ambulance": 1}))
    [mission] = town.centre.missions.values()
    assert (mission.vehicle, mission.offer.reasons.left_out) == ("A2", {"own_alarm": 1})


def test_an_alarm_joins_a_crash_that_was_phoned_in_and_cannot_cancel_it(town):
    town.when(OpenIncident(*at(*SCENE), 2, {"ambulance": 2}, flags=("road_traffic",)))
    alarm(town, "accident")
    town.when(WithdrawEmergency("E1"))
    assert town.centre.open_incidents == ["I1"]
    assert town.centre.incidents["I1"].call.needs == {"ambulance": 2, "police": 1}


def test_a_false_alarm_calls_everyone_off_and_drops_its_obstacle(town):
    town.vehicle("P1", (0, 0), "police")
    alarm(town, "civil", blocks_road=True)
    assert (list(town.centre.obstacle_reports), town.centre.obstacles) == (["R1"], {})
    town.when(CloseEmergency("E1", "false_alarm"))
    assert (standing(town), town.centre.obstacle_reports, town.centre.tunnels) == ([], {}, {})


def test_an_emergency_ends_with_its_incident(town):
    town.vehicle("P1", (0, 0), "police")
    alarm(town, "criminal")
    for status in ("on_scene", "available"):
        town.radio("P1", status)
    assert (shown(town).outcome, standing(town)) == ("resolved", [])


def test_without_a_position_it_waits_for_the_operator_and_then_goes_out(town):
    assert kinds(alarm(town, "medical", None)) == ["emergency_raised"]
    town.when(TakeEmergency("E1"))
    assert alerted(town) == ["E1 has no position: find it, and enter it"]
    town.when(EditEmergency("E1", place=Place(*at(*SCENE), town.now, "operator")))
    assert (standing(town), shown(town).incident) == (["near"], "I1")


def test_the_scene_follows_the_car(town):
    town.vehicle("P1", (0, 0), "police")
    alarm(town, "criminal")
    town.when(EditEmergency("E1", place=Place(*at(1700, 0), town.now, "gps")))
    assert town.course("P1")[-1] == (1700, 0)


def test_a_test_dispatches_nobody(town):
    town.vehicle("A1", (0, 0))
    events = alarm(town, "accident", test=True, blocks_road=True)
    assert (kinds(events), alerted(town)) == (["emergency_raised", "emergency_closed"], [])
