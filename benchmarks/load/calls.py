"""How long calls, alarms, pages and vehicles wait in a busy city."""

import asyncio
import gc
import math
import statistics
import time
from collections.abc import Awaitable, Callable
from contextlib import ExitStack
from functools import partial

from benchmarks import baselines
from benchmarks.load.agents import Agents
from benchmarks.load.city import City, city_of
from benchmarks.load.pages import Pages
from benchmarks.load.traffic import beats, timed
from benchmarks.processes import Process, running, stolen_so_far_s
from bus.confinement import POSITION, Corner
from bus.tasks import race
from greentunnel import pulse
from greentunnel.roadside.keys import signing_key
from greentunnel.site import Site

VEHICLES_PER_TUNNEL, PAGES = 25, 20
FEW = 20  # Alarms, and calls in each flood.
FLOOD_PER_S = 30_000


async def calls(site: Site, vehicles: int, count: int, gateways: int | None = None) -> None:
    """The fleet publishes straight to TELEMETRY, or is enrolled and has so many gateways."""
    async with city_of(site, vehicles) as city:
        append_s = await baselines.fsynced_append_s(city.bus)
        way = "not enrolled" if gateways is None else f"enrolled, with {gateways} gateways"
        print(f"{vehicles} vehicles, {way}. A bare fsynced append takes {append_s * 1000:.2f} ms")
        traffic, tunnels = city.traffic, vehicles // VEHICLES_PER_TUNNEL
        agents = Agents(city.bus, city.fleet, traffic, signing_key(site).public_key())
        await agents.enrol(city.fleet.names[: 1 if gateways is None else None])
        with ExitStack() as stack:
            processes = {"centre": city.centre, "web": stack.enter_context(running("web", site))}
            for number in range(1, (gateways or 0) + 1):
                processes[f"gateway {number}"] = stack.enter_context(running("gateway", site))
            pages = Pages(processes["web"].url, site.token("admin"))
            gc.freeze()  # Or this process's own pauses would count as the centre's.
            await race(
                traffic.keep_reporting() if gateways is None else agents.keep_talking(),
                traffic.act_as_crews(),
                traffic.keep_tunnels(tunnels),
                pages.keep_open(PAGES),
                _Measures(city, processes, pages, agents, append_s).take(
                    tunnels, count, gateways is None
                ),
            )


async def _timed_after(
    wait_s: float, work: Callable[[], Awaitable[None]], count: int
) -> list[float]:
    await asyncio.sleep(wait_s)
    return await timed(work, count)


class _Measures:
    def __init__(
        self,
        city: City,
        processes: dict[str, Process],
        pages: Pages,
        agents: Agents,
        append_s: float,
    ) -> None:
        self._city, self._processes, self._pages, self._agents = city, processes, pages, agents
        self._append_s = append_s

    async def take(self, tunnels: int, count: int, straight: bool) -> None:
        (_, bus, fleet, traffic), agents = self._city, self._agents
        async for _ in beats(1):
            if len(traffic.tunnels) >= tunnels and (straight or agents.connected_share > 0.99):
                break
        await traffic.taken_in()
        await self._at_full_load(count)
        self._show("Alarms", await traffic.timed(traffic.alarm, FEW))
        region, flooder = bus.subjects.region, fleet.names[0]
        own = f"{Corner(region, 'vehicle', flooder).outbox}.{POSITION}"
        await self._in_a_flood("from one vehicle", own)
        if straight:
            await self._in_a_flood("into TELEMETRY", f"{region}.telemetry.position_fix.{flooder}")

    async def _at_full_load(self, count: int) -> None:
        (_, bus, _, traffic), agents, processes = self._city, self._agents, self._processes
        self._pages.waits_s, agents.receipts_s, agents.messages = [], [], 0
        stolen_s = stolen_so_far_s()
        began, used_s = time.time(), {name: each.processor_s for name, each in processes.items()}
        async with baselines.scratch_stream(bus):
            calls_s, appends_s, batches_s = await asyncio.gather(
                traffic.timed(traffic.call, count),
                _timed_after(1 / 3, partial(baselines.append, bus), count),
                _timed_after(2 / 3, partial(baselines.append_batch, bus), count),
            )
        self._show("Calls", calls_s)
        self._show("Bare appends meanwhile", appends_s)
        self._show("Bare atomic batches meanwhile", batches_s)
        lasted_s = time.time() - began
        for name, each in processes.items():
            cores = (each.processor_s - used_s[name]) / lasted_s
            print(f"  The {name} uses {cores:.2f} cores and {each.megabytes:.0f} MB")
        print(f"  The host withheld {(stolen_so_far_s() - stolen_s) / lasted_s:.2f} cores")
        behind_s = time.time() - (await pulse.ask(bus)).seen.stored_ns / 1e9
        print(f"  {len(traffic.tunnels)} tunnels; telemetry is {behind_s:.2f} s behind")
        self._show("Boards", self._pages.waits_s)
        if agents.messages:
            print(f"  The agents send {agents.messages / lasted_s:.0f} messages a second")
            self._show("Receipts", agents.receipts_s)

    async def _in_a_flood(self, what: str, subject: str) -> None:
        traffic = self._city.traffic

        async def measure() -> None:
            self._show(f"Calls in a flood {what}", await traffic.timed(traffic.call, FEW))

        await race(traffic.keep_flooding(subject, FLOOD_PER_S), self._pages.stall(), measure())

    def _show(self, what: str, waits_s: list[float]) -> None:
        ranked = sorted(waits_s)
        tail_s = ranked[math.ceil(len(ranked) * 0.99) - 1]
        print(
            f"  {what} ({len(ranked)}): median {statistics.median(ranked) * 1000:.0f} ms, "
            f"99th percentile {tail_s * 1000:.0f} ms or {tail_s / self._append_s:.0f} appends, "
            f"worst {ranked[-1] * 1000:.0f} ms"
        )
