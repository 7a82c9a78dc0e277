import pytest
from hypothesis import given
from hypothesis import strategies as st

from events.fleet import PositionFix
from events.incidents import CancelIncident, OpenIncident, ShortfallReported
from events.missions import MissionAssigned
from events.records import SaveRecord, VehicleRecord
from handlers import ranking
from projections import incidents
from tests.sketch import at
from tests.story import EAST, WEST, Story, along, kinds, of
from web import views


def test_the_fastest_unit_goes_rather_than_the_nearest(town):
    town.vehicle("near", (700, 0))
    town.vehicle("fast", (100, 0))
    town.obstruct((650, 0))
    events = town.call((600, 0))
    assert kinds(events) == ["incident_opened", "mission_assigned", "tunnel_planned"]
    timed = [(option.vehicle, option.eta_s) for option in events[1].reasons.fastest]
    assert timed[0] == ("fast", pytest.approx(54, abs=0.2))
    assert timed[1][0] == "near"


def test_types_and_numbers_are_met_and_the_shortfall_is_reported_at_once(town):
    for name, x in (("A1", 100), ("A2", 1900), ("A3", 500), ("A4", 700)):
        town.vehicle(name, (x, 0))
    town.vehicle("F1", (0, 800), "fire")
    town.vehicle("F2", (0, 400), "fire")
    town.when(SaveRecord(VehicleRecord("F3", "fire"), new=True))
    town.radio("F2", "out_of_order")
    town.radio("A4", "unavailable")
    events = town.call((800, 0), ambulance=2, fire=3, police=1)
    assert (town.sent(), town.answer.shortfall) == (["A3", "A1", "F1"], {"fire": 2, "police": 1})
    assert of(ShortfallReported, events)[0].left_out == {
        "already_asked": 1,
        "no_position": 1,
        "out_of_order": 1,
    }


def test_a_busy_unit_is_not_given_a_second_call(responding):
    responding.call((100, 0))
    assert (responding.sent(), responding.answer.shortfall) == ([], {"ambulance": 1})


def test_a_unit_driving_away_loses_to_one_driving_towards(town):
    town.vehicle("away", (900, 400), speed=10, heading=WEST)
    town.vehicle("towards", (700, 400), speed=10, heading=EAST)
    town.call((1000, 400))
    assert town.sent() == ["towards"]


def test_where_a_unit_can_be_by_now_counts_and_not_only_its_last_fix(town):
    town.vehicle("parked", (1150, 400), speed=0)
    town.vehicle("coming", (420, 400), speed=10, heading=EAST, age_s=25)
    town.call((780, 400))  # By their last fixes they are 37 s and 36 s away.
    coming, parked = of(MissionAssigned, town.events)[0].reasons.fastest
    assert (coming.vehicle, parked.eta_s) == ("coming", pytest.approx(37, abs=0.1))
    assert 10 < coming.eta_s < 22
    shown = views.vehicle(town.centre, town.centre.vehicles["coming"])
    assert sum(stretch.probability for stretch in shown.stretches) == pytest.approx(1, abs=0.02)


def test_a_stale_position_is_flagged_and_a_very_old_one_is_not_used(town):
    town.vehicle("old", (100, 0), age_s=601)
    town.vehicle("stale", (1900, 0), age_s=61)
    shown = [views.vehicle(town.centre, vehicle) for vehicle in town.centre.vehicles.values()]
    assert [(v.status, v.stale) for v in shown] == [("no_position", True), ("available", True)]
    reasons = town.call((120, 0))[1].reasons
    assert [(option.vehicle, option.stale) for option in reasons.fastest] == [("stale", True)]
    assert reasons.left_out == {"no_position": 1}


def test_units_off_the_map_or_cut_off_are_left_out_with_the_cause(town):
    town.when(SaveRecord(VehicleRecord("abroad", "ambulance"), new=True))
    town.when(PositionFix("abroad", 50, 8))
    town.vehicle("trapped", (600, 0))
    town.obstruct((500, 0))
    town.obstruct((700, 0))
    assert town.call((1900, 0))[1].left_out == {"no_route": 1, "off_the_map": 1}


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        (OpenIncident(*at(0, 0), 1, {"hovercraft": 1}), "unknown vehicle type 'hovercraft'"),
        (OpenIncident(*at(0, 0)[::-1], 1, {"fire": 1}), "swapped"),
        (OpenIncident(*at(0, -5000), 1, {"fire": 1}), "far from any road"),
        (SaveRecord(VehicleRecord("A1", "fire"), new=True), "already registered"),
        (
            SaveRecord(VehicleRecord("B1", "boat"), new=True),
            "the types are ambulance, fire, police",
        ),
        (CancelIncident("I9"), "no incident 'I9'"),
    ],
)
def test_a_bad_command_is_refused_with_its_cause_and_changes_nothing(responding, command, cause):
    assert kinds(responding.when(command)) == ["command_refused"]
    assert cause in responding.answer.refusal.detail


_UNIT = st.tuples(
    st.integers(-50, 2050),
    st.integers(-50, 850),
    st.sampled_from([0, 8, 30]),
    st.integers(0, 359),
    st.integers(0, 90),
)


@given(st.lists(_UNIT, min_size=9, max_size=30), st.integers(0, 2000), st.integers(1, 3))
def test_skipping_far_units_never_changes_the_choice(grid_city, units, x, count):
    town = Story(grid_city)
    for n, (*spot, speed, heading, age_s) in enumerate(units):
        town.vehicle(f"A{n}", spot, speed=speed, heading=heading, age_s=age_s)
    fleet = list(town.centre.vehicles.values())
    everyone = ranking.fastest(town.centre, fleet, at(x, 400), len(fleet)).options
    assert (
        ranking.fastest(town.centre, fleet, at(x, 400), count).options[:count] == everyone[:count]
    )


def test_a_mission_runs_from_call_to_completion(responding):
    events = responding.drive("A1", along(60, 1900), EAST)
    assert kinds(events)[-2:] == ["vehicle_arrived", "tunnel_closed"]
    assert kinds(responding.radio("A1", "available")) == ["mission_ended", "incident_closed"]
    assert responding.centre.incidents["I1"].status == "completed"


def test_a_crew_that_breaks_down_is_replaced(responding):
    responding.vehicle("A2", (0, 800))
    assert kinds(responding.radio("A1", "out_of_order")) == [
        "mission_ended",
        "duty_changed",
        "tunnel_closed",
        "mission_assigned",
        "tunnel_planned",
    ]
    responding.radio("A2", "available")
    incident = responding.centre.incidents["I1"]
    assert (incident.status, incident.shortfall) == ("open", {"ambulance": 1})


def test_a_status_that_does_not_fit_is_refused_and_a_repeat_is_harmless(responding):
    assert responding.radio("A1", "en_route") == []
    responding.radio("A1", "on_scene")
    assert "it is on_scene" in responding.radio("A1", "en_route")[0].refusal.detail
    responding.radio("A1", "available")
    assert "no mission" in responding.radio("A1", "on_scene")[0].refusal.detail


def test_only_the_latest_closed_incidents_are_held(town, monkeypatch):
    monkeypatch.setattr(incidents, "CLOSED_INCIDENTS_HELD", 2)
    town.vehicle("A1", (100, 0))
    for _ in range(4):
        town.call((900, 0))
        town.when(CancelIncident(town.answer.id))
    assert (list(town.centre.incidents), list(town.centre.missions)) == (
        ["I3", "I4"],
        ["I3-1", "I4-1"],
    )
