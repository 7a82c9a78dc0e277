"""Listens to one agent, within its allowance, and hands on its messages in order."""

import asyncio
import math
import time
from collections import deque
from collections.abc import Awaitable, Callable
from contextlib import suppress

from nats.aio.msg import Msg
from nats.aio.subscription import Subscription

from bus.confinement import Corner
from bus.connection import Bus, explained
from bus.errors import BusError
from events.agents import Agent, AgentKind, agent_id
from greentunnel.gateway.allowance import Allowance
from greentunnel.gateway.complaints import Complaints

# Messages a second, and at once. One roadside agent may speak for a whole city's junctions.
_RATES: dict[AgentKind, tuple[float, int]] = {
    "vehicle": (20, 200),
    "car": (200, 1000),  # For its photos.
    "roadside": (2000, 20_000),
    "service": (500, 20_000),
}
_BYTES_PER_MESSAGE = 4000  # A longer one counts as several.
_DEAF_FOR_S = 2.0
_IN_ONE_PASS = 10  # Few enough that storing and deciding on them keeps up.
# It sends again what has no answer after 3 s. Answering later would only feed an overload.
_WORTH_ANSWERING_S: dict[AgentKind, float] = {"vehicle": 2.0, "car": 2.0}


class Turnstile:
    """Lets few messages through in one pass of the event loop, so that a command soon has its."""

    def __init__(self) -> None:
        self._room = asyncio.Semaphore(_IN_ONE_PASS)

    async def admit(self) -> None:
        await self._room.acquire()
        asyncio.get_running_loop().call_soon(self._room.release)


class Ear:
    def __init__(
        self,
        bus: Bus,
        agent: Agent,
        take: Callable[[str, Msg], Awaitable[None]],
        complaints: Complaints,
        turnstile: Turnstile,
    ) -> None:
        self._turnstile = turnstile
        self._bus, self._take, self._complaints = bus, take, complaints
        self._who = agent_id(agent.kind, agent.name)
        self._prefix = f"{Corner(bus.subjects.region, agent.kind, agent.name).outbox}."
        self._allowance = Allowance(*_RATES[agent.kind])
        self._waiting: deque[tuple[float, Msg]] = deque()
        self._patience_s = _WORTH_ANSWERING_S.get(agent.kind, math.inf)
        self._subscription: Subscription | None = None
        # Each runs only while there is work, since most of a large fleet is silent at any moment.
        self._working: asyncio.Task[None] | None = None
        self._resting: asyncio.Task[None] | None = None

    async def open(self) -> None:
        with explained(f"cannot listen to {self._who}"):
            self._subscription = await self._bus.client.subscribe(
                f"{self._prefix}>", cb=self._receive
            )

    async def close(self) -> list[asyncio.Task[None]]:
        """Returns the tasks that it has cancelled. Awaiting each ear's in turn would take long."""
        tasks = [task for task in (self._resting, self._working) if task]
        for task in tasks:
            task.cancel()
        self._waiting.clear()
        await self._unsubscribe()
        return tasks

    async def _receive(self, message: Msg) -> None:
        allowance, cost = self._allowance, 1 + len(message.data) // _BYTES_PER_MESSAGE
        if len(self._waiting) < allowance.burst and allowance.take(cost):
            self._waiting.append((time.monotonic() + self._patience_s, message))
            self._working = self._working or asyncio.create_task(self._work())
        else:
            self._resting = self._resting or asyncio.create_task(self._rest())

    async def _work(self) -> None:
        while self._waiting:
            await self._turnstile.admit()
            if (message := self._next()) is None:
                break
            subject = message.subject.removeprefix(self._prefix)
            try:
                await self._take(subject, message)
            except Exception as error:  # noqa: BLE001 - One message must not stop the rest.
                self._complaints.note(self._who, subject, error)
        self._working = None

    def _next(self) -> Msg | None:
        while self._waiting:
            until_s, message = self._waiting.popleft()
            if time.monotonic() <= until_s:
                return message
            late = BusError("it waited too long; if this goes on, start another gateway")
            self._complaints.note(self._who, "messages", late)
        return None

    async def _rest(self) -> None:
        """While it does not listen to a flood, the server drops it at no cost to this process."""
        await self._unsubscribe()
        self._complaints.audit.refused(self._who, "messages", "it sends more than its allowance")
        await asyncio.sleep(_DEAF_FOR_S)
        try:
            await self.open()
        except BusError as error:
            self._complaints.note(self._who, "messages", error)
            self._bus.lost.set()
        self._resting = None

    async def _unsubscribe(self) -> None:
        subscription, self._subscription = self._subscription, None
        if subscription:
            with suppress(BusError), explained("cannot tidy up"):  # It went with the connection.
                await subscription.unsubscribe()
