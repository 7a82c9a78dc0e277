"""Enrolments, and who may change them."""

from msgspec.structs import replace

from bus.enrolment import SecretKeys
from events.agents import EnrolAgent, RevokeAgent, RotateAgent
from events.records import Department, RemoveRecord, SaveRecord, User, VehicleRecord
from tests.story import kinds


def keys():
    return SecretKeys.generate().public


def refusal(events):
    return events[0].refusal.kind if kinds(events) == ["command_refused"] else None


def test_keys_are_enrolled_rotated_and_revoked(town):
    first, second = keys(), keys()
    assert kinds(town.when(EnrolAgent("kerb", "roadside", first))) == ["agent_enrolled"]
    assert refusal(town.when(EnrolAgent("kerb", "roadside", second))) == "conflict"
    assert kinds(town.when(RotateAgent("kerb", "roadside", second))) == ["agent_rotated"]
    assert town.centre.agents["roadside:kerb"].keys == second
    assert kinds(town.when(RevokeAgent("kerb", "roadside"))) == ["agent_revoked"]
    assert refusal(town.when(RotateAgent("kerb", "roadside", first))) == "unknown"


def test_a_key_that_nats_would_not_load_is_refused(town):
    good = keys()
    town.when(EnrolAgent("one", "service", good))
    assert refusal(town.when(EnrolAgent("two", "service", good))) == "conflict"
    mistyped = replace(keys(), bus="U" + "A" * 55)
    assert refusal(town.when(EnrolAgent("two", "service", mistyped))) == "invalid"


def test_a_vehicle_has_a_key_only_while_it_is_registered(town):
    assert refusal(town.when(EnrolAgent("A1", "vehicle", keys()))) == "unknown"
    town.vehicle("A1", (0, 0))
    town.when(EnrolAgent("A1", "vehicle", keys()))
    assert kinds(town.when(RemoveRecord("A1", "vehicle"))) == ["record_removed", "agent_revoked"]


def test_a_department_head_enrols_only_their_own_vehicles(town):
    for side in ("north", "south"):
        town.when(SaveRecord(Department(side)))
        town.when(SaveRecord(VehicleRecord(side, "ambulance", department=side)))
    town.when(SaveRecord(User("head", roles=("department_head",), department="north")))
    town.when(EnrolAgent("south", "vehicle", keys()))
    assert refusal(town.when(EnrolAgent("north", "vehicle", keys()), actor="head")) is None
    for command, actor in (
        (RotateAgent("south", "vehicle", keys()), "head"),
        (RevokeAgent("south", "vehicle"), "head"),
        (EnrolAgent("kerb", "roadside", keys()), "head"),
        (EnrolAgent("feed", "service", keys()), "head"),
        (RotateAgent("north", "vehicle", keys()), "vehicle:north"),
    ):
        assert refusal(town.when(command, actor=actor)) == "forbidden"
