import pytest

from events.incidents import AddNeeds, CloseIncident, EditIncident, OpenIncident
from events.missions import AssignVehicle, CallOff, MissionAssigned, ReportCondition
from events.obstacles import Polygon
from events.records import Facility, RemoveRecord, Role, SaveRecord, User, VehicleRecord, Zone
from handlers import fleet
from tests.sketch import at
from tests.story import kinds, of
from web import cases


def offers(events):
    return [(event.vehicle, event.incident) for event in of(MissionAssigned, events)]


def refusal(town, command):
    assert kinds(town.when(command)) == ["command_refused"]
    return town.answer.refusal.detail


def state(town, name):
    return fleet.state(town.centre, town.centre.vehicles[name])


def area(*spots):
    return Polygon([[list(at(*spot)[::-1]) for spot in (*spots, spots[0])]])


def test_unmet_needs_wait_in_order_of_urgency(responding):
    for urgency in (4, 2, 3, 2):
        responding.call((0, 400 + 50 * urgency), urgency)
    served = []
    for _ in range(4):
        responding.radio("A1", "on_scene")
        served += offers(responding.radio("A1", "available"))
    assert [incident for _, incident in served] == ["I3", "I5", "I4", "I2"]


def test_a_unit_that_gets_a_position_fills_a_waiting_need(town):
    town.call((0, 0))
    town.vehicle("A1", (500, 0))
    assert offers(town.wait(1)) == [("A1", "I1")]
    assert town.centre.incidents["I1"].shortfall == {}


def test_urgency_1_gets_a_doctor_as_well_unless_the_crew_has_one(town):
    town.when(SaveRecord(VehicleRecord("A2", "ambulance", capabilities=("doctor",))))
    town.fix("A2", (1900, 0))
    town.vehicle("A1", (100, 0))
    town.vehicle("D1", (800, 0), "doctor")
    town.call((0, 0), urgency=1)
    assert town.sent() == ["A1", "D1"]
    town.call((2000, 0), urgency=1)
    assert (town.sent(), town.answer.shortfall) == (["A2"], {})
    town.call((0, 800), urgency=1)
    assert town.answer.shortfall == {"ambulance": 1, "doctor": 1}


def test_urgency_1_takes_the_only_doctor_from_a_lesser_call(town):
    town.when(SaveRecord(VehicleRecord("A2", "ambulance", capabilities=("doctor",))))
    town.fix("A2", (1900, 0))
    town.call((1000, 0), urgency=2)
    town.call((0, 0), urgency=1, fire=1)
    assert (town.sent(), town.centre.incidents["I1"].shortfall) == (["A2"], {"ambulance": 1})


@pytest.mark.parametrize("called_off", [True, False])
def test_no_doctor_is_sent_once_the_patient_has_gone_or_one_was_called_off(responding, called_off):
    responding.vehicle("D1", (0, 800), "doctor")
    responding.radio("D1", "available" if called_off else "unavailable")
    responding.when(EditIncident("I1", urgency=1))
    if called_off:
        responding.when(CallOff("D1"))
        assert responding.centre.incidents["I1"].shortfall == {}
    responding.radio("A1", "on_scene")
    responding.radio("A1", "available")
    assert responding.centre.incidents["I1"].status == "completed"


def test_a_unit_sent_by_name_is_not_diverted_back(responding):
    responding.call((0, 800), urgency=3)
    assert offers(responding.when(AssignVehicle("I2", "A1", override=True))) == [("A1", "I2")]


def test_a_fleet_without_any_doctor_shows_the_lack(town):
    town.vehicle("A1", (100, 0))
    town.call((0, 0), urgency=1)
    assert cases.incident(town.centre, town.centre.incidents["I1"], None).lacks_doctor


def test_escalating_sends_a_doctor_and_more_vehicles_can_be_added(responding):
    responding.vehicle("D1", (0, 800), "doctor")
    responding.vehicle("F1", (0, 400), "fire")
    assert offers(responding.when(EditIncident("I1", urgency=1))) == [("D1", "I1")]
    responding.when(AddNeeds("I1", {"fire": 2}))
    assert (responding.sent(), responding.answer.shortfall) == (["F1"], {"fire": 1})


def test_moving_an_incident_moves_every_tunnel(responding):
    responding.vehicle("F1", (0, 400), "fire")
    responding.when(AddNeeds("I1", {"fire": 1}))
    responding.when(EditIncident("I1", *at(900, 800)))
    assert responding.course("A1")[-1] == responding.course("F1")[-1] == (900, 800)


def test_a_likely_duplicate_is_pointed_out_and_still_answered(responding):
    responding.vehicle("A2", (0, 800))
    responding.call((1800, 0))
    assert (responding.answer.likely_duplicates, responding.sent()) == (("I1",), ["A2"])
    responding.call((1000, 0))
    assert responding.answer.likely_duplicates == ()


def test_it_closes_only_when_no_vehicle_is_active_on_it(responding):
    responding.when(AddNeeds("I1", {"fire": 1}))
    assert "A1 is still active" in refusal(responding, CloseIncident("I1"))
    responding.radio("A1", "on_scene")
    responding.radio("A1", "available")
    assert responding.centre.incidents["I1"].status == "open"
    assert responding.when(CloseIncident("I1"))[0].outcome == "completed"


def test_only_configured_flags_are_taken(town):
    assert "unknown flag 'alien'" in refusal(
        town, OpenIncident(*at(0, 0), 3, {"fire": 1}, flags=("alien",))
    )


def test_a_unit_on_a_less_critical_call_is_diverted_and_its_call_refilled(town):
    town.vehicle("A1", (100, 0))
    town.vehicle("A2", (2000, 800))
    town.call((800, 0), urgency=3)
    assert state(town, "A1") == "on_less_critical_call"
    events = town.call((0, 0), urgency=2)
    assert (offers(events), town.sent()) == ([("A1", "I2"), ("A2", "I1")], ["A1"])
    assert (of(MissionAssigned, events)[0].reasons.diverted_from, state(town, "A1")) == (
        "I1",
        "on_call",
    )
    assert town.course("A1")[-1] == (0, 0)


def test_it_is_not_diverted_when_a_free_unit_is_nearly_as_near(town):
    town.vehicle("A1", (100, 0))
    town.call((800, 0), urgency=3)
    town.vehicle("A2", (0, 400))
    assert offers(town.call((0, 0), urgency=2)) == [("A2", "I2")]


def test_a_returning_unit_is_never_diverted(town):
    town.vehicle("A1", (100, 0))
    town.call((100, 0), urgency=4)
    town.radio("A1", "on_scene")
    town.when(ReportCondition("A1"))
    assert (state(town, "A1"), offers(town.call((0, 0), urgency=1))) == ("returning", [])
    assert "cannot divert" in refusal(town, AssignVehicle("I2", "A1", override=True))


def test_a_named_vehicle_that_is_busy_needs_a_recorded_override(responding):
    responding.call((0, 800))
    assert "send override" in refusal(responding, AssignVehicle("I2", "A1"))
    [offer] = of(MissionAssigned, responding.when(AssignVehicle("I2", "A1", override=True)))
    assert (offer.reasons.named, offer.reasons.diverted_from) == (True, "I1")
    assert [i.shortfall for i in responding.centre.incidents.values()] == [{"ambulance": 1}, {}]


def test_a_vehicle_without_a_position_can_be_named_and_gets_its_tunnel_later(responding):
    responding.when(SaveRecord(VehicleRecord("P1", "police")))
    responding.when(AssignVehicle("I1", "P1"))
    assert responding.answer.assignments[0].eta_s is None
    assert kinds(responding.fix("P1", (0, 800))) == ["tunnel_planned"]


@pytest.mark.parametrize(
    ("replace", "then", "status"), [(True, [("A2", "I1")], "open"), (False, [], "cancelled")]
)
def test_a_unit_is_called_off_with_or_without_a_replacement(responding, replace, then, status):
    responding.vehicle("A2", (0, 800))
    assert offers(responding.when(CallOff("A1", replace))) == then
    assert (state(responding, "A1"), responding.centre.incidents["I1"].status) == (
        "available",
        status,
    )


@pytest.mark.parametrize(("other_zones", "goes"), [(True, "visitor"), (False, "local")])
def test_a_request_says_whether_units_from_other_zones_may_go(town, other_zones, goes):
    town.when(SaveRecord(Facility("west", "ambulance_station", *at(0, 800))))
    town.when(SaveRecord(Zone("Z1", "west", area((-50, -50), (900, -50), (900, 900), (-50, 900)))))
    town.when(SaveRecord(VehicleRecord("local", "ambulance", station="west")))
    town.fix("local", (0, 800))
    town.vehicle("visitor", (1000, 0))
    town.when(OpenIncident(*at(800, 0), 2, {"ambulance": 1}, other_zones=other_zones))
    assert town.sent() == [goes]


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        (SaveRecord(VehicleRecord("B1", "fire", station="nowhere")), "unknown facility 'nowhere'"),
        (SaveRecord(User("kim", roles=("king",))), "unknown role 'king'"),
        (SaveRecord(User("site:centre")), "colon"),
        (SaveRecord(Role("administrator")), "cannot be changed"),
        (SaveRecord(Facility("H", "hospital", 11.6, 48.2)), "swapped"),
        (RemoveRecord("admin", "user"), "cannot be changed"),
        (RemoveRecord("ambulance", "vehicle_type"), "the vehicle 'A1' still names"),
        (RemoveRecord("A1", "vehicle"), "in use"),
        (RemoveRecord("B1", "vehicle"), "no vehicle 'B1'"),
    ],
)
def test_the_records_are_kept_whole(responding, command, cause):
    assert cause in refusal(responding, command)


def test_the_centre_itself_refuses_an_actor_without_the_right(responding):
    responding.when(SaveRecord(User("kim", roles=("analyst",))))
    for actor in ("kim", "nobody", "vehicle:A1"):
        responding.when(CallOff("A1"), actor=actor)
        assert responding.answer.refusal.kind == "forbidden"
