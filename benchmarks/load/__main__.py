"""Usage: python -m benchmarks.load MAP [intake] [calls] [history]"""

import asyncio
import math
import signal
import statistics
import sys
import tempfile
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from pathlib import Path
from typing import NamedTuple

from benchmarks.load import baselines
from benchmarks.load.fleet import Fleet
from benchmarks.load.pages import Pages
from benchmarks.load.traffic import BACKLOG_S, Traffic, beats
from benchmarks.processes import Process, running
from bus.connection import Bus, connect
from bus.tasks import race
from events.incidents import CancelIncident, OpenIncident
from greentunnel import pulse
from greentunnel.access import running_bus
from greentunnel.site import Site

VEHICLES, TUNNELS, PAGES, CALLS = 5000, 200, 20, 100
FLOOD_PER_S, FLOOD_CALLS = 30_000, 15
HISTORY_CALLS, HISTORY_VEHICLES = 1000, 100


class City(NamedTuple):
    centre: Process
    bus: Bus
    fleet: Fleet
    traffic: Traffic


@asynccontextmanager
async def city_of(site: Site, vehicles: int) -> AsyncIterator[City]:
    fleet = Fleet(site.open_map(site.identity.map), vehicles, site.identity.region, seed=1)
    with running("centre", site) as centre:
        async with connect(await running_bus(site), site.identity.region) as bus:
            await (traffic := Traffic(bus, fleet)).register()
            yield City(centre, bus, fleet, traffic)


async def intake(site: Site) -> None:
    """Both read a backlog that is already stored, so neither waits for the sender."""
    async with city_of(site, VEHICLES) as (centre, bus, fleet, traffic):
        seconds = [fleet.fixes(fleet.names, age_s) for age_s in reversed(range(BACKLOG_S - 2))]
        count = len(seconds) * VEHICLES
        centre.child.send_signal(signal.SIGSTOP)
        try:
            await traffic.store(seconds, count)
        finally:
            centre.child.send_signal(signal.SIGCONT)
        began = time.perf_counter()
        await traffic.taken_in()
        ours = count / (time.perf_counter() - began)
        bare = await baselines.consumer_rate(bus, count)
    print(f"Intake: {ours:,.0f} fixes a second against {bare:,.0f}, or {ours / bare:.2f}")


async def calls(site: Site, share: float) -> None:
    vehicles, tunnels = round(VEHICLES * share), round(TUNNELS * share)
    async with city_of(site, vehicles) as city:
        append_s = await baselines.fsynced_append_s(city.bus)
        print(f"{vehicles} vehicles. A bare fsynced append takes {append_s * 1000:.2f} ms")
        traffic = city.traffic
        with running("web", site) as web:
            pages = Pages(web.url, site.token("admin"))
            await race(
                traffic.keep_reporting(),
                traffic.act_as_crews(),
                traffic.keep_tunnels(tunnels),
                pages.keep_open(PAGES),
                _measure(city, web, pages, tunnels, append_s),
            )


async def _measure(city: City, web: Process, pages: Pages, tunnels: int, append_s: float) -> None:
    async for _ in beats(1):
        if len(city.traffic.tunnels) >= tunnels:
            break
    await city.traffic.taken_in()
    pages.waits_s.clear()
    began, used_s = time.time(), [each.processor_s for each in (city.centre, web)]
    _show("Calls", await city.traffic.timed_calls(CALLS), append_s)
    for name, each, before_s in zip(("centre", "web"), (city.centre, web), used_s, strict=True):
        cores = (each.processor_s - before_s) / (time.time() - began)
        print(f"  The {name} uses {cores:.2f} cores and {each.megabytes:.0f} MB")
    behind_s = time.time() - (await pulse.ask(city.bus)).seen.stored_ns / 1e9
    print(f"  {len(city.traffic.tunnels)} tunnels; telemetry is {behind_s:.2f} s behind")
    _show("Boards", pages.waits_s, append_s)

    async def under_flood() -> None:
        _show("Calls in a flood", await city.traffic.timed_calls(FLOOD_CALLS), append_s)

    await race(city.traffic.keep_flooding(FLOOD_PER_S), pages.stall(), under_flood())


def _show(what: str, waits_s: list[float], append_s: float) -> None:
    ranked = sorted(waits_s)
    tail_s = ranked[math.ceil(len(ranked) * 0.99) - 1]
    print(
        f"  {what} ({len(ranked)}): median {statistics.median(ranked) * 1000:.0f} ms, "
        f"99th percentile {tail_s * 1000:.0f} ms or {tail_s / append_s:.0f} appends, "
        f"worst {ranked[-1] * 1000:.0f} ms"
    )


async def history(site: Site) -> None:
    made = 0
    for total in (HISTORY_CALLS, 10 * HISTORY_CALLS):
        async with city_of(site, HISTORY_VEHICLES) as (centre, _bus, fleet, traffic):
            for _ in range(total - made):
                answer = await traffic.order(OpenIncident(*fleet.somewhere(), 2, {"ambulance": 1}))
                await traffic.order(CancelIncident(answer.id or ""))
                await traffic.send_fixes(fleet.names)
            await traffic.taken_in()
            made, worked_mb = total, centre.megabytes
        with running("centre", site) as again:
            print(
                f"{total:,} calls and {total * HISTORY_VEHICLES:,} fixes: {worked_mb:.0f} MB; "
                f"it starts again in {again.start_s:.1f} s, with {again.megabytes:.0f} MB"
            )


def main(extract: str, *parts: str) -> None:
    def fresh() -> Site:
        return Site.create(Path(tempfile.mkdtemp(dir=scratch), "city"), Path(extract))

    parts = parts or ("intake", "calls", "history")
    with tempfile.TemporaryDirectory() as scratch:
        if "intake" in parts:
            asyncio.run(intake(fresh()))
        for share in (1, 0.1) if "calls" in parts else ():
            asyncio.run(calls(fresh(), share))
        if "history" in parts:
            asyncio.run(history(fresh()))


if __name__ == "__main__":
    main(*sys.argv[1:] or sys.exit(__doc__))
