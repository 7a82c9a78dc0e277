"""The running centre: takes one input at a time, decides, and stores the decision."""

import asyncio
import secrets
import time
from collections import deque
from collections.abc import AsyncIterator, Callable, Iterable
from contextlib import asynccontextmanager, nullcontext
from datetime import datetime

import structlog
from msgspec.structs import replace

from bus import decisions, telemetry
from bus.connection import Bus
from bus.errors import BusError
from bus.lease import Lease
from bus.reader import Stored
from bus.signing import SigningKey
from events import codec
from events.decisions import Answer, Decision, Mark, Refusal, RuleFailed
from events.message import Command, Envelope, Message, Tick, own_actor
from greentunnel.release import VERSION
from handlers.step import step
from projections.centre import Centre

Clock = Callable[[], datetime]

_REPORTS_AT_ONCE = 50  # At one turn, unless a command comes sooner.
_COMMANDS_AHEAD_S = 0.25

log = structlog.get_logger()


class Leader:
    def __init__(
        self,
        centre: Centre,
        bus: Bus,
        key: SigningKey,
        clock: Clock,
        on_decision: Callable[[Centre, Decision], None],
        lease: Lease | None = None,
    ) -> None:
        self.bus, self._key, self._lease = bus, key, lease
        self._centre, self._clock, self._on_decision = centre, clock, on_decision
        # Most queue at the gate, so whoever comes `first` finds at most one of them ahead.
        self._gate, self._turn = asyncio.Lock(), asyncio.Lock()
        self._commands_waiting, self._even_at_s = 0, 0.0
        self._observed = asyncio.Event()
        self.intake = asyncio.Lock()  # Whoever holds it keeps telemetry waiting.
        self.fault: asyncio.Future[BaseException] = asyncio.get_running_loop().create_future()

    @property
    def seen(self) -> int:
        return self._centre.seen.sequence

    async def confirmed(self) -> None:
        """Waits while it may have been deposed."""
        if self._lease:
            await self._lease.confirmed()

    @asynccontextmanager
    async def turn(self, *, first: bool = False) -> AsyncIterator[Centre]:
        """The state, exactly as it is stored, with no one else at it."""
        await self.confirmed()
        async with nullcontext() if first else self._gate, self._turn:
            if self.fault.done():
                raise BusError(f"the centre is starting again: {self.fault.result()}")
            yield self._centre

    async def command(self, command: Envelope[Command]) -> Answer:
        self._commands_waiting += 1
        try:
            async with self.turn(first=True):
                began_s, answer = time.monotonic(), await self._answer(command)
                self._owe_telemetry(time.monotonic() - began_s)
                return answer
        finally:
            self._commands_waiting -= 1

    async def _answer(self, command: Envelope[Command]) -> Answer:
        if earlier := await decisions.earlier_record(self.bus, command):
            if codec.decode(earlier.input, Command).body == command.body and earlier.answer:
                return earlier.answer
            detail = f"the id {command.id!r} was used before, for a different command"
            return Answer(refusal=Refusal("invalid", detail))
        decision = await self._decide(replace(command, received=self._clock()))
        return (decision and decision.answer) or Answer()

    async def own_command(self, command: Command) -> Answer:
        return await self.command(
            Envelope(command, secrets.token_hex(12), self._clock(), own_actor("centre"))
        )

    async def tick(self) -> None:
        async with self.turn():
            await self._decide(Envelope(Tick(), "", self._clock(), own_actor("centre")))

    async def take_telemetry(self, reports: Iterable[Stored]) -> None:
        waiting = deque(reports)
        while waiting:
            async with self.intake, self.turn():
                await self._observe(waiting)
            self._observed.set()
            self._observed.clear()
            await asyncio.sleep(0)

    async def has_seen(self, sequence: int) -> None:
        while self.seen < sequence:
            await self._observed.wait()
        async with self.turn():
            pass  # What was decided on it is stored too.

    def fail(self, error: BaseException) -> None:
        if not self.fault.done():
            self.fault.set_result(error)

    def _owe_telemetry(self, command_s: float) -> None:
        """Commands in a row must not starve it: old fixes make each of them slower still."""
        now_s = time.monotonic()
        even_at_s = max(self._even_at_s + command_s, now_s) + command_s
        self._even_at_s = min(even_at_s, now_s + _COMMANDS_AHEAD_S + command_s)

    async def _observe(self, waiting: deque[Stored]) -> None:
        before = self._centre.rejected
        await asyncio.sleep(0)  # An answer may have yet to be written to the socket.
        for taken in range(len(waiting)):
            gives_way = self._commands_waiting or taken >= _REPORTS_AT_ONCE
            if gives_way and time.monotonic() >= self._even_at_s - _COMMANDS_AHEAD_S:
                break
            mark, report = telemetry.receive(self.bus, waiting.popleft())
            await self._decide(report, mark)
        if (rejected := self._centre.rejected) != before:
            count = rejected.count - before.count
            log.error("Rejected telemetry", count=count, last=rejected.last_reason)

    async def _decide(self, cause: Envelope[Message], mark: Mark | None = None) -> Decision | None:
        after = self._centre.sequence
        try:
            decision = step(self._centre, cause, mark)
            if decision is None:
                return None
            await decisions.append(self.bus, decision, after, VERSION, self._key)
        except BaseException as error:
            # The state is now ahead of the log, so no one may see it or decide on it again.
            self.fail(error)
            raise
        for fact in decision.events:
            if isinstance(fact.body, RuleFailed):
                log.error("A rule failed", rule=fact.body.rule, cause=fact.body.error, id=fact.id)
        self._on_decision(self._centre, decision)
        return decision
