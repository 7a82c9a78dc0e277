from datetime import timedelta
from typing import get_args

from hypothesis import given, settings
from hypothesis import strategies as st

from events.decisions import Decision, RuleFailed
from events.fleet import Status
from events.incidents import AddNeeds, CancelIncident, CloseIncident, EditIncident, IncidentOpened
from events.message import Tick
from events.missions import (
    AnswerEnquiry,
    AnswerOffer,
    AskForReturn,
    AssignVehicle,
    CallOff,
    ChooseDestination,
    CorrectArrival,
    ReportCondition,
)
from events.obstacles import RemoveObstacle
from events.records import Facility, RemoveRecord, SaveRecord, VehicleRecord
from events.signals import PriorityAsked, PriorityReleased
from events.traffic import TrafficReading
from handlers.rules import RULES
from projections import fold
from projections.centre import Centre
from projections.snapshot import decode_snapshot, encode_snapshot, encode_state
from tests.sketch import at, metres
from tests.story import EAST, Story, along, kinds, of

_VEHICLE = st.sampled_from(["A1", "A2", "A3"])
_SPOT = st.tuples(st.integers(0, 2000), st.sampled_from([0, 0, 0, 400, 35]))
_STATUS = st.sampled_from([*get_args(Status), "en_route", "on_scene", "available"])
_INCIDENT = st.sampled_from(["I1", "I2", "I3"])
_ENQUIRY = st.sampled_from([f"I{i}-{m}-H{h}" for i in "12" for m in "12" for h in "12"])
_COMMAND = st.one_of(
    st.builds(AnswerOffer, _VEHICLE, st.sampled_from(["going", "cannot"])),
    st.builds(AnswerOffer, _VEHICLE, st.just("going_in"), st.just(1)),
    st.builds(ReportCondition, _VEHICLE, st.none(), st.sampled_from([None, ("stroke",)])),
    st.builds(CorrectArrival, _VEHICLE),
    st.builds(AskForReturn, _VEHICLE),
    st.builds(ChooseDestination, _VEHICLE, st.sampled_from("NS")),
    st.builds(AnswerEnquiry, _ENQUIRY, st.booleans()),
    st.builds(AssignVehicle, _INCIDENT, _VEHICLE, st.booleans()),
    st.builds(CallOff, _VEHICLE, st.booleans()),
    st.builds(EditIncident, _INCIDENT, urgency=st.integers(1, 4)),
    st.builds(lambda incident, spot: EditIncident(incident, *at(*spot)), _INCIDENT, _SPOT),
    st.builds(AddNeeds, _INCIDENT, st.just({"ambulance": 1})),
    st.builds(CloseIncident, _INCIDENT),
    st.builds(RemoveRecord, st.sampled_from("NS"), st.just("facility")),
)
_ACTION = st.one_of(
    st.tuples(st.just("call"), _SPOT, st.integers(1, 4)),
    *[st.tuples(st.just("when"), _COMMAND) for _ in range(4)],
    st.tuples(st.just("radio"), _VEHICLE, _STATUS),
    st.tuples(st.just("radio"), _VEHICLE, _STATUS),
    st.tuples(st.just("follow"), _VEHICLE, st.integers(1, 30)),
    st.tuples(
        st.just("fix"),
        _VEHICLE,
        _SPOT,
        st.sampled_from([None, 0, 12]),
        st.none() | st.integers(0, 360),
    ),
    st.tuples(st.just("wait"), st.integers(1, 40)),
    st.tuples(st.just("obstruct"), _SPOT),
    st.tuples(st.just("when"), st.builds(RemoveObstacle, st.sampled_from(["O1", "O2"]))),
    st.tuples(st.just("when"), st.builds(CancelIncident, st.sampled_from(["I1", "I2"]))),
    st.tuples(st.just("when"), _SPOT.map(lambda spot: TrafficReading("loop", *at(*spot), 2.0))),
)


def begin(city):
    town = Story(city)
    for name, spot in (("A1", (250, 0)), ("A2", (1700, 0)), ("A3", (800, 100))):
        town.vehicle(name, spot)
    town.when(SaveRecord(VehicleRecord("A3", "ambulance", capabilities=("doctor",))))
    town.when(SaveRecord(Facility("N", "hospital", *at(1200, 400))))
    town.when(SaveRecord(Facility("S", "hospital", *at(100, 0), services=("stroke",))))
    town.call((1000, 0), 3, ambulance=2)
    town.radio("A1", "en_route")
    town.radio("A3", "on_scene")
    return town


def play(town, actions):
    for action, *arguments in actions:
        if action != "follow":
            getattr(town, action)(*arguments)
            continue
        name, seconds = arguments
        for _ in range(seconds):
            if tunnel := town.centre.tunnel_of(town.centre.vehicles[name]):
                point = town.centre.route(tunnel).point_at(tunnel.progress_m + 12)
                town.drive(name, [metres(point[::-1])], None)


@settings(max_examples=200)
@given(st.lists(_ACTION, min_size=10, max_size=40))
def test_no_unit_is_booked_twice_and_no_request_is_left_behind(grid_city, actions):
    town = begin(grid_city)
    for action in actions:
        play(town, [action])
        busy = [mission.vehicle for mission in town.centre.missions.values() if mission.active]
        assert sorted(busy) == sorted(v.id for v in town.centre.vehicles.values() if v.mission)
        driving = [(t.vehicle, t.purpose.mission) for t in town.centre.tunnels.values()]
        assert all(town.centre.vehicles[vehicle].mission == mission for vehicle, mission in driving)
        assert len(driving) == len(dict(driving))
        active = {mission.incident for mission in town.centre.missions.values() if mission.active}
        assert active <= set(town.centre.open_incidents)
    for incident in list(town.centre.incidents):
        town.when(CancelIncident(incident))
    facts = [fact for item in town.log if isinstance(item, Decision) for fact in item.events]
    standing = set()
    for fact in facts:
        if isinstance(fact.body, PriorityAsked):
            assert timedelta(0) < fact.body.expires - fact.time <= timedelta(seconds=30)
            standing.add(fact.body.request)
        elif isinstance(fact.body, PriorityReleased):
            standing.remove(fact.body.request)
    assert standing == set()


@given(st.lists(_ACTION, max_size=15), st.lists(_ACTION, max_size=15))
def test_the_state_is_a_fold_and_a_snapshot_changes_nothing(grid_city, before, after):
    straight, restarted = begin(grid_city), begin(grid_city)
    play(straight, before + after)
    play(restarted, before)
    saved = decode_snapshot(encode_snapshot(encode_state(restarted.centre), "code"), "code")
    restarted.centre = Centre(lambda _: grid_city, saved)
    play(restarted, after)
    assert restarted.log == straight.log

    folded = Centre(lambda _: grid_city)
    for item in straight.log:
        fold.recall(folded, item) if isinstance(item, Decision) else fold.observe(folded, *item)
    assert encode_state(folded) == encode_state(straight.centre) == encode_state(restarted.centre)


def test_every_event_names_its_cause(responding):
    responding.obstruct((1000, 0))
    decision = responding.log[-1]
    added, outdated, recalculated = decision.events
    assert (added.cause, outdated.cause, recalculated.cause) == (
        decision.id,
        decision.id,
        outdated.id,
    )


def broken(*_):
    raise ZeroDivisionError("on purpose")


def test_a_failing_rule_is_recorded_and_the_others_still_run(responding, monkeypatch):
    monkeypatch.setitem(RULES, Tick, (broken, *RULES[Tick]))
    responding.may_fail = True
    events = responding.drive("A1", along(60, 300), EAST) + responding.wait(60)
    assert of(RuleFailed, events) == [RuleFailed("broken", "ZeroDivisionError('on purpose')")] * 2
    assert [release.reason for release in of(PriorityReleased, events)] == ["expired"]


def test_a_call_is_kept_even_if_dispatch_fails(town, monkeypatch):
    monkeypatch.setitem(RULES, IncidentOpened, (broken,))
    town.may_fail = True
    assert kinds(town.call((0, 0))) == ["incident_opened", "rule_failed"]
    assert "I1 is stored, but the rule broken failed" in town.answer.refusal.detail


def test_a_change_that_touches_every_tunnel_fits_in_atomic_batches(town):
    for n in range(320):
        town.vehicle(f"A{n}", (300, 0), speed=10, heading=EAST)
    for _ in range(16):
        town.call((1900, 0), ambulance=20)
    for n in range(320):
        town.radio(f"A{n}", "en_route")
    town.obstruct((380, 0))
    town.wait(8)
    assert max(len(item.events) for item in town.log if isinstance(item, Decision)) < 1000
    assert not any(tunnel.outdated_by or tunnel.requests for tunnel in town.centre.tunnels.values())
