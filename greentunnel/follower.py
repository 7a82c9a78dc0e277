"""The leader's state, kept in another process by folding the same log in the same order."""

import asyncio
from collections import deque
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress

from bus import decisions, reader, streams, telemetry
from bus.connection import Bus
from bus.errors import BusError
from bus.history import had_seen
from events.decisions import Decision, Mark
from events.site import TakeLead
from greentunnel import pulse
from greentunnel.pulse import Pulse
from projections import fold
from projections.centre import Centre

_ASK_EVERY_S, _ASK_AGAIN_AFTER_S = 0.2, 0.005
_CURRENT_WITHIN_S = 10.0
_REPORTS_AT_ONCE = 200


class Follower:
    def __init__(
        self, centre: Centre, bus: Bus, on_decision: Callable[[Centre, Decision], None]
    ) -> None:
        self.bus, self._centre, self._on_decision = bus, centre, on_decision
        self.pulse: Pulse | None = None
        self._trouble: str | None = "it has not heard from a centre yet"
        self.first_current, self._wanted = asyncio.Event(), asyncio.Event()
        self._next_round = asyncio.Event()
        self._reports: deque[reader.Stored] = deque()

    @asynccontextmanager
    async def turn(self) -> AsyncIterator[Centre]:
        self.check_current()
        yield self._centre

    def check_current(self) -> None:
        """A state that no one is moving on must not pass for the present."""
        if self._trouble:
            raise BusError(self._trouble)

    async def catch_up(self) -> None:
        """Returns once it has all that the leader had when this was called."""
        self._wanted.set()
        try:
            await asyncio.wait_for(self._next_round.wait(), _CURRENT_WITHIN_S)
        except TimeoutError as error:
            raise BusError("this process is behind the centre") from error

    async def has_seen(self, sequence: int) -> None:
        await self.catch_up()
        while self._centre.seen.sequence < sequence:
            await asyncio.sleep(_ASK_AGAIN_AFTER_S)
            await self.catch_up()

    async def run(self) -> None:
        bus, centre = self.bus, self._centre
        events, reports = streams.events_stream(bus), streams.telemetry_stream(bus)
        expired = (await streams.span(bus, reports)).first - 1
        async with (
            reader.follow(bus, events, centre.sequence) as facts,
            reader.follow(bus, reports, centre.seen.sequence) as heard,
        ):
            decided = decisions.assembled(facts.each(), centre.sequence)
            while True:
                this_round, self._next_round = self._next_round, asyncio.Event()
                self._wanted.clear()
                if leader := await self._ask():
                    while centre.sequence < leader.sequence:
                        decision = await anext(decided)
                        await self._observe(heard, decision.seen, expired)
                        self._recall(decision)
                    await self._observe(heard, leader.seen, expired)
                    self.pulse, self._trouble = leader, None
                    self.first_current.set()
                this_round.set()
                with suppress(TimeoutError):
                    await asyncio.wait_for(self._wanted.wait(), _ASK_EVERY_S)

    async def _ask(self) -> Pulse | None:
        try:
            return await pulse.ask(self.bus)
        except BusError as error:
            self._trouble = str(error)
            return None

    async def _observe(self, heard: reader.Reader, seen: Mark, expired: int) -> None:
        centre, reports = self._centre, self._reports
        while max(centre.seen.sequence, expired) < seen.sequence:
            if not reports:
                reports.extend(await heard.take_towards(seen.sequence))
            if not reports or not had_seen(seen, reports[0]):
                return
            fold.observe(centre, *telemetry.receive(self.bus, reports.popleft()))
            if centre.seen.sequence % _REPORTS_AT_ONCE == 0:
                await asyncio.sleep(0)

    def _recall(self, decision: Decision) -> None:
        is_behind = decision.seen.sequence < self._centre.seen.sequence
        if is_behind and not isinstance(decision.input.body, TakeLead):
            raise BusError("a centre has started again from before what this process has folded")
        fold.recall(self._centre, decision)
        self._on_decision(self._centre, decision)
