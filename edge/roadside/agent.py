"""The roadside agent.

In: the centre's signed priority events.
Out: `PriorityOutcome`, `SignalState`, `ControllerHealth` and `RoadsideHealth`.
"""

import asyncio
from collections import defaultdict
from collections.abc import AsyncIterator, Awaitable, Callable, Mapping
from contextlib import asynccontextmanager
from dataclasses import dataclass
from datetime import UTC, datetime

import structlog

from bus import reader, signing, streams
from bus.connection import Access, Bus, connect
from bus.errors import BusError
from bus.tasks import cancel_all, race
from edge.roadside.admission import LONGEST_LIFE, Admission, steady_now
from edge.roadside.driver import Driver, Timing
from edge.roadside.outbox import LONGEST_TEXT, Outbox
from edge.roadside.steward import Steward
from edge.roadside.table import Table
from events.signals import (
    ControllerHealth,
    PriorityAsked,
    PriorityRefreshed,
    PriorityReleased,
    RoadsideHealth,
    SignalState,
)

_RETRY_AFTER_S = 0.5
_LAST_REPORTS_S = 1.0

log = structlog.get_logger()


@dataclass(frozen=True)
class Enrolment:
    """All that an agent knows of the centre."""

    name: str
    region: str
    key: signing.PublicKey
    find_bus: Callable[[], Awaitable[Access]]  # Asked afresh for every connection.


class Agent:
    def __init__(
        self,
        enrolment: Enrolment,
        table: Table,
        drivers: Mapping[str, Driver],
        timing: Timing,
        *,
        shadow: bool = False,
        wall_clock: Callable[[], datetime] = lambda: datetime.now(UTC),
    ) -> None:
        self._enrolment, self._timing = enrolment, timing
        self._shadow, self._wall_clock = shadow, wall_clock
        self.admission = Admission(enrolment.key, wall_clock)
        self._outbox = Outbox(enrolment.name, wall_clock, timing.repeat_s)
        self._stewards = [
            Steward(controller, drivers[controller.id], self._outbox, timing, shadow=shadow)
            for controller in table.controllers
        ]
        self._listed = {junction for junction, _ in table.lines}
        self._steward_of: dict[str, dict[str, Steward]] = defaultdict(dict)
        for steward in self._stewards:
            for entry in steward.controller.entries:
                self._steward_of[entry.junction][entry.approach] = steward
        self._failing: set[str] = set()
        self._trouble: str | None = None
        self._stopping = False
        self._round_ended = asyncio.Event()
        self.is_connected = False

    @property
    def unreleased(self) -> list[str]:
        """The controllers that may be holding something of ours."""
        return [steward.controller.id for steward in self._stewards if not steward.is_clear]

    @asynccontextmanager
    async def running(self) -> AsyncIterator["asyncio.Task[None]"]:
        """The task ends only if the agent cannot go on. Leaving releases everything."""
        self._report_own_health()
        stewards = [asyncio.create_task(steward.run(self._report)) for steward in self._stewards]
        # A failure of the bus's side leaves the stewards running, to do the releasing.
        task = asyncio.create_task(race(self._stay_connected(), *map(_outlast, stewards)))
        try:
            yield task
        finally:
            await self._part()
            await cancel_all([task, *stewards])

    async def _part(self) -> None:
        self._stopping = True
        self._release_all("the agent is stopping")
        try:
            async with asyncio.timeout(self._timing.parting_s):
                while self.unreleased:
                    self._round_ended.clear()
                    await self._round_ended.wait()
        except TimeoutError:
            log.error("Stopping without a confirmed release", controllers=self.unreleased)
        try:
            await asyncio.wait_for(self._outbox.emptied.wait(), _LAST_REPORTS_S)
        except TimeoutError:
            log.warning("The last reports did not reach the bus")

    async def _stay_connected(self) -> None:
        while True:
            try:
                access = await self._enrolment.find_bus()
                async with connect(access, self._enrolment.region) as bus:
                    await self._work(bus)
            except BusError as error:
                if self._trouble != str(error):
                    log.warning("Waiting for the bus", cause=str(error))
                self._trouble = str(error)
            await asyncio.sleep(_RETRY_AFTER_S)

    async def _work(self, bus: Bus) -> None:
        try:
            await race(self._listen(bus), self._outbox.deliver(bus), bus.watch())
        finally:
            self.is_connected = False
            # Before the connection is closed, which can take a while on a dead link.
            self._release_all("the bus was lost")

    async def _listen(self, bus: Bus) -> None:
        subjects = [f"{bus.subjects.region}.events.{kind.kind()}.*" for kind in signing.SIGNED]
        since = self._wall_clock() - LONGEST_LIFE
        async with reader.follow(bus, streams.events_stream(bus), since, subjects) as messages:
            for asked in await self._still_standing(messages):
                self._hear(asked, is_first=True)
            self.is_connected, self._trouble = True, None
            log.info("Listening for priority requests", region=bus.subjects.region)
            while True:
                for stored in await messages.take():
                    if event := self.admission.admit(stored, is_news=True):
                        self._hear(event, is_first=not isinstance(event, PriorityRefreshed))

    async def _still_standing(self, messages: reader.Reader) -> list[PriorityAsked]:
        """Reads the whole backlog first, so that nothing since released is sent for an instant."""
        latest: dict[str, PriorityAsked | PriorityReleased] = {}
        unread = messages.backlog
        while unread > 0:
            for stored in await messages.take():
                unread -= 1
                if event := self.admission.admit(stored, is_news=unread < 0):
                    latest[event.request] = event
        now = steady_now()
        return [e for e in latest.values() if isinstance(e, PriorityAsked) and e.expires > now]

    def _hear(self, event: PriorityAsked | PriorityReleased, *, is_first: bool) -> None:
        if self._stopping or event.junction not in self._listed:
            return  # A junction that the table does not list is another agent's.
        if is_first and isinstance(event, PriorityAsked):
            log.info("Asked", trace=event.trace, request=event.request, junction=event.junction)
        stewards = self._steward_of[event.junction]
        if isinstance(event, PriorityReleased):
            for steward in set(stewards.values()):
                steward.hear(event)
        elif event.approach in stewards:
            stewards[event.approach].hear(event)
        elif is_first:
            detail = f"the table has no input for approach {event.approach}"
            self._outbox.outcome(event.junction, event.request, "unmapped", detail)

    def _release_all(self, why: str) -> None:
        for steward in self._stewards:
            if steward.docket:
                steward.release_all(why)

    def _report(self, steward: Steward) -> None:
        self._round_ended.set()
        if not steward.is_judged:
            return
        controller, fault = steward.controller, steward.fault and steward.fault[:LONGEST_TEXT]
        name = self._enrolment.name
        self._outbox.state(ControllerHealth(controller.id, name, controller.junctions, fault))
        (self._failing.add if fault else self._failing.discard)(controller.id)
        self._report_own_health()
        for junction in controller.junctions:
            self._outbox.state(self._signal_state(junction))

    def _report_own_health(self) -> None:
        counts = len(self._stewards), len(self._failing)
        self._outbox.state(RoadsideHealth(self._enrolment.name, *counts, self._shadow))

    def _signal_state(self, junction: str) -> SignalState:
        stewards = dict.fromkeys(self._steward_of[junction].values())
        lights = {
            entry.approach: steward.lights[entry.phase]
            for steward in stewards
            for entry in steward.controller.entries
            if entry.junction == junction and entry.phase and entry.phase in steward.lights
        }
        serving = (steward.docket.serving(junction) for steward in stewards)
        return SignalState(junction, lights, next(filter(None, serving), None))


async def _outlast(task: "asyncio.Task[None]") -> None:
    await asyncio.shield(task)
