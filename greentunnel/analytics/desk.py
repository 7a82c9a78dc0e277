"""What the web needs of the analysts' tables. Each request is worked on in a child process."""

import asyncio
import tempfile
from pathlib import Path

import msgspec

from bus.errors import BusError
from greentunnel.analytics import catalogue, running
from greentunnel.analytics.orders import ANSWER, FAILED, ORDER, REFUSED, QueryOrder, ReportOrder
from greentunnel.errors import BadInput
from greentunnel.site import Site
from handlers.refusals import Refused
from web.desk import Desk
from web.health import Finding

_AT_ONCE, _MOST_WAITING = 2, 8
_JOB = "greentunnel.analytics.job"
_NICENESS = 5  # Behind the centre, but someone is waiting for it.
_MOST_BEHIND_S = 600
_LONGEST_S = 300.0  # With catching up on the log. SQL itself has a shorter limit.


class Analytics:
    def __init__(self, site: Site, desk: Desk) -> None:
        self._site, self._desk = site, desk
        self._turns, self._asking = asyncio.Semaphore(_AT_ONCE), 0

    async def query(self, sql: str) -> bytes:
        return await self._answer(QueryOrder(sql))

    async def report(self, start: str | None, end: str | None, as_json: bool) -> bytes:
        return await self._answer(ReportOrder(start, end, self._site.settings.report, as_json))

    async def health(self) -> list[Finding]:
        try:
            done = await asyncio.to_thread(catalogue.progress, self._site)
        except BadInput as error:
            return [Finding("analytics", "Analytics", "failing", str(error))]
        async with self._desk.reading() as centre:
            behind_ns = centre.seen.stored_ns - done.telemetry.stored_ns
        if done.saved is None:
            return [Finding("analytics", "Analytics", "unknown", "It has saved no tables yet")]
        if done.telemetry.sequence and behind_ns > _MOST_BEHIND_S * 1e9:
            cause = f"Its tables are {behind_ns / 60e9:.0f} minutes behind the log"
            return [Finding("analytics", "Analytics", "warning", cause, done.saved)]
        return [Finding("analytics", "Analytics", "ok", "Its tables follow the log", done.saved)]

    async def _answer(self, order: QueryOrder | ReportOrder) -> bytes:
        if self._asking >= _AT_ONCE + _MOST_WAITING:
            raise BusError("too many queries and reports are waiting; try again shortly")
        self._asking += 1
        try:
            async with self._turns, asyncio.timeout(_LONGEST_S):
                status, answer = await self._in_child(order)
        except TimeoutError as error:
            raise BusError(f"it was stopped after {_LONGEST_S:.0f} s") from error
        finally:
            self._asking -= 1
        if status == 0:
            return answer
        if status == REFUSED:
            raise Refused("invalid", answer.decode(errors="replace"))
        if status == FAILED:
            raise BusError(answer.decode(errors="replace"))
        if status < 0:
            raise Refused("invalid", f"it was ended by signal {-status}, as for too much memory")
        raise RuntimeError(f"the analysts' child process ended with status {status}")

    async def _in_child(self, order: QueryOrder | ReportOrder) -> tuple[int, bytes]:
        # The scratch folder is ours to remove, since the child may be killed.
        with tempfile.TemporaryDirectory(prefix="greentunnel-") as scratch:
            asked, answer = Path(scratch, ORDER), Path(scratch, ANSWER)
            await asyncio.to_thread(asked.write_bytes, msgspec.json.encode(order))
            with running.child(_NICENESS, _JOB, str(self._site.folder), scratch) as job:
                status = await running.ended(job)
            answered = status in (0, REFUSED, FAILED)
            return status, await asyncio.to_thread(answer.read_bytes) if answered else b""
