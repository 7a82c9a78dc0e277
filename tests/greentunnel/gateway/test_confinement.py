"""What an enrolled key can and cannot do on a real server."""

import asyncio
import json
import re
import time
from datetime import UTC, datetime

import pytest
from msgspec.structs import replace

from bus import reader, streams, telemetry
from bus.channel import Initiator
from bus.connection import connect
from bus.enrolment import SecretKeys, read_enrolment
from bus.errors import BusError
from events import codec
from events.fleet import PositionFix
from events.message import Envelope
from events.traffic import TrafficReading
from greentunnel import Vehicle
from greentunnel.site import Site
from tests.edge.test_commands import SECRETS, started
from tests.field import audited, enrol, plain_client, soon, until
from tests.processes import Served, eventually, greentunnel
from tests.sketch import at


@pytest.fixture(scope="module")
def served(tmp_path_factory, grid_file):
    site = Site.create(tmp_path_factory.mktemp("agents") / "site", grid_file)
    with Served(site.folder) as server:
        yield server


def sent(report):
    return Envelope(report, "", datetime.now(UTC), "")


async def is_shut_out(enrolment):
    try:
        async with connect(enrolment.access, enrolment.region):
            return False
    except BusError as error:
        return "authorization" in str(error).lower()


async def test_one_vehicles_key_can_neither_speak_nor_listen_as_another(served):
    files = [enrol(served, "vehicle", name) for name in ("B1", "B2")]
    own, other = (read_enrolment(file, "vehicle") for file in files)
    fix = codec.encode(sent(PositionFix("B2", *at(0, 0))))
    speaking = [
        f"{other.corner.outbox}.position",
        f"{other.corner.outbox}.channel",
        f"{other.corner.inbox}.channel",
        "site.telemetry.position_fix.B2",
        "site.commands.site",
        "$JS.API.INFO",
    ]
    listening = [f"{other.corner.inbox}.>", f"{other.corner.outbox}.>", "site.events.>", "_INBOX.>"]
    async with Vehicle(files[1]) as b2, plain_client(own) as (b1, complaints):
        await soon(b2.connected())
        for subject in speaking:
            await b1.publish(subject, fix)
        for subject in listening:
            await b1.subscribe(subject)
        await until(lambda: len(complaints) == len(speaking + listening))
        for subject, complaint in zip(speaking + listening, complaints, strict=True):
            assert "permissions violation" in complaint
            assert subject.lower() in complaint

        # Nor does it help to use its own subjects.
        await b1.publish(f"{own.corner.outbox}.position", fix)
        hello = Initiator(other.corner, own.secrets.signing_key, own.centre, time.time()).hello
        await b1.publish(f"{own.corner.outbox}.channel", hello)
        await until(lambda: audited(served, "vehicle:B1", "another vehicle's"))
        await until(lambda: audited(served, "vehicle:B1", "forged"))
    assert served.get("/vehicles/B2")["lat"] is None


async def test_a_flood_is_cut_short_and_holds_up_no_one_else(served):
    files = [enrol(served, "vehicle", name) for name in ("F1", "F2")]
    noisy = read_enrolment(files[0], "vehicle")
    async with Vehicle(files[0]) as f1, Vehicle(files[1]) as f2, plain_client(noisy) as (raw, _):
        reports = [f1.status(("unavailable", "out_of_order")[n % 2]) for n in range(100)]
        await until(lambda: audited(served, "vehicle:F1", "too many reports"))
        for _ in range(5000):
            await raw.publish(f"{noisy.corner.outbox}.channel", b"noise")
        await soon(f2.status("out_of_order"))
        await until(lambda: audited(served, "vehicle:F1", "allowance"))
        assert 40 <= sum(report.done() for report in reports) < 45
    await asyncio.gather(*reports, return_exceptions=True)


async def test_keys_are_rotated_and_revoked_while_running(served, tmp_path):
    served.post("/vehicles", id="1/83 é", type="ambulance")
    file, which = tmp_path / "a.enrolment", ("vehicle", "1/83 é", "--site", served.folder)
    greentunnel("enrol", *which, "--output", file)
    assert file.stat().st_mode & 0o777 == 0o600
    old = read_enrolment(file, "vehicle")
    async with Vehicle(file) as vehicle:
        await soon(vehicle.connected())
        greentunnel("rotate", *which, "--output", file)
        await until(lambda: vehicle.link.trouble)
    assert await is_shut_out(old)
    new = read_enrolment(file, "vehicle")
    block = greentunnel("agents", "--site", served.folder, "--authorization").stdout
    assert new.secrets.public.bus in block
    assert old.secrets.public.bus not in block
    async with Vehicle(file) as vehicle:
        await soon(vehicle.connected())
        greentunnel("revoke", *which)
        await until(lambda: vehicle.link.trouble)
    assert await is_shut_out(new)
    assert list(tmp_path.iterdir()) == [file]


async def test_the_api_takes_public_keys_and_then_holds_no_secret(served):
    public = SecretKeys.generate().public
    keys = {"bus": public.bus, "channel": public.channel}
    assert "secrets" not in served.post("/agents", kind="service", name="own", keys=keys)
    assert [a["keys"] for a in served.get("/agents") if a["name"] == "own"] == [keys]
    assert "secrets" in served.post("/agents/service/own/keys")
    assert served.api.delete("/agents/service/own").status_code == 204
    assert served.api.delete("/agents/service/own").status_code == 404


async def test_a_service_reads_events_and_reports_traffic_but_nothing_else(served):
    file, witness = enrol(served, "service", "counts"), enrol(served, "vehicle", "W1")
    async with Vehicle(witness) as vehicle:  # Once it is in, so is the service.
        await soon(vehicle.connected())
    own = read_enrolment(file, "service")
    async with connect(own.access, own.region) as bus:
        async with reader.follow(bus, streams.events_stream(bus), 0) as events:
            assert (await events.take())[0].sequence == 1
        reading = TrafficReading("counts", lat=at(50, 0).lat, lon=at(50, 0).lon, speed_mps=5)
        assert await telemetry.publish(bus, [sent(reading)])
        fix = PositionFix("W1", *at(0, 0))
        await bus.client.publish(
            bus.subjects.telemetry(fix, relayed=False), codec.encode(sent(fix))
        )
        subject = bus.subjects.telemetry(reading, relayed=False)
        await bus.client.publish(subject, codec.encode(sent(reading)), reply="site.events.x")
        await until(lambda: audited(served, "service:counts", "not for it to report"))
        await until(lambda: audited(served, "service:counts", "outside its own inbox"))
    assert await is_shut_out(replace(own, secrets=SecretKeys.generate()))


def test_an_enrolled_roadside_agent_gets_an_ambulance_its_green(served, tmp_path):
    said, lamps, file = tmp_path / "agent.log", tmp_path / "lamps.log", tmp_path / "kerb.enrolment"
    file.write_text(json.dumps(served.post("/agents", kind="roadside", name="kerb")))
    (tmp_path / "snmp.toml").write_text(SECRETS)
    with started(lamps, "simulate", "controller", "--port", 0, "--secrets", tmp_path / "snmp.toml"):
        address = eventually(lambda: re.search(r"SNMP at (\S+)\n", lamps.read_text()))[1]
        (tmp_path / "controllers.csv").write_text(
            "junction,approach,controller,protocol,address,input,phase,component\n"
            f"J2,W,C-J2,ntcip1202,{address},1,1,TC\n"
        )
        with started(said, "edge", "roadside", "--enrolment", file):
            served.ambulance("A1", (330, 0), speed_mps=10, heading_deg=90)
            served.call((1900, 0))
            served.radio("A1", "en_route")
            eventually(lambda: "asked for 1" in lamps.read_text())
            eventually(lambda: served.get("/tunnels")[0]["signals"][0]["outcome"])
    assert not audited(served, "roadside:kerb", "")
