"""`greentunnel edge vehicle` against a served site, on emulated serial ports."""

import asyncio
import json
import re
import socket
import sqlite3
from collections import Counter
from contextlib import closing
from pathlib import Path

import jsonschema
import pytest

from edge.vehicle.settings import VehicleSettings
from events.fleet import PositionFix
from greentunnel.site import Site
from greentunnel.tomlfiles import read_toml
from simulators.onboard.rig import Rig
from tests.field import enrol, stored_telemetry
from tests.onboard import AgentProcess, coverage, devices, free_udp_port
from tests.processes import Served, eventually, greentunnel
from tests.sketch import at


@pytest.fixture(scope="module")
def served(tmp_path_factory, grid_file):
    site = Site.create(tmp_path_factory.mktemp("vehicles") / "site", grid_file)
    with Served(site.folder) as server:
        yield server
    greentunnel("replay", "--site", site.folder, "--verify")


def told(served):
    return [entry["text"] for entry in served.get("/board")["recent"]]


def faults(served, vehicle):
    checks = served.get(f"/vehicles/{vehicle}/onboard")["checks"]
    return {check["device"]: check["fault"] for check in checks}


def test_a_mission_from_self_test_to_switching_off(served, tmp_path):
    file = enrol(served, "vehicle", "A1")
    with Rig(tmp_path, at(300, 0)) as rig:
        rig.stand(at(300, 0), 90)
        rig.unplug("obd")
        with AgentProcess(file, devices(rig)) as agent:
            agent.shows("FAULT: obd")
            assert "No such file" in eventually(lambda: faults(served, "A1"))["obd"]
            rig.plug("obd")
            agent.shows("Self-test: all 5 ok")

            eventually(lambda: served.get("/vehicles/A1")["status"] == "available")
            incident = served.call((480, 0), indication="Chest pain")["id"]
            agent.shows("NEW CALL")
            agent.shows("Chest pain")
            agent.press("1")
            agent.shows("Avenue B / Main Street")
            rig.drive([at(300, 0)[::-1], at(480, 0)[::-1]], 90)
            agent.shows("On scene")
            agent.press("5")
            assert eventually(lambda: served.get("/obstacle-reports"))[0]["vehicle"] == "A1"
            agent.press("46")
            agent.shows("Refused: A1 cannot hand over")
            agent.press("481")
            agent.shows("No mission")
            assert served.get(f"/incidents/{incident}")["status"] == "completed"

            before = served.get("/vehicles/A1")["fix_time"]
            served.post("/vehicles/A1/requests", do="locate")
            eventually(lambda: served.get("/vehicles/A1")["fix_time"] != before, 10)
            assert not any(faults(served, "A1").values())

            process = Path(f"/proc/{agent.process.pid}")
            assert int(re.search(r"VmHWM:\s+(\d+)", (process / "status").read_text())[1]) < 100_000
            assert not re.search("numpy|shapely|duckdb|osmium", (process / "maps").read_text())
            agent.press("9")
            agent.shows("Switch off?")
            agent.press("1")
            assert agent.process.wait(30) == 0
    assert served.get("/vehicles/A1")["status"] == "switched_off"


def test_alarms_leave_through_a_peer_from_a_vehicle_that_never_reached_the_bus(served, tmp_path):
    files = [enrol(served, "vehicle", name) for name in ("B1", "B2")]
    served.post("/vehicles/B1/positions", (900, 0))
    near, far, straps = (free_udp_port() for _ in range(3))
    bumper = tmp_path / "value"
    bumper.write_text("0\n")
    cut_off = f"""
        [unit]
        id = "north"
        listen = "127.0.0.1:{far}"
        announce = ["127.0.0.1:{near}"]
        [[sensors]]
        name = "front"
        measures = "collision"
        file = "{bumper}"
        [[crew]]
        name = "Ana Reis"
        [peripherals]
        listen = "127.0.0.1:{straps}"
        """
    strap = {"version": 1, "device": "s1", "kind": "strap", "secret": "x" * 16, "contact": True}
    with (
        coverage(files[0]) as network,
        AgentProcess(files[1], f'[unit]\nid = "north"\nlisten = "127.0.0.1:{near}"') as peer,
        socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as wifi,
    ):

        def pulse(bpm):
            wifi.sendto(json.dumps(strap | {"bpm": bpm}).encode(), ("127.0.0.1", straps))
            return json.loads(wifi.recv(1000))

        wifi.settimeout(30)
        network.cut()
        with AgentProcess(files[0], cut_off) as crashed:
            crashed.shows("NO CENTRE")
            crashed.shows("peers 1/1")
            assert pulse(70) == {"paired": False}
            crashed.press("71111")
            crashed.shows("Paired s1 with Ana Reis")

            bumper.write_text("1\n")
            crashed.shows("The centre has your alarm")
            peer.shows("B1 ALARM: collision front; the centre has it")
            eventually(lambda: pulse(0) and "B1 ALARM: NO PULSE Ana Reis" in peer.screen)
            eventually(lambda: len(served.get("/emergencies")) == 2)
            eventually(lambda: "ALARM, sending" not in crashed.screen)

            network.mend()
            crashed.shows("centre ok")
            ana = {"name": "Ana Reis", "bpm": 0}
            eventually(
                lambda: pulse(0) and ana in served.get("/vehicles/B1/onboard")["crew"]["members"]
            )
            eventually(lambda: {"B1 reaches B2", "B2 reaches B1"} <= set(told(served)))
            crashed.process.kill()
        eventually(lambda: {"B2 has lost B1", "The centre has lost B1"} <= set(told(served)))
    crash, arrest = served.get("/emergencies")
    assert (crash["vehicle"], crash["via"], crash["sensor"]) == ("B1", "B2", "front")
    assert (crash["lon"], crash["position_source"]) == (at(900, 0).lon, "last_fix")
    assert arrest["particulars"] == {"member": "Ana Reis", "heart": "stopped", "bpm": 0}
    stored = b"".join(f.read_bytes() for f in (served.folder / "log").rglob("*.blk"))
    assert b"collision" in stored
    assert b"Ana Reis" not in stored


def test_an_agent_killed_while_offline_loses_nothing(served, tmp_path):
    file = enrol(served, "vehicle", "C1")
    with Rig(tmp_path, at(100, 400)) as rig, coverage(file) as network:
        settings = devices(rig) + "[reporting]\nmoving_s = 0.2\nparked_s = 0.2"
        with AgentProcess(file, settings) as agent:
            eventually(lambda: served.get("/vehicles/C1")["lat"])
            network.cut()
            agent.shows("NO CENTRE")
            rig.drive([at(100, 400)[::-1], at(160, 400)[::-1]], 60)
            agent.press("043")
            agent.shows("Waiting to be sent: out of order")
            eventually(lambda: rig.arrived)
            agent.process.kill()
        copy = tmp_path / "copy"
        for suffix in ("", "-wal"):
            Path(f"{copy}{suffix}").write_bytes(file.with_suffix(f".outbox{suffix}").read_bytes())
        with closing(sqlite3.connect(copy)) as outbox:
            waiting = [
                serial for (serial,) in outbox.execute("SELECT serial FROM log WHERE is_fix")
            ]
        assert len(waiting) > 5

        def stored():
            fixes = asyncio.run(stored_telemetry(Site(served.folder), PositionFix))
            return [fix for fix in fixes if fix.body.vehicle == "C1"]

        network.mend()
        with AgentProcess(file, settings):
            eventually(lambda: set(waiting) <= {fix.body.serial for fix in stored()})
            eventually(lambda: served.get("/vehicles/C1")["status"] == "out_of_order")
    fixes = stored()
    assert set(Counter(fix.body.serial for fix in fixes).values()) == {1}
    moves = [fix.time for fix in fixes if not fix.body.past]
    assert moves == sorted(moves)
    assert [each["trigger"] for each in served.get("/emergencies") if each["vehicle"] == "C1"] == [
        "button"
    ]


@pytest.mark.parametrize(
    ("settings", "complaint"),
    [
        ('[gps]\nprot = "/dev/ttyUSB0"', "did you mean `port`?"),
        ('[unit]\nlisten = "4710"', "not an IPv4 address and a port"),
        ("format = 2", "upgrade it"),
    ],
)
def test_bad_settings_are_refused_with_the_cause(enrolled, tmp_path, settings, complaint):
    (path := tmp_path / "vehicle.toml").write_text(settings)
    options = "--enrolment", enrolled("A1"), "--settings", path
    assert complaint in greentunnel("edge", "vehicle", *options, status=2).stderr


def test_the_manuals_settings_and_messages_fit_the_product(tmp_path):
    manual = (Path(__file__).parents[3] / "docs" / "vehicles.md").read_text()
    (path := tmp_path / "vehicle.toml").write_text(re.search("```toml\n(.*?)```", manual, re.S)[1])
    assert read_toml(path, VehicleSettings, 1).sensors
    greentunnel("schemas", tmp_path)
    for page, schema in (("vehicles", "peripherals/message"), ("api", "telemetry/position_fix")):
        manual = (Path(__file__).parents[3] / "docs" / f"{page}.md").read_text()
        sample = json.loads(re.search("```json\n(.*?)```", manual, re.S)[1])
        jsonschema.validate(sample, json.loads((tmp_path / f"{schema}.json").read_text()))
