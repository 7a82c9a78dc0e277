"""What `GET /health` makes of the state. `test_administration.py` has it on a running site."""

import httpx

from bus.enrolment import SecretKeys
from events.agents import EnrolAgent
from events.crews import DeviceCheck, Heartbeat, SelfTest, SwitchOff
from events.emergencies import Alarm, RaiseAlarm, RecordNotice
from events.incidents import IncidentOpened
from events.records import Department, Role, SaveRecord, User
from events.signals import ControllerHealth, RoadsideHealth
from greentunnel.analytics.desk import Analytics
from greentunnel.recordings.desk import Replays
from greentunnel.release import VERSION
from greentunnel.service import Service
from greentunnel.serving import claim_port, web_server
from handlers.rules import RULES
from web import health

ADMIN = User("admin", roles=("administrator",))


def enrol(town, kind, name):
    town.when(EnrolAgent(name, kind, SecretKeys.generate().public))


def verdicts(findings):
    return {finding.name: (finding.state, finding.cause) for finding in findings}


def agents(town, user=ADMIN):
    return verdicts(health.of_agents(town.centre, user))


def test_a_vehicle_is_followed_through_its_day(town):
    town.vehicle("A1", (0, 0))
    enrol(town, "vehicle", "A1")
    assert agents(town)["A1"] == ("unknown", "It has never reported")
    town.when(Heartbeat("A1", "north"))
    assert agents(town)["A1"] == ("ok", "In reach")
    town.when(SelfTest("A1", (DeviceCheck("gps"), DeviceCheck("Ana's strap", "silent"))))
    assert agents(town)["A1"] == ("warning", "Ana's strap: silent")
    assert agents(town, User("ann", roles=("analyst",)))["A1"][1] == "Its self-test found faults"

    town.when(SwitchOff("A1"))
    town.wait(10)
    assert agents(town)["A1"] == ("unknown", "Switched off by its crew")
    town.when(Heartbeat("A1", "north"))
    town.wait(10)
    assert agents(town)["A1"] == ("failing", "Out of reach")


def test_cars_and_other_departments_vehicles_are_kept_from_those_who_do_not_manage_them(town):
    town.vehicle("A1", (0, 0))
    town.when(SaveRecord(Department("north")))
    town.when(SaveRecord(Role("mapper", ("map",))))
    for kind, name in (("vehicle", "A1"), ("car", "B-GT 112"), ("service", "loops")):
        enrol(town, kind, name)
    assert agents(town)["B-GT 112"][0] == agents(town)["loops"][0] == "unknown"
    assert set(agents(town, User("mia", roles=("mapper",)))) == {"A1", "loops"}
    assert set(agents(town, User("hal", "", ("department_head",), "north"))) == {"loops"}


def test_controllers_of_a_silent_roadside_agent_are_unknown_and_then_failing(town):
    def controllers():
        town.centre.now = town.now
        return verdicts(health.of_controllers(town.centre))

    enrol(town, "roadside", "kerb")
    assert agents(town)["kerb"] == ("unknown", "It has never reported")
    first, second, *_ = town.centre.city.junction
    town.when(RoadsideHealth("kerb", 2, 1, False))
    town.when(ControllerHealth("C1", "kerb", (first,)))
    town.when(ControllerHealth("C2", "kerb", (second,), "it is flashing"))
    assert agents(town)["kerb"] == ("warning", "Failing controllers: 1 of 2")
    assert controllers()["C1"][0] == "ok"
    assert controllers()["C2"] == ("failing", "it is flashing")
    town.wait(31)
    assert controllers()["C1"][0] == "unknown"
    assert agents(town)["kerb"] == ("failing", "It has fallen silent")
    town.wait(31)
    assert controllers()["C1"] == ("failing", "the roadside agent kerb has fallen silent")


def test_the_centre_tells_of_a_failed_rule_and_of_rejected_telemetry(town, monkeypatch):
    def broken(*_):
        raise ZeroDivisionError("on purpose")

    assert health.of_centre(town.centre, "1.0").state == "ok"
    monkeypatch.setitem(RULES, IncidentOpened, (broken,))
    town.may_fail = True
    town.call((0, 0))
    town.when(ControllerHealth("C1", "kerb", ("nowhere",)))
    found = health.of_centre(town.centre, "1.0")
    assert (found.state, found.facts["Rejected telemetry"]) == ("warning", "1")
    assert "on purpose" in found.cause
    assert "'nowhere'" in found.facts["Last rejected"]


def test_a_notice_is_failing_until_it_gets_through(town):
    assert health.of_notices(town.centre).state == "unknown"
    town.when(RaiseAlarm("car:C1", Alarm("a", "crew", "button"), "agent", "key"))
    town.when(RecordNotice("E1", "raised", "webhook sms", "retrying", "it answered 500"))
    found = health.of_notices(town.centre)
    assert found.state == "failing"
    assert found.cause == "webhook sms has not been told of E1 (it answered 500)"
    town.when(RecordNotice("E1", "raised", "webhook sms", "sent"))
    assert health.of_notices(town.centre).state == "ok"


async def test_a_further_service_shows_by_having_a_health_method(site, monkeypatch):
    async def nearly_full(_):
        return [health.Finding("analytics", "Analytics", "warning", "Nearly full")]

    async def unreadable(_):
        raise OSError("no medium")

    monkeypatch.setattr(Analytics, "health", nearly_full, raising=False)
    monkeypatch.setattr(Replays, "health", unreadable, raising=False)
    service, headers = Service(site), {"Authorization": f"Bearer {site.token('admin')}"}
    async with (
        service.running(),
        web_server(service, claim_port("127.0.0.1", 0)) as url,
        httpx.AsyncClient(headers=headers, trust_env=False, timeout=30) as api,
    ):
        answer = (await api.get(f"{url}/api/v1/health")).raise_for_status().json()
    services = {each["name"]: each for each in answer["services"]}
    assert services["Centre"]["facts"]["Release"] == VERSION
    assert services["Analytics"]["state"] == "warning"
    assert (services["replays"]["state"], services["replays"]["cause"]) == ("failing", "no medium")
