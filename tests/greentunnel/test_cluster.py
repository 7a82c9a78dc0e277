"""`greentunnel cluster`, with two regions."""

import asyncio
import json
import subprocess
from contextlib import suppress

import httpx

from bus import snapshots
from bus.keys import public_key
from greentunnel import Vehicle
from greentunnel.access import visiting
from greentunnel.site import Site
from greentunnel.trial import free_ports
from tests.field import soon, until
from tests.processes import COMMAND, greentunnel, is_running
from tests.sketch import at


def test_a_new_site_names_its_key_to_a_server_that_is_not_yet_running(site):
    block = greentunnel("agents", "--site", site.folder, "--authorization").stdout
    assert public_key(site.bus_seed) in block
    assert not site.store.exists()


async def test_two_regions_share_three_nodes_without_seeing_each_other(tmp_path, grid_file):
    north, south = sites = [Site.create(tmp_path / name, grid_file) for name in ("north", "south")]
    [port] = free_ports(1)
    command = [*COMMAND, "cluster", "--site", north.folder, "--site", south.folder, "--port", port]
    with (tmp_path / "said").open("w") as said:
        cluster = await asyncio.create_subprocess_exec(*map(str, command), stderr=said)

    def api(site, method, path, **body):
        url = f"http://127.0.0.1:{port + sites.index(site)}/api/v1{path}"
        headers = {"Authorization": f"Bearer {site.token('admin')}"}
        with suppress(httpx.TransportError):
            answer = httpx.request(method, url, json=body or None, headers=headers, trust_env=False)
            return answer.is_success and answer
        return None

    try:
        await until(lambda: all(api(site, "GET", "/me") for site in sites), 180)
        assert api(north, "POST", "/vehicles", id="A1", type="ambulance")
        (file := tmp_path / "a1").write_text(
            api(north, "POST", "/agents", kind="vehicle", name="A1").text
        )
        async with visiting(south) as bus, Vehicle(file) as vehicle:
            overheard = await bus.client.subscribe("north.>")
            await soon(vehicle.position(*at(0, 0)))
            call = at(900, 0)._asdict() | {"urgency": 1, "needs": {"ambulance": 1}}
            assert api(south, "POST", "/incidents", **call).json()["assignments"] == []
            assert api(north, "POST", "/incidents", **call).json()["assignments"]
            assert (await soon(vehicle.mission()))["incident"] == "I1"
            assert overheard.pending_msgs == 0
            assert all(name.endswith("_south") for name in await snapshots.names(bus))
        findings = map(
            json.loads, greentunnel("doctor", "--site", north.folder, "--json").stdout.splitlines()
        )
        assert "3 of 3 copies" in next(
            each["text"] for each in findings if each["about"] == "EVENTS_north"
        )
        greentunnel("backup", tmp_path / "north.zip", "--site", north.folder)
        children = _children_of(cluster.pid)
        assert len(children) == 3 + 2 * 5
    finally:
        cluster.terminate()
        assert await cluster.wait() == 0
    assert not list(filter(is_running, children))
    assert "Traceback" not in (tmp_path / "said").read_text()
    stopped = greentunnel("replay", "--site", south.folder, status=1)
    assert "is `greentunnel cluster` running?" in stopped.stderr
    greentunnel("restore", tmp_path / "north.zip", "--site", tmp_path / "alone")
    assert "A1 is offered I1" in greentunnel("replay", "--site", tmp_path / "alone").stdout


def _children_of(pid):
    return subprocess.run(["pgrep", "-P", str(pid)], capture_output=True, text=True).stdout.split()
