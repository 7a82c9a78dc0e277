"""Reports on their way to the bus. They wait here, within bounds, while it is away."""

import asyncio
import secrets
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime

import structlog

from bus import telemetry
from bus.connection import Bus
from events.message import Envelope, Telemetry
from events.signals import Outcome, PriorityOutcome

LONGEST_TEXT = 300
_MOST_OUTCOMES = 10_000

log = structlog.get_logger()


class Outbox:
    def __init__(self, agent: str, wall_clock: Callable[[], datetime], repeat_s: float) -> None:
        self._agent, self._wall_clock, self._repeat_s = agent, wall_clock, repeat_s
        self._outcomes: deque[Envelope[Telemetry]] = deque(maxlen=_MOST_OUTCOMES)
        self._states: dict[tuple[str, str], Telemetry] = {}
        self._changed: set[tuple[str, str]] = set()
        self._news, self.emptied = asyncio.Event(), asyncio.Event()

    def outcome(self, junction: str, request: str, outcome: Outcome, detail: str = "") -> None:
        log.info("Request", junction=junction, request=request, outcome=outcome, detail=detail)
        if len(self._outcomes) == _MOST_OUTCOMES:
            log.error("Dropped the oldest outcome, which the bus was not there to take")
        report = PriorityOutcome(junction, request, outcome, detail[:LONGEST_TEXT])
        # With an id, the bus drops the repeat if only its acknowledgement was lost.
        self._outcomes.append(self._wrap(report, secrets.token_hex(8)))
        self._announce()

    def state(self, report: Telemetry) -> None:
        """Published when it changes, and repeated until it does. Only the latest is kept."""
        key = report.kind(), report.about()
        if self._states.get(key) != report:
            self._states[key] = report
            self._changed.add(key)
            self._announce()

    async def deliver(self, bus: Bus) -> None:
        """Runs until the bus fails."""
        repeat_at = time.monotonic()
        while True:
            if time.monotonic() >= repeat_at:
                repeat_at = time.monotonic() + self._repeat_s
                self._changed.update(self._states)
            self._news.clear()
            await self._publish(bus)
            if not self._news.is_set():
                self.emptied.set()
            with suppress(TimeoutError):
                async with asyncio.timeout(repeat_at - time.monotonic()):
                    await self._news.wait()

    async def _publish(self, bus: Bus) -> None:
        outcomes = list(self._outcomes)
        states = [self._wrap(self._states[key]) for key in sorted(self._changed)]
        self._changed.clear()
        if outcomes or states:
            await telemetry.publish(bus, outcomes + states)
        for sent in outcomes:
            if self._outcomes and self._outcomes[0] is sent:
                self._outcomes.popleft()

    def _wrap(self, report: Telemetry, key: str = "") -> Envelope[Telemetry]:
        return Envelope(report, key, self._wall_clock(), self._agent)

    def _announce(self) -> None:
        self.emptied.clear()
        self._news.set()
