"""Usage: python -m benchmarks.load MAP [intake] [calls] [smaller] [agents] [gateway] [history]"""

import asyncio
import signal
import statistics
import sys
import tempfile
import time
from collections.abc import Callable, Coroutine
from functools import partial
from pathlib import Path
from typing import Any

from benchmarks import baselines
from benchmarks.load.calls import calls
from benchmarks.load.city import city_of
from benchmarks.load.traffic import BACKLOG_S
from benchmarks.processes import running
from bus import streams
from events.incidents import CancelIncident
from greentunnel.site import Site

VEHICLES = 5000
HISTORY_CALLS, HISTORY_VEHICLES = 1000, 100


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
        began = time.perf_counter()
        await baselines.consume(bus, streams.telemetry_stream(bus), count)
        bare = count / (time.perf_counter() - began)
    print(f"Intake: {ours:,.0f} fixes a second against {bare:,.0f}, or {ours / bare:.2f}")


async def history(site: Site) -> None:
    made = 0
    for total in (HISTORY_CALLS, 10 * HISTORY_CALLS):
        async with city_of(site, HISTORY_VEHICLES) as (centre, _bus, fleet, traffic):
            for _ in range(total - made):
                answer = await traffic.order(traffic.call())
                await traffic.order(CancelIncident(answer.id or ""))
                await traffic.send_fixes(fleet.names)
            await traffic.taken_in()
            made, worked_mb = total, centre.megabytes
        starts_s = []
        for _ in range(5):
            with running("centre", site) as again:
                starts_s.append(again.start_s)
                started_mb = again.megabytes
        print(
            f"{total:,} calls and {total * HISTORY_VEHICLES:,} fixes: {worked_mb:.0f} MB; "
            f"it starts again in {statistics.median(starts_s):.1f} s, with {started_mb:.0f} MB"
        )


PARTS: dict[str, Callable[[Site], Coroutine[Any, Any, None]]] = {
    "intake": intake,
    "calls": partial(calls, vehicles=VEHICLES, count=200),
    "smaller": partial(calls, vehicles=VEHICLES // 10, count=100),
    "agents": partial(calls, vehicles=VEHICLES // 5, count=100, gateways=0),
    "gateway": partial(calls, vehicles=VEHICLES // 2, count=100, gateways=1),
    "history": history,
}


def main(extract: str, *parts: str) -> None:
    for part in [PARTS.get(name) or sys.exit(__doc__) for name in parts or PARTS]:
        with tempfile.TemporaryDirectory() as scratch:
            asyncio.run(part(Site.create(Path(scratch, "city"), Path(extract))))


if __name__ == "__main__":
    main(*sys.argv[1:] or sys.exit(__doc__))
