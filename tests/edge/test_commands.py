"""The real commands, in processes of their own."""

import asyncio
import re
import subprocess
from contextlib import contextmanager

from bus import reader, streams, telemetry
from greentunnel.access import visiting
from tests.edge.street import PROTOCOLS, request, until
from tests.processes import COMMAND, Served, eventually, greentunnel

SECRETS = '[default]\nversion = "2c"\ncommunity = "s3cret-community"\n'
HEADER = "junction,approach,controller,protocol,address,input,phase,component"


@contextmanager
def started(said, *arguments):
    with said.open("w") as file:
        process = subprocess.Popen([*COMMAND, *map(str, arguments)], stdout=file, stderr=file)
    try:
        yield process
    finally:
        process.kill()
        process.wait()
    assert not re.search("Traceback|s3cret", said.read_text()), said.read_text()


def write_table(site, *controllers):
    """Each is a junction, a protocol and an address."""
    rows = [
        f"{name},{way},C-{name},{protocol},{address},{'SG' * (protocol == 'rsmp')}{n},{n},TC"
        for name, protocol, address in controllers
        for way, n in (("W", 1), ("E", 1), ("N", 2))
    ]
    (site.folder / "controllers.csv").write_text("\n".join([HEADER, *rows]))
    (site.keys / "snmp.toml").write_text(SECRETS)


async def cabinets_of_each_kind(street):
    cabinets = [await street.cabinet(p, f"J{n}") for n, p in enumerate(PROTOCOLS, start=2)]
    links = [(c.junctions[0], c.link) for c in street.controllers]
    write_table(street.site, *((j, k.protocol, getattr(k, "endpoint", j)) for j, k in links))
    return cabinets, ("--site", street.site.folder, "--rsmp-port", street.rsmp.port)


async def test_an_ambulance_gets_green_and_a_lost_bus_or_a_stop_releases_it(site, tmp_path):
    said, lamps = tmp_path / "agent.log", tmp_path / "lamps.log"
    (site.keys / "snmp.toml").write_text(SECRETS)
    simulate = "simulate", "controller", "--port", 0, "--secrets", site.keys / "snmp.toml"

    def is_asked():
        return "asked for 1" in lamps.read_text().splitlines()[-1]

    with started(lamps, *simulate):
        address = eventually(lambda: re.search(r"SNMP at (\S+)\n", lamps.read_text()))[1]
        write_table(site, ("J2", "ntcip1202", address))
        with started(said, "edge", "roadside", "--site", site.folder) as agent:
            eventually(lambda: "is not being served" in said.read_text())
            assert not site.store.exists()
            with Served(site.folder) as served:
                served.ambulance("A1", (330, 0), speed_mps=10, heading_deg=90)
                served.call((1900, 0))
                served.radio("A1", "en_route")
                eventually(is_asked)
                served.process.kill()
            eventually(lambda: not is_asked())
            with Served(site.folder) as served:  # On another port.
                served.post("/vehicles/A1/positions", (340, 0), speed_mps=10, heading_deg=90)
                eventually(is_asked)
                agent.terminate()
                assert agent.wait(30) == 0
                eventually(lambda: not is_asked())
    async with visiting(site) as bus:
        stored = [s async for s in reader.read(bus, streams.telemetry_stream(bus), 0)]
        reports = [telemetry.receive(bus, s).report.body for s in stored]
    endings = [r.detail for r in reports if getattr(r, "outcome", None) == "released"]
    assert (endings[0], endings[-1]) == ("the bus was lost", "the agent is stopping")


async def test_what_a_killed_agent_left_is_released_at_the_next_start(street, tmp_path):
    cabinets, options = await cabinets_of_each_kind(street)
    await street.decide(*(request(f"r{n}", "N", f"J{n}", life_s=200) for n in (2, 3, 4)))
    with started(tmp_path / "first.log", "edge", "roadside", *options):
        await until(lambda: all(cabinet.wanted == [2] for cabinet in cabinets), 60)
        second = await asyncio.to_thread(greentunnel, "edge", "roadside", *options, status=2)
        assert "another agent is already running C-J2" in second.stderr
    assert all(cabinet.wanted == [2] for cabinet in cabinets)
    (street.site.run / "bus.url").unlink()  # It must not need the bus for this.
    with started(tmp_path / "next.log", "edge", "roadside", *options):
        await until(lambda: not any(c.wanted or c.requests for c in cabinets), 60)


async def test_check_asks_the_live_controllers_and_changes_nothing(kerb):
    cabinets, options = await cabinets_of_each_kind(kerb)
    cabinets[0].called_at_s[1] = 0
    done = await asyncio.to_thread(greentunnel, "controllers", "check", *options)
    assert done.stdout.splitlines()[:3] == ["C-J2: ok", "C-J3: ok", "C-J4: ok"]
    cabinets[0].max_presence_s[2] = 0
    done = await asyncio.to_thread(greentunnel, "controllers", "check", *options, status=1)
    assert "C-J2: pre-empt 2 has no maximum presence" in done.stdout
    assert list(cabinets[0].called_at_s) == [1]


def test_a_draft_fits_the_map_and_is_never_overwritten(site):
    options = "--site", site.folder
    assert "4 junctions, 12 approaches" in greentunnel("controllers", "draft", *options).stdout
    assert "already exists" in greentunnel("controllers", "draft", *options, status=2).stderr
    assert "0 of 12. Problems: 0" in greentunnel("controllers", "check", *options).stdout
    assert "names no controller" in greentunnel("edge", "roadside", *options, status=2).stderr
