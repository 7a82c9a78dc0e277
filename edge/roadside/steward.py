"""Keeps one controller holding what stands, and nothing else.

Each controller has a task of its own, so a dead one delays no other. Every round starts from what
should be held now, which is all the retrying that a failed request or release needs.
"""

import asyncio
import time
from collections.abc import Awaitable, Callable
from contextlib import suppress

import structlog

from edge.roadside.admission import steady_now
from edge.roadside.docket import Docket
from edge.roadside.driver import ControllerError, Driver, Progress, Timing, Unreachable
from edge.roadside.outbox import Outbox
from edge.roadside.table import Controller
from events.signals import Light, PriorityAsked, PriorityReleased

_BUSY_POLL_S = 0.5  # While a request stands. It is also how late an expiry can be noticed.

log = structlog.get_logger()


class Steward:
    def __init__(
        self,
        controller: Controller,
        driver: Driver,
        outbox: Outbox,
        timing: Timing,
        *,
        shadow: bool,
    ) -> None:
        self.controller, self.docket = controller, Docket(outbox)
        self._driver, self._timing, self._shadow = driver, timing, shadow
        self._inputs = {(e.junction, e.approach): e.input for e in controller.entries}
        self._wake = asyncio.Event()
        self._started = self._test_at = time.monotonic()
        self._defects: list[str] | None = None  # None until it has been tested.
        self._progress: dict[str, Progress] = {}  # As the controller told it in this round.
        self.is_judged = False
        self.fault: str | None = None
        self.lights: dict[int, Light] = {}

    @property
    def is_clear(self) -> bool:
        return not self.docket and (self._shadow or self._driver.is_clear)

    def hear(self, event: PriorityAsked | PriorityReleased) -> None:
        if isinstance(event, PriorityReleased):
            self.docket.release(event)
        else:
            wanted = self._inputs[event.junction, event.approach]
            self.docket.ask(event, wanted)
            if self._shadow and event.expires > steady_now():
                where = f"{self.controller.id}, input {wanted}"
                self.docket.tell(event.request, Progress("shadowed", where))
        self._wake.set()

    def release_all(self, why: str) -> None:
        self.docket.release_all(why)
        self._wake.set()

    async def run(self, after_round: Callable[["Steward"], None]) -> None:
        while True:
            self._wake.clear()
            self._judge(await self._round())
            self.docket.close_ended()
            after_round(self)
            poll_s = self._timing.poll_s
            with suppress(TimeoutError):
                async with asyncio.timeout(poll_s if self.is_clear else min(poll_s, _BUSY_POLL_S)):
                    await self._wake.wait()

    async def _round(self) -> Exception | None:
        """Returns the first error. Releasing comes first, so that no other step can prevent it."""
        errors: list[Exception] = []
        self._progress = {}
        steps: list[Callable[[], Awaitable[None]]] = [self._hold, self._test, self._observe]
        for step in steps:
            try:
                await step()
            except Unreachable as error:
                self.lights, self._defects = {}, self._defects or None
                self._test_at = time.monotonic()
                return error
            except ControllerError as error:
                errors.append(error)
            except Exception as error:
                # Even after a fault of ours, the releases must go on being tried.
                if self.fault != _describe(error):
                    log.error("A driver failed", controller=self.controller.id, exc_info=error)
                errors.append(error)
        return next(iter(errors), None)

    async def _hold(self) -> None:
        calls = self.docket.standing(steady_now())
        if self._shadow:
            return
        if self._defects:
            calls = []
        elif self._defects is None:
            # A lost datagram is no reason to take a green away, but nothing new goes untested.
            calls = [call for call in calls if self.docket.was_offered(call)]
        self.docket.offer(calls)
        await self._driver.hold(calls)
        self.docket.withdrawn(kept=calls)

    async def _test(self) -> None:
        if time.monotonic() < self._test_at:
            return
        before = self._defects
        try:
            self._defects = await self._driver.examine()
        except Unreachable:
            raise
        except ControllerError as error:
            self._defects = [str(error)]
        self._test_at = time.monotonic() + self._timing.test_s
        if self._defects != before and self.docket:
            self._wake.set()

    async def _observe(self) -> None:
        try:
            self.lights, self._progress = await self._driver.observe()
        except Exception:
            self.lights = {}
            raise
        for request, news in self._progress.items():
            self.docket.tell(request, news)

    def _judge(self, error: Exception | None) -> None:
        fault = "; ".join(self._defects or []) or None
        if error and (fault is None or isinstance(error, Unreachable)):
            fault = _describe(error)
        if fault and not self._shadow:
            self.docket.fail(fault, sparing=self._progress)
        is_awaited = time.monotonic() - self._started < self._driver.first_contact_s
        if not self.is_judged and is_awaited and isinstance(error, Unreachable):
            return  # Or every restart of the agent would raise an alert.
        if fault and fault != self.fault:
            log.error("A controller is failing", controller=self.controller.id, cause=fault)
        elif not fault and (self.fault or not self.is_judged):
            log.info("A controller is working", controller=self.controller.id)
        self.fault, self.is_judged = fault, True


def _describe(error: Exception) -> str:
    return str(error) if isinstance(error, ControllerError) else f"the agent failed: {error!r}"
