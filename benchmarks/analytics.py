"""The analysts' tables beside a bare reader: `python -m benchmarks.analytics MAP`.

The log is a demo's shift, stored again and again. Each run has a process of its own, and gives
that process's processor time as well as the time on the clock.
"""

import asyncio
import math
import multiprocessing
import re
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Awaitable, Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import NamedTuple

from benchmarks import baselines
from bus import jetstream, reader, streams
from bus.connection import Bus, connect
from greentunnel import access
from greentunnel.analytics import engine, following, projector
from greentunnel.analytics.catalogue import Catalogue, folder_of
from greentunnel.analytics.report import figures, page
from greentunnel.analytics.report.period import Period
from greentunnel.analytics.store import Store
from greentunnel.site import Site
from projections.analysts import tables

SHIFT_MINUTES, MESSAGES, POSITIONS = 20, 100_000, 10_000_000
_TURNS = 5
_IDS = ("id", "incident", "mission", "tunnel", "request", "serving")
_STREAMS = {"EVENTS": streams.events_stream, "TELEMETRY": streams.telemetry_stream}

Work = Callable[[Site, Bus, list[str]], Awaitable[None]]


class Cost(NamedTuple):
    processor_s: float
    clock_s: float
    peak_mb: float


async def main(extract: str, scratch: Path) -> None:
    demo = ["demo", "--headless", "--map", extract, "--minutes", str(SHIFT_MINUTES)]
    command = [sys.executable, "-m", "greentunnel", *demo, "--site", str(scratch / "shift")]
    await asyncio.to_thread(subprocess.run, command, check=True, capture_output=True)
    shift = Site(scratch / "shift")
    async with access.visiting(shift) as bus:
        log = [[m async for m in reader.read(bus, own(bus), 0)] for own in _STREAMS.values()]
    copies = math.ceil(MESSAGES / sum(map(len, log)))
    small, large = (Site.create(scratch / n, extract, region="shift") for n in ("small", "large"))
    async with access.visiting(small) as bus, access.visiting(large) as other:
        await _fill(bus, log, copies)
        await _fill(other, log, 10 * copies)
        await _compare(small, large, [copies * len(own) for own in log])
    await asyncio.to_thread(_report, shift)


async def _fill(bus: Bus, log: list[list[reader.Stored]], copies: int) -> None:
    await streams.ensure_streams(bus, 1, 1)
    for messages in log * copies:
        for start in range(0, len(messages), 1000):
            *others, last = messages[start : start + 1000]
            for stored in others:
                await bus.client.publish(stored.subject, stored.data)
            await jetstream.request(bus, "cannot fill the log", last.subject, last.data, None)


async def _compare(small: Site, large: Site, counts: list[int]) -> None:
    print("| Read | Messages | Bare, a second | Ours | Ratio by processor | By clock |")
    print("|---|--:|--:|--:|--:|--:|")
    rows: list[tuple[str, list[str], int, Work]] = [("Both", [*_STREAMS], sum(counts), _rebuild)]
    rows += [(f"{s} alone", [s], n, _project) for s, n in zip(_STREAMS, counts, strict=True)]
    for name, which, count, ours in rows:
        turns = [[await _apart(w, small, which) for w in (ours, _bare)] for _ in range(_TURNS)]
        own, bare = (_median(costs) for costs in zip(*turns, strict=True))
        print(
            f"| {name} | {count:,} | {count / bare.processor_s:,.0f} "
            f"| {count / own.processor_s:,.0f} | {bare.processor_s / own.processor_s:.2f} "
            f"| {bare.clock_s / own.clock_s:.2f} |",
            flush=True,
        )
    turns = [[await _apart(_rebuild, site, []) for site in (small, large)] for _ in range(3)]
    one, ten = (_median(costs) for costs in zip(*turns, strict=True))
    print(
        f"\nTen times the log: {ten.processor_s / one.processor_s:.1f} times the processor time, "
        f"{ten.clock_s / one.clock_s:.1f} by the clock; {ten.peak_mb:.0f} MB for {one.peak_mb:.0f}."
    )


def _median(costs: tuple[Cost, ...]) -> Cost:
    return Cost(*map(statistics.median, zip(*costs, strict=True)))


async def _apart(work: Work, site: Site, which: list[str]) -> Cost:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return await asyncio.wrap_future(pool.submit(_measure, work, site.folder, which))


def _measure(work: Work, folder: Path, which: list[str]) -> Cost:
    async def run(site: Site) -> tuple[float, float]:
        async with connect(await access.running_bus(site), site.identity.region) as bus:
            began = time.process_time(), time.perf_counter()
            await work(site, bus, [_STREAMS[name](bus) for name in which])
            return time.process_time() - began[0], time.perf_counter() - began[1]

    spent = asyncio.run(run(Site(folder)))
    # The peak that getrusage gives is inherited from the parent.
    [peak_kb] = re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())
    return Cost(*spent, int(peak_kb) / 1000)


async def _rebuild(site: Site, bus: Bus, _: list[str]) -> None:
    """All but its first run also check the old parts for telemetry to keep."""
    await following.project(site, bus, rebuild=True)


async def _project(site: Site, bus: Bus, which: list[str]) -> None:
    of_events = which == [streams.events_stream(bus)]
    with tempfile.TemporaryDirectory() as scratch:
        store = Store(Path(scratch), Catalogue(), Path(scratch), private=False)
        project = projector.project_events if of_events else projector.project_telemetry
        await project(store, bus, lambda: None)


async def _bare(_: Site, bus: Bus, which: list[str]) -> None:
    for stream in which:
        await baselines.consume(bus, stream)


def _report(site: Site) -> None:
    """Every table grows with the positions: the shift is repeated in time, with new ids."""
    with following.up_to_date(site) as shift:
        large = Store(folder_of(site), Catalogue(), shift.scratch, private=False)
        copies = math.ceil(
            POSITIONS / sum(part.rows for part in shift.catalogue.parts["positions"])
        )
        for table in tables.STORED:
            parts = [shift.folder / part.file for part in shift.catalogue.parts.get(table, [])]
            for first in range(0, copies if parts else 0, 100):
                repeats = f"range({first}, {min(first + 100, copies)}) r(n)"
                select = f"SELECT {_shifted(table)} FROM ({engine.scan(table, parts)}), {repeats}"
                large.add(table, large.write(table, f"{select} ORDER BY n"))
        began = time.process_time(), time.perf_counter()
        findings = figures.work_out(site, large, Period(None, None), site.settings.report)
        page.page(findings)
    positions = sum(part.rows for part in large.catalogue.parts["positions"])
    requests = sum(junction.requests for junction in findings.report.junctions)
    print(
        f"The report on {positions:,} positions, {findings.report.incidents:,} incidents and "
        f"{requests:,} requests: {time.process_time() - began[0]:.1f} s of processor time, "
        f"{time.perf_counter() - began[1]:.1f} s by the clock."
    )


def _shifted(table: str) -> str:
    def value(column: tables.Column) -> str:
        name = f'"{column.name}"'
        if column.type.startswith("TIMESTAMP"):
            return f"{name} + to_minutes(n * {SHIFT_MINUTES + 5}) AS {name}"
        return f"{name} || '-' || n AS {name}" if column.name in _IDS else name

    return ", ".join(map(value, tables.stored_columns(table)))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        asyncio.run(main(sys.argv[1], Path(folder)))
