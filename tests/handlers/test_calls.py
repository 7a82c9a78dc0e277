from datetime import timedelta
from itertools import count

import pytest

from events.calls import CENTRE, AnswerCall, CallAnswered, CallEnded, EndCall, Party, PlaceCall
from events.crews import Heartbeat
from events.emergencies import Alarm, CloseEmergency, Place, RaiseAlarm
from events.records import Facility, SaveRecord, User
from tests.sketch import at
from tests.story import kinds, of

A1, A2, A3 = (Party("vehicle", name) for name in ("A1", "A2", "A3"))
NEAR, FAR, CAR = Party("facility", "near"), Party("facility", "far"), Party("car", "E1")
NUMBERS = count()


@pytest.fixture
def town(town):
    """A1 and A2 are on one incident, A3 is free, and `near` is the nearer hospital."""
    for name, x in (("near", 1300), ("far", 1900)):
        town.when(SaveRecord(Facility(name, "hospital", *at(x, 0))))
    for name, spot in (("A1", (50, 0)), ("A2", (100, 0)), ("A3", (1900, 800))):
        town.vehicle(name, spot)
    for name, vehicle in (("ana", "A1"), ("bo", "A2"), ("cy", "A2"), ("di", "A3")):
        town.when(SaveRecord(User(name, vehicle=vehicle)))
    town.call((600, 0), ambulance=2)
    for name in ("A1", "A2"):
        town.radio(name, "en_route")
    return town


def raise_alarm(town):
    alarm = Alarm("a", "medical", "button", town.now, Place(*at(1400, 0), town.now, "gps"))
    town.when(RaiseAlarm("car:C7", alarm, "agent", "key"))


def dial(town, caller, callee, **who):
    name = f"c{next(NUMBERS)}"
    town.when(PlaceCall(name, caller, callee, False), **who)
    return name


def refusal(town):
    return town.answer.refusal and town.answer.refusal.kind


def reached(town, caller):
    everyone = (CENTRE, A1, A2, A3, NEAR, FAR, CAR, Party("vehicle", "A9"))
    return [each for each in everyone if dial(town, caller, each) in town.centre.calls]


def test_only_those_on_a_case_reach_one_another(town):
    assert reached(town, CENTRE) == [A1, A2, A3, NEAR, FAR]
    assert reached(town, A1) == [CENTRE, A2, NEAR]
    assert reached(town, A3) == reached(town, FAR) == [CENTRE]
    assert reached(town, NEAR) == [CENTRE, A1, A2]


def test_vehicles_of_one_unit_are_peers_without_a_case(town):
    for name, unit in (("A1", "north"), ("A2", "south"), ("A3", "north")):
        town.when(Heartbeat(name, unit))
    assert reached(town, A3) == [CENTRE, A1]


def test_a_car_is_reached_by_those_on_its_alarm_and_calls_no_one(town):
    raise_alarm(town)
    callers = (CENTRE, A1, A3, NEAR, FAR)
    assert [each for each in callers if CAR in reached(town, each)] == [CENTRE, A3, NEAR]
    assert reached(town, CAR) == []


def test_a_call_belongs_to_its_caller_and_to_whoever_answers_first(town):
    dial(town, A1, A2, actor="di")
    assert refusal(town) == "forbidden"
    call = dial(town, A1, A2, actor="ana")
    for user, command in (("di", AnswerCall), ("di", EndCall), ("ana", AnswerCall)):
        town.when(command(call), actor=user)
        assert refusal(town) == "forbidden"
    assert town.when(AnswerCall(call), actor="bo") == [CallAnswered(call)]
    town.when(AnswerCall(call), actor="cy")
    assert refusal(town) == "conflict"
    town.when(EndCall(call), actor="cy")
    assert refusal(town) == "forbidden"
    assert town.when(EndCall(call), actor="bo") == [CallEnded(call, "hung_up")]
    assert (town.when(EndCall(call), actor="ana"), refusal(town)) == ([], None)


def test_a_call_rings_for_45_seconds_and_lasts_two_hours(town):
    ignored, taken = dial(town, CENTRE, A1), dial(town, CENTRE, A2)
    town.when(AnswerCall(taken), actor="bo")
    assert of(CallEnded, town.wait(45)) == []
    assert of(CallEnded, town.wait(1)) == [CallEnded(ignored, "unanswered")]
    town.now += timedelta(hours=2, seconds=-47)
    assert of(CallEnded, town.wait(1)) == []
    assert of(CallEnded, town.wait(1)) == [CallEnded(taken, "too_long")]


def test_a_call_ends_with_its_case(town):
    raise_alarm(town)
    call = dial(town, NEAR, CAR)
    town.when(AnswerCall(call))
    assert "emergency_closed" in kinds(town.when(CloseEmergency("E1", "false_alarm")))
    assert of(CallEnded, town.wait(1)) == [CallEnded(call, "case_closed")]


@pytest.mark.parametrize(("caller", "most"), [(A1, 20), (CENTRE, 200)])
def test_one_caller_has_only_so_many_calls_open(town, caller, most):
    first, *_ = (dial(town, caller, A2) for _ in range(most + 1))
    assert (len(town.centre.calls), refusal(town)) == (most, "conflict")
    assert dial(town, A3, CENTRE) in town.centre.calls
    town.when(EndCall(first))
    assert dial(town, caller, A2) in town.centre.calls
