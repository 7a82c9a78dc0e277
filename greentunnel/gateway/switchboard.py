"""Keeps one line open for each agent that this process serves, so that none holds up another."""

import asyncio
from collections.abc import AsyncIterator, Iterable
from typing import TypeVar

import structlog

from bus.connection import Bus, connect
from bus.errors import BusError
from bus.signing import SigningKey
from bus.tasks import cancel_all, race
from events.agents import Agent
from events.decisions import Decision
from greentunnel.access import running_bus
from greentunnel.gateway import roster
from greentunnel.gateway.complaints import Complaints
from greentunnel.gateway.concerned import changes_agents, concerned, concerns_all
from greentunnel.gateway.ear import Turnstile
from greentunnel.gateway.jack import SEALED_KINDS, Jack, LiveDesk, Wiring
from greentunnel.gateway.postbag import Postbag
from greentunnel.hosts import Host
from greentunnel.site import Site
from projections.centre import Centre

Item = TypeVar("Item")

_GATHER_DECISIONS_S = 0.01
_RETRY_AFTER_S = 0.5
_OTHERS_LISTEN_AFTER_S = 1.0
_REST_PER_AGENT_S, _LONGEST_REST_S = 0.0002, 1.0  # A review costs more, the more there are.
_AT_ONCE = 50

log = structlog.get_logger()


class Switchboard:
    def __init__(self, site: Site, desk: LiveDesk, key: SigningKey, node: str | None) -> None:
        """`node` is a gateway process's name on the roster, and None in a centre."""
        self._site, self._desk, self._key, self._node = site, desk, key, node
        self._jacks: dict[str, Jack] = {}  # By `agent_id`.
        self._gateways: roster.Gateways = ()
        self._review_due, self._briefing_due = asyncio.Event(), asyncio.Event()
        self._to_brief: set[str] = set()

    @property
    def agents(self) -> int:
        return len(self._jacks)

    def notice(self, centre: Centre, decision: Decision) -> None:
        for fact in decision.events:
            if changes_agents(fact.body):
                self._review_due.set()
            if self._jacks:
                everyone = concerns_all(fact.body)
                self._to_brief.update(self._jacks if everyone else concerned(centre, fact.body))
        if self._to_brief:
            self._briefing_due.set()

    async def run(self, host: Host) -> None:
        """It has its own connection, so that a flood cannot cost the centre the one it needs."""
        while True:
            try:
                access = await running_bus(self._site)
                async with connect(access, self._site.identity.region) as bus:
                    await self._serve(bus, host)
            except BusError as error:
                log.warning("The gateway is connecting again", cause=str(error))
            await asyncio.sleep(_RETRY_AFTER_S)

    async def _serve(self, bus: Bus, host: Host) -> None:
        complaints, node = Complaints(self._site.audit), self._node
        postbag = Postbag(self._desk, complaints)
        wiring = Wiring(bus, self._desk, self._key, postbag, self._brief, complaints, Turnstile())
        self._review_due.set()
        try:
            await race(
                self._keep_reviewing(wiring, host),
                self._keep_briefing(),
                postbag.run(),
                roster.attend(bus, node, self._enlist) if node else roster.keep(bus, self._enlist),
                bus.watch(),
            )
        finally:
            jacks, self._jacks = self._jacks.values(), {}
            await cancel_all([task for jack in jacks for task in await jack.ear.close()])
            for jack in jacks:
                await jack.hang_up()

    def _brief(self, who: str) -> None:
        self._to_brief.add(who)
        self._briefing_due.set()

    def _enlist(self, gateways: roster.Gateways) -> None:
        if gateways != self._gateways:
            log.info("The gateways have changed", gateways=list(gateways))
            self._gateways = gateways
            self._review_due.set()

    async def _keep_reviewing(self, wiring: Wiring, host: Host) -> None:
        while True:
            await self._review_due.wait()
            try:
                async with self._desk.reading() as centre:
                    agents = dict(centre.agents)
            except BusError:  # No centre leads, and the lines that are open stay so.
                await asyncio.sleep(_RETRY_AFTER_S)
                continue
            self._review_due.clear()
            given_up = await self._review(agents, wiring)
            if self._node is None:
                host.admit(list(agents.values()))
            if given_up:
                await asyncio.sleep(_OTHERS_LISTEN_AFTER_S)
            async for jack in _unhurried(given_up):
                await jack.hang_up()
            await asyncio.sleep(min(len(agents) * _REST_PER_AGENT_S, _LONGEST_REST_S))

    async def _review(self, agents: dict[str, Agent], wiring: Wiring) -> list[Jack]:
        """Opens and closes lines. Returns those of the agents that another process serves now."""
        jacks, ending = self._jacks, list[asyncio.Task[None]]()
        own = {who: agent for who, agent in agents.items() if self._serves(who, agent)}
        closed = {who: jack for who, jack in jacks.items() if own.get(who) != jack.agent}
        async for who in _unhurried(closed):
            ending += await jacks[who].ear.close()
            del jacks[who]
        await cancel_all(ending)
        async for who in _unhurried([who for who in own if who not in jacks]):
            jacks[who] = Jack(own[who], wiring)
            await jacks[who].ear.open()
        return [jack for who, jack in closed.items() if jack.agent == agents.get(who)]

    def _serves(self, who: str, agent: Agent) -> bool:
        """Roadside agents and services stay with the centre, which only relays for them."""
        sealed = agent.kind in SEALED_KINDS
        if self._node is None:
            return not (sealed and self._gateways)
        return sealed and roster.gateway_of(who, self._gateways) == self._node

    async def _keep_briefing(self) -> None:
        while True:
            await self._briefing_due.wait()
            try:
                async for who in _unhurried(list(self._to_brief)):
                    if jack := self._jacks.get(who):
                        async with self._desk.reading() as centre:
                            self._to_brief.discard(who)
                            await jack.brief(centre)
                    else:
                        self._to_brief.discard(who)
            except BusError:  # No centre leads, and the rest wait for one.
                await asyncio.sleep(_RETRY_AFTER_S)
            if not self._to_brief:
                self._briefing_due.clear()
            await asyncio.sleep(_GATHER_DECISIONS_S)


async def _unhurried(items: Iterable[Item]) -> AsyncIterator[Item]:
    for number, item in enumerate(items, 1):
        yield item
        if number % _AT_ONCE == 0:
            await asyncio.sleep(0)
