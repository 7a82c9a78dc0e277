"""Real processes, killed and started again."""

import asyncio
import json
import shutil
import socket
import subprocess
from dataclasses import replace

import msgspec
import pytest

from bus import jetstream
from bus.server import server_binary
from greentunnel import access, recovery
from greentunnel.access import visiting
from greentunnel.site import Site
from tests.processes import Served, eventually, greentunnel, is_running


def a_busy_minute(served):
    served.ambulance("A1", (250, 0), speed_mps=10, heading_deg=90)
    served.ambulance("A2", (0, 800))
    answer = served.call((1900, 0), key="the call")
    served.radio("A1", "en_route")
    served.post("/obstacles", (1000, 0))
    served.post("/vehicles/A1/positions", (270, 0), speed_mps=10, heading_deg=90)
    return answer


def picture(served):
    """Everything but what moves with the clock."""
    board = served.get("/board")
    vehicles = [
        (v["id"], v["status"], v["lat"], v["lon"], v["fix_time"]) for v in board["vehicles"]
    ]
    tunnels = [(t["id"], t["eta_s"], t["geometry"]) for t in board["tunnels"]]
    return vehicles, tunnels, board["incidents"], board["obstacles"]


def test_after_kill_9_the_site_has_the_same_state_and_verifies(site):
    with Served(site.folder) as served:
        answer, before, nats = a_busy_minute(served), picture(served), served.nats_pid
        served.process.kill()
    eventually(lambda: not is_running(nats))
    with Served(site.folder) as served:
        assert picture(served) == before
        assert served.call((1900, 0), key="the call") == answer
        assert "Verified" in greentunnel("replay", "--site", site.folder, "--verify").stdout
    assert "Verified" in greentunnel("replay", "--site", site.folder, "--verify").stdout


def test_snapshots_change_nothing_whether_used_damaged_or_deleted(site):
    with Served(site.folder) as served:
        a_busy_minute(served)
        before, nats = picture(served), served.nats_pid
    assert (served.process.returncode, is_running(nats)) == (0, False)
    with Served(site.folder) as served:
        assert (picture(served), "Discarding" in served.said) == (before, False)
    for snapshot in site.snapshots.iterdir():
        snapshot.write_bytes(snapshot.read_bytes().replace(b'"A1"', b'"B1"'))
    with Served(site.folder) as served:
        assert (picture(served), "checksum is wrong" in served.said) == (before, True)
    shutil.rmtree(site.snapshots)
    with Served(site.folder) as served:
        assert picture(served) == before


async def test_a_snapshot_of_a_later_format_is_left_as_it_is(site):
    site.snapshots.mkdir()
    (later := site.snapshots / "9-9.snapshot").write_bytes(msgspec.msgpack.encode({"format": 2}))
    async with visiting(site) as bus:
        assert (await recovery.recover(site, bus, print)).sequence == 0
    assert msgspec.msgpack.decode(later.read_bytes()) == {"format": 2}


async def test_a_visitor_that_is_turned_away_once_tries_again(site, monkeypatch):
    connect, tries = access.connect, []

    def reloading_at_first(*arguments):
        tries.append(arguments)
        turned_away = replace(arguments[0], seed=None) if len(tries) == 1 else arguments[0]
        return connect(turned_away, *arguments[1:])

    monkeypatch.setattr(access, "connect", reloading_at_first)
    async with visiting(site) as bus:
        assert (bus.client.is_connected, len(tries)) == (True, 2)


def test_the_centre_outlives_its_nats_server(served):
    answer = a_busy_minute(served)
    served.kill_nats()
    eventually(lambda: "running again" in served.said)
    assert served.get("/incidents")[0]["id"] == answer["id"]
    assert served.call((0, 700))["assignments"][0]["vehicle"] == "A2"
    greentunnel("replay", "--site", served.folder, "--verify")


def test_telemetry_lost_in_a_power_cut_leaves_the_rest_provable(site, tmp_path):
    with Served(site.folder) as served:
        served.ambulance("A2", (0, 800))
        [stream] = site.store.glob("**/TELEMETRY_*")
    shutil.copytree(stream, tmp_path / "synced")
    with Served(site.folder) as served:
        served.ambulance("A1", (1800, 0))
        answer = served.call((1900, 0))
    shutil.rmtree(stream)
    shutil.copytree(tmp_path / "synced", stream)
    with Served(site.folder) as served:
        assert "ahead of the log" in served.said
        assert (
            served.get("/incidents")[0]["assignments"][0]["eta_s"]
            == answer["assignments"][0]["eta_s"]
        )
        served.radio("A1", "en_route")
        served.post("/obstacles", (1850, 0))
        served.post("/vehicles/A2/positions", (10, 800))
        served.call((0, 0))
    verdict = json.loads(greentunnel("replay", "--site", site.folder, "--verify", "--json").stdout)
    assert verdict["unproven"] == 1
    assert verdict["proven"] >= 6


def test_malformed_messages_on_the_bus_are_named_and_the_centre_carries_on(site, served):
    async def send_junk():
        async with visiting(site) as bus:
            for junk in (b"\xff\x00", b"[" * 100_000, b'{"type": "position_fix"}'):
                await jetstream.request(bus, "", "site.telemetry.position_fix.A1", junk)
            return json.loads((await bus.client.request("site.commands.site", b"{}", 10)).data)

    assert "missing required field `type`" in asyncio.run(send_junk())["refusal"]["detail"]
    a_busy_minute(served)
    rejected = served.get("/board")["rejected_telemetry"]
    assert (rejected["count"], "missing required field `version`" in rejected["last_reason"]) == (
        3,
        True,
    )
    assert "Rejected telemetry" in served.said
    greentunnel("replay", "--site", site.folder, "--verify")


def test_a_site_is_served_once_and_several_sites_share_a_machine(served, tmp_path, grid_file):
    again = greentunnel("serve", "--site", served.folder, "--port", 0, status=2)
    assert "already being served" in again.stderr
    other = Site.create(tmp_path / "other", grid_file)
    taken = greentunnel(
        "serve", "--site", other.folder, "--port", served.url.rpartition(":")[2], status=2
    )
    assert "cannot listen" in taken.stderr
    with Served(other.folder) as second:
        second.ambulance("B1", (0, 0))
        assert served.get("/vehicles") == []


@pytest.fixture
def existing_server(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    options = ["-js", "-sd", tmp_path / "city", "-a", "127.0.0.1", "-p", str(port)]
    command = [server_binary(), *options, "--user", "centre", "--pass", "s3cret"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as server:
        assert any("Server is ready" in line for line in server.stderr)
        yield f"nats://centre:s3cret@127.0.0.1:{port}"
        server.terminate()


def test_an_existing_server_is_used_and_remembered(site, existing_server, tmp_path, grid_file):
    wrong = existing_server.replace("s3cret", "guessed")
    refused = greentunnel(
        "serve", "--site", site.folder, "--port", 0, "--nats", wrong, status=1
    ).stderr
    assert ("Authorization" in refused, "guessed" in refused) == (True, False)
    with Served(site.folder, "--nats", existing_server) as served:
        a_busy_minute(served)
        before = picture(served)
    with Served(site.folder) as served:
        assert picture(served) == before
    assert not site.store.exists()
    greentunnel("replay", "--site", site.folder, "--verify")

    twin = Site.create(tmp_path / "twin", grid_file, region="site")
    clash = greentunnel(
        "serve", "--site", twin.folder, "--port", 0, "--nats", existing_server, status=1
    )
    assert "belongs to another site" in clash.stderr
