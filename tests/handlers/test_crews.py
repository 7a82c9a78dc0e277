from datetime import timedelta

import pytest

from events.crews import AskAgent, Heartbeat, PeerLost, PeerNews, PeerReached, SwitchOff, Wish
from events.emergencies import Alarm, Place, RaiseAlarm, TakeEmergency
from events.fleet import PositionFix
from events.records import ImportRecords, VehicleRecord
from handlers.alerts import alerts
from tests.sketch import at
from tests.story import kinds
from web import emergencies


def crew_alarm(town, place=None, vehicle="A1"):
    alarm = Alarm("a1", "crew", "collision", town.now, place, "front")
    town.when(RaiseAlarm(f"vehicle:{vehicle}", alarm, "agent", "key"), actor="vehicle:A1")
    known = town.centre.emergencies.get(town.answer.id)
    return known and emergencies.emergency(town.centre, known, None)


def test_the_centre_loses_a_vehicle_after_six_silent_seconds_and_finds_it_again(responding):
    town = responding
    assert town.when(Heartbeat("A1", "north")) == [PeerReached("A1", None, town.now)]
    assert town.when(Heartbeat("A1", "north")) == []
    assert "peer_lost" not in kinds(town.wait(6))
    assert PeerLost("A1", None, town.now + timedelta(seconds=1)) in town.wait(1)
    assert [alert.kind for alert in alerts(town.centre)] == ["unreachable"]
    assert "peer_lost" not in kinds(town.wait(10))
    town.when(AskAgent("A1", Wish("locate")))
    assert "no agent that the centre can reach" in town.answer.refusal.detail
    assert town.when(Heartbeat("A1", "north")) == [PeerReached("A1", None, town.now)]


def test_a_fleet_that_comes_back_at_once_takes_few_decisions(town):
    names = [f"A{number}" for number in range(300)]
    town.when(ImportRecords(tuple(VehicleRecord(name, "ambulance") for name in names)))
    heard = town.now
    at_once = [event for name in names for event in town.when(Heartbeat(name, "north"))]
    assert len(at_once) == 1
    assert at_once + town.wait(3) == [PeerReached(name, None, heard) for name in names]


def test_a_clock_that_is_set_back_finds_no_lost_vehicle(responding):
    responding.when(Heartbeat("A1", "north"))
    responding.wait(10)
    responding.now -= timedelta(hours=1)
    assert "peer_reached" not in kinds(responding.wait(1))


def test_what_a_vehicle_saw_of_a_peer_keeps_its_own_time(town):
    town.vehicle("A1", (0, 0))
    town.vehicle("A2", (0, 0))
    lost = town.when(PeerNews("A1", "A2", reachable=False), age_s=90)
    assert lost == [PeerLost("A2", "A1", town.now - timedelta(seconds=90))]


def test_a_past_fix_neither_moves_a_vehicle_nor_asks_for_a_signal(responding):
    town, near_a_signal = responding, at(330, 0)
    town.wait(60)
    assert town.when(PositionFix("A1", *near_a_signal, 10, 90, past=True)) == []
    assert town.centre.vehicles["A1"].track.last.point == at(50, 0)
    assert "priority_requested" in kinds(town.when(PositionFix("A1", *near_a_signal, 10, 90)))


def test_a_vehicle_that_is_switched_off_gets_no_call_until_it_reports_again(town):
    town.vehicle("A1", (0, 0))
    town.when(SwitchOff("A1"))
    town.call((500, 0))
    assert town.sent() == []
    town.wait(1)
    town.fix("A1", (0, 0))
    assert "mission_assigned" in kinds(town.wait(1))


@pytest.mark.parametrize("point", [None, (0, 0), (91, 0)])
def test_an_alarm_without_a_good_fix_gets_the_last_good_position_and_its_age(town, point):
    town.vehicle("A1", (100, 0), speed=0, age_s=900)
    shown = crew_alarm(town, point and Place(*point, town.now, "gps"))
    assert (shown.lat, shown.lon) == at(100, 0)
    assert (shown.position_source, shown.position_age_s) == ("last_fix", 900)
    assert len(shown.flaws) == bool(point)


def test_an_alarm_alerts_the_operator_until_it_is_taken_and_speaks_only_for_its_vehicle(town):
    town.vehicle("A1", (100, 0))
    town.vehicle("A2", (100, 0))
    assert crew_alarm(town, vehicle="A2") is None
    assert crew_alarm(town).id == "E1"
    [alert] = alerts(town.centre)
    assert alert.text == "E1: crew alarm from A1, by a collision sensor (front)"
    town.when(TakeEmergency("E1"))
    assert alerts(town.centre) == []
