"""Keeps a process leading its region, or following the one that does.

After any fault it starts again from the log.
"""

import asyncio
import os
import secrets
import socket
from collections import deque
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager
from datetime import UTC, datetime
from functools import partial

import structlog

from bus import commands, streams, telemetry
from bus.connection import Bus, connect
from bus.enrolment import Invitation
from bus.errors import BadLog, BusError
from bus.lease import Lease
from bus.tasks import cancel_all, race
from events.agents import AgentKind, PublicKeys
from events.decisions import Answer, Decision, SuspendRule
from events.emergencies import EmergencyForgotten
from events.incidents import IncidentForgotten
from events.maps import MapChange
from events.message import Command, Envelope, Telemetry
from events.signals import PriorityRefreshed
from events.site import TakeLead
from events.tunnels import TunnelsOutdated
from greentunnel import mending, pulse, recovery
from greentunnel.access import hosting
from greentunnel.follower import Follower
from greentunnel.gateway.switchboard import Switchboard
from greentunnel.hosts import Host
from greentunnel.invitations import invite
from greentunnel.leader import Clock, Leader
from greentunnel.maps.changes import MapChanger
from greentunnel.maps.warming import warm_on_request
from greentunnel.metrics import Metrics
from greentunnel.roadside.keys import signing_key
from greentunnel.site import Site
from greentunnel.term import Duty, Term
from greentunnel.tracing import trace
from greentunnel.visitor import key_of
from handlers.step import RuleBroke
from projections import timeline
from projections.centre import Centre
from web.desk import FeedState, MapWish

_RETRY_AFTER_S = 0.5
_SEEN_WITHIN_S = 20.0
_RECENT_ENTRIES = 40

log = structlog.get_logger()


def wall_clock() -> datetime:
    return datetime.now(UTC)


class Service:
    """The web's `Desk`. With a clock of its own, the caller also supplies the ticks."""

    def __init__(
        self,
        site: Site,
        clock: Clock | None = None,
        *,
        may_lead: bool = True,
        is_gateway: bool = False,
    ) -> None:
        self.site, self.vault = site, site.vault
        self.node = f"{socket.gethostname()[:40]} {os.getpid()} {secrets.token_hex(2)}"
        self._clock, self._key, self._may_lead = clock, signing_key(site), may_lead
        self._is_gateway = is_gateway
        self._view: Leader | Follower | None = None
        self._term: Term | None = None
        self._lease: Lease | None = None
        self._switchboard = Switchboard(site, self, self._key, self.node if is_gateway else None)
        self._trouble = "it has not started"
        self._ready, self._metrics = asyncio.Event(), Metrics()
        self._suspending: list[SuspendRule] = []
        self._recent: deque[timeline.Entry] = deque(maxlen=_RECENT_ENTRIES)

    @property
    def view(self) -> Leader | Follower:
        if self._view is None:
            raise BusError(f"the centre is not running: {self._trouble}")
        return self._view

    @property
    def leader(self) -> Leader:
        if not isinstance(view := self.view, Leader):
            raise BusError("this process does not lead")
        return view

    @property
    def leads(self) -> bool:
        return isinstance(self._view, Leader)

    @property
    def bus(self) -> Bus:
        return self.view.bus

    def now(self) -> datetime:
        return (self._clock or wall_clock)()

    def recent(self) -> list[timeline.Entry]:
        return list(self._recent)

    def feeds(self) -> list[FeedState]:
        view = self._view
        return view.pulse.feeds if isinstance(view, Follower) and view.pulse else []

    @asynccontextmanager
    async def reading(self) -> AsyncIterator[Centre]:
        async with self.view.turn() as centre:
            centre.now = self.now()
            yield centre

    async def metrics_page(self) -> bytes:
        self._metrics.agents.set(self._switchboard.agents)
        try:
            async with self.reading() as centre:
                return self._metrics.page(centre, leads=self.leads)
        except BusError:
            return self._metrics.page(None, leads=False)

    def check_current(self) -> None:
        if isinstance(view := self.view, Follower):
            view.check_current()

    async def catch_up(self) -> None:
        if isinstance(view := self.view, Follower):
            await view.catch_up()

    async def send(
        self, command: Command, actor: str, key: str | None = None, made: datetime | None = None
    ) -> Answer:
        answer = await commands.send(
            self.bus, commands.addressed(command, actor, key, made or self.now())
        )
        await self.catch_up()
        return answer

    async def key_of(self, case: str) -> str:
        return await key_of(self.bus, case)

    async def change_map(self, wish: MapWish, actor: str, request: str, dry_run: bool) -> MapChange:
        return await MapChanger(self.site, self, self.bus).change(wish, actor, request, dry_run)

    async def invite(self, kind: AgentKind, name: str, keys: PublicKeys) -> Invitation:
        return await invite(self.site, kind, name, keys)

    async def report(self, reports: Sequence[Envelope[Telemetry]]) -> None:
        view = self.view
        if isinstance(view, Leader):
            await view.confirmed()
        sequence = await telemetry.publish(view.bus, reports)
        try:
            await asyncio.wait_for(view.has_seen(sequence), _SEEN_WITHIN_S)
        except TimeoutError as error:
            raise BusError("the report is stored, but the centre has not reached it") from error

    @asynccontextmanager
    async def running(self) -> AsyncIterator["asyncio.Task[None]"]:
        """Entered once it leads or follows. The task ends only if it cannot go on."""
        async with hosting(self.site, may_lead=self._may_lead) as host:
            self._ready.clear()
            task, ready = (
                asyncio.create_task(self._keep_going(host)),
                asyncio.create_task(self._ready.wait()),
            )
            try:
                await asyncio.wait([task, ready], return_when=asyncio.FIRST_COMPLETED)
                if task.done():
                    task.result()
                yield task
                if self._term and self.leads:
                    await self._term.end()
                    if self._lease:
                        await self._lease.release()
            finally:
                await cancel_all([task, ready])

    def _duties(self) -> list[Duty]:
        """What else only the leader does."""
        return []

    async def _keep_going(self, host: Host) -> None:
        while True:
            try:
                async with connect(await host.find(), self.site.identity.region) as bus:
                    await race(self._take_part(host, bus), host.watch())
            except Exception as error:
                if isinstance(error, RuleBroke):
                    self._suspending.append(error.suspension)
                elif isinstance(error, BadLog) or not (
                    self._ready.is_set() or host.may_be_starting(error)
                ):
                    raise
                if self._trouble != (trouble := str(error) or repr(error)):
                    stack = None if isinstance(error, BusError) else error
                    log.error("Starting again from the log", cause=trouble, exc_info=stack)
                self._trouble = trouble
                self._metrics.restarts.inc()
            finally:
                self._view = None
            await asyncio.sleep(_RETRY_AFTER_S)

    async def _take_part(self, host: Host, bus: Bus) -> None:
        kept = self.site.settings.log
        centre = await self._recover(bus)
        if self._may_lead:
            await streams.ensure_streams(
                bus, kept.telemetry_days, kept.replicas, lease=host.is_shared
            )
            if await mending.mend(bus, centre, self._key):
                centre = await self._recover(bus)
        lease = self._lease = Lease(bus, self.node) if host.is_shared else None
        if not self._may_lead or (lease and not await lease.take_if_free()):
            await self._follow(host, Follower(centre, bus, self._followed), centre, lease)
        if lease:
            await race(self._lead(host, bus, centre, lease), lease.keep())
        else:
            await self._lead(host, bus, centre, None)

    async def _recover(self, bus: Bus) -> Centre:
        self._recent.clear()
        return await recovery.recover(self.site, bus, self._note)

    async def _follow(
        self, host: Host, follower: Follower, centre: Centre, lease: Lease | None
    ) -> None:
        """Returns with the lease, if it may lead."""
        recovery.prepare(centre)
        self._come_up(follower, "Standing by" if self._may_lead else "Following the centre")
        turn = [lease.wait_for_turn()] if lease and self._may_lead else []
        agents = [self._talk_to_agents(host, follower)] if self._is_gateway else []
        warming = warm_on_request(self.site, follower)
        await race(follower.run(), warming, follower.bus.watch(), *turn, *agents)
        self._view, self._trouble = None, "it is taking over"

    async def _talk_to_agents(self, host: Host, follower: Follower) -> None:
        await follower.first_current.wait()
        await self._switchboard.run(host)

    async def _lead(self, host: Host, bus: Bus, centre: Centre, lease: Lease | None) -> None:
        # Its first decision moves the end of EVENTS, after which no earlier leader can append.
        opening: list[Command] = [TakeLead(self.node)] if lease else []
        if lease:
            await recovery.catch_up(self.site, bus, centre, self._note)
        opening, self._suspending = [*opening, *self._suspending], []
        leader = Leader(centre, bus, self._key, self.now, self._decided, lease)
        self._term = Term(self.site, leader)
        duties: list[Duty] = [
            partial(self._switchboard.run, host),
            partial(pulse.answer, leader, self.node, self.feeds),
            *self._duties(),
        ]
        on_ready = partial(
            self._come_up, leader, "Leading" if lease else "The centre is running again"
        )
        await self._term.serve(opening, duties, ticks=self._clock is None, on_ready=on_ready)

    def _come_up(self, view: Leader | Follower, news: str) -> None:
        if self._ready.is_set() or self._lease:
            log.info(news, node=self.node)
        self._view, self._trouble = view, "it is starting again"
        self._ready.set()

    def _decided(self, centre: Centre, decision: Decision) -> None:
        self._followed(centre, decision)
        self._metrics.count(decision, self.now())
        trace(centre, decision)

    def _followed(self, centre: Centre, decision: Decision) -> None:
        self._switchboard.notice(centre, decision)
        self._note(centre, decision)

    def _note(self, centre: Centre, decision: Decision) -> None:
        for fact in decision.events:
            if isinstance(fact.body, IncidentForgotten | EmergencyForgotten):
                self.vault.destroy(fact.body.key)  # Also in recovery, after a crash between.
            if not isinstance(fact.body, PriorityRefreshed | TunnelsOutdated):
                self._recent.append(timeline.entry(centre, fact))
