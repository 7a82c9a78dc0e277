"""Child processes: DuckDB's work is kept away from the centre's."""

import asyncio
import os
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager

import structlog

from bus.server import spawn
from greentunnel import children
from greentunnel.site import Site

FIRST_START_AFTER_S = 20.0  # The centre's start comes first. Meanwhile a query catches up itself.
_LONGEST_PAUSE_S = 300.0
_POLL_S = 0.05
_NICENESS = 15

log = structlog.get_logger()


async def keep_projecting(site: Site, first_start_after_s: float = FIRST_START_AFTER_S) -> None:
    """Keeps `greentunnel analytics` running until this is cancelled. It never raises or returns."""
    await asyncio.sleep(first_start_after_s)
    clock, pause_s = asyncio.get_running_loop().time, 0.5
    while True:
        began = clock()
        try:
            with child(
                _NICENESS, "greentunnel", "analytics", "--site", str(site.folder)
            ) as process:
                cause = f"exit status {await ended(process, every_s=0.5)}"
        except OSError as error:
            cause = str(error)
        pause_s = 1.0 if clock() - began > _LONGEST_PAUSE_S else min(2 * pause_s, _LONGEST_PAUSE_S)
        log.error("The projector of the analysts' tables stopped", cause=cause, again_in_s=pause_s)
        await asyncio.sleep(pause_s)


@contextmanager
def child(niceness: int, module: str, *arguments: str) -> Iterator[subprocess.Popen[bytes]]:
    """At low priority. It is killed on leaving, which the tables are made to survive."""
    with spawn(children.command(module, *arguments), env=children.environment()) as process:
        try:
            own = os.getpriority(os.PRIO_PROCESS, 0)
            os.setpriority(os.PRIO_PROCESS, process.pid, max(own, niceness))
            yield process
        finally:
            process.kill()


async def ended(process: subprocess.Popen[bytes], every_s: float = _POLL_S) -> int:
    while (status := process.poll()) is None:  # noqa: ASYNC110 - A process has no event to await.
        await asyncio.sleep(every_s)
    return status
