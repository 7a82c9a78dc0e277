"""Keeps one line open for each enrolled agent, so that none can hold up another."""

import asyncio

import structlog
from nats.aio.msg import Msg

from bus.channel import BadFrame
from bus.confinement import Corner
from bus.connection import Bus, connect, explained
from bus.errors import BusError
from bus.signing import SigningKey
from bus.tasks import cancel_all, race
from events.agents import Agent, AgentKind, agent_id
from events.codec import MalformedMessage
from events.decisions import Decision
from greentunnel.access import Host, running_bus
from greentunnel.gateway.allowance import Allowance
from greentunnel.gateway.car import CarLine
from greentunnel.gateway.concerned import concerned, concerns_all
from greentunnel.gateway.relay import Relay
from greentunnel.gateway.vehicle import VehicleLine
from greentunnel.site import Site
from handlers.refusals import Refused
from projections.centre import Centre
from web.desk import Desk

# Messages a second, and at once. One roadside agent may speak for a whole city's junctions.
_RATES: dict[AgentKind, tuple[float, int]] = {
    "vehicle": (20, 200),
    "car": (200, 1000),  # For its photos.
    "roadside": (2000, 20_000),
    "service": (500, 20_000),
}
_BYTES_PER_MESSAGE = 4000  # A longer one counts as several.
_DEAF_FOR_S = 2.0
_GATHER_DECISIONS_S = 0.05
_RETRY_AFTER_S = 0.5

log = structlog.get_logger()


class Switchboard:
    def __init__(self, site: Site, desk: Desk, key: SigningKey) -> None:
        self._site, self._desk, self._key = site, desk, key
        self._lines: dict[Agent, asyncio.Task[None]] = {}
        self._briefed: dict[str, VehicleLine | CarLine] = {}  # By `agent_id`.
        self._decided = asyncio.Event()
        self._to_brief: set[str] = set()
        self._review_all = True

    def notice(self, centre: Centre, decision: Decision) -> None:
        for fact in decision.events:
            self._review_all |= concerns_all(fact.body)
            if self._briefed:
                self._to_brief.update(concerned(centre, fact.body))
        if self._to_brief or self._review_all:
            self._decided.set()

    async def run(self, host: Host) -> None:
        """It has its own connection, so that a flood cannot cost the centre the one it needs."""
        while True:
            try:
                access = await running_bus(self._site)
                async with connect(access, self._site.identity.region) as bus:
                    await race(self._follow_state(bus, host), bus.watch())
            except BusError as error:
                log.warning("The gateway is connecting again", cause=str(error))
            finally:
                await self._close(list(self._lines))
            await asyncio.sleep(_RETRY_AFTER_S)

    async def _follow_state(self, bus: Bus, host: Host) -> None:
        self._review_all = True
        while True:
            self._decided.clear()
            names, self._to_brief = self._to_brief, set()
            if self._review_all:
                self._review_all = False
                names = set(self._briefed)
                await self._open_lines(bus, host)
            for name in names & self._briefed.keys():
                async with self._desk.reading() as centre:
                    await self._briefed[name].brief(centre)
            await asyncio.sleep(_GATHER_DECISIONS_S)
            await self._decided.wait()

    async def _open_lines(self, bus: Bus, host: Host) -> None:
        async with self._desk.reading() as centre:
            agents = list(centre.agents.values())
        await self._close(list(self._lines.keys() - set(agents)))
        for agent in agents:
            if agent not in self._lines:
                self._lines[agent] = asyncio.create_task(self._serve(bus, agent))
        host.admit(agents)

    async def _close(self, agents: list[Agent]) -> None:
        await cancel_all([self._lines.pop(agent) for agent in agents])
        for agent in agents:
            self._briefed.pop(agent_id(agent.kind, agent.name), None)

    async def _serve(self, bus: Bus, agent: Agent) -> None:
        line: VehicleLine | CarLine | Relay
        who = agent_id(agent.kind, agent.name)
        if agent.kind in ("vehicle", "car"):
            shape = VehicleLine if agent.kind == "vehicle" else CarLine
            line = self._briefed[who] = shape(self._desk, bus, agent, self._key)
        else:
            line = Relay(bus, agent)
        allowance = Allowance(*_RATES[agent.kind])
        waiting: asyncio.Queue[Msg] = asyncio.Queue(allowance.burst)
        outbox = Corner(bus.subjects.region, agent.kind, agent.name).outbox
        try:
            await race(
                self._listen(bus, who, outbox, allowance, waiting),
                self._work(who, outbox, line, waiting),
            )
        except BusError as error:
            log.error("A line failed", agent=who, cause=str(error))
            bus.lost.set()

    async def _listen(
        self, bus: Bus, who: str, outbox: str, allowance: Allowance, waiting: asyncio.Queue[Msg]
    ) -> None:
        """While it does not listen to a flood, the server drops it at no cost to the centre."""
        flooded = asyncio.Event()

        async def receive(message: Msg) -> None:
            if waiting.full() or not allowance.take(1 + len(message.data) // _BYTES_PER_MESSAGE):
                flooded.set()
            else:
                waiting.put_nowait(message)

        while True:
            with explained(f"cannot listen to {who}"):
                subscription = await bus.client.subscribe(f"{outbox}.>", cb=receive)
                try:
                    await flooded.wait()
                finally:
                    if bus.client.is_connected:
                        await subscription.unsubscribe()
            self._site.audit.refused(who, "messages", "it sends more than its allowance")
            await asyncio.sleep(_DEAF_FOR_S)
            flooded.clear()

    async def _work(
        self,
        who: str,
        outbox: str,
        line: VehicleLine | CarLine | Relay,
        waiting: asyncio.Queue[Msg],
    ) -> None:
        while True:
            message = await waiting.get()
            subject = message.subject.removeprefix(f"{outbox}.")
            try:
                await line.take(subject, message)
            except (BadFrame, MalformedMessage, Refused) as error:
                self._site.audit.refused(who, subject, str(error))
            except Exception as error:  # One agent's message must not stop the rest.
                trace = None if isinstance(error, BusError) else error
                log.error("A message was not taken", agent=who, cause=str(error), exc_info=trace)
            await asyncio.sleep(0)
