"""Keeps a centre running. After any fault it starts again from the log."""

import asyncio
from collections import deque
from collections.abc import AsyncIterator, Awaitable, Callable, Sequence
from contextlib import asynccontextmanager
from datetime import UTC, datetime

import structlog

from bus import commands, reader, streams, telemetry
from bus.connection import Bus, connect
from bus.enrolment import Invitation
from bus.errors import BadLog, BusError
from bus.tasks import cancel_all
from events.agents import AgentKind, PublicKeys
from events.decisions import Answer, Decision
from events.emergencies import EmergencyForgotten
from events.incidents import IncidentForgotten
from events.maps import MapChange
from events.message import Command, Envelope, Telemetry
from events.signals import PriorityRefreshed
from events.site import AdoptRules, FoundSite
from events.tunnels import TunnelsOutdated
from greentunnel import recovery
from greentunnel.access import Host, hosting
from greentunnel.gateway.switchboard import Switchboard
from greentunnel.invitations import invite
from greentunnel.leader import Clock, Leader
from greentunnel.maps.changes import MapChanger
from greentunnel.maps.warming import warm_on_request, warm_up
from greentunnel.roadside.keys import signing_key
from greentunnel.site import Site
from greentunnel.visitor import key_of
from projections import timeline
from projections.centre import Centre
from web.desk import MapWish

_TICK_S = 1.0
_SNAPSHOT_EVERY_S = 60.0
_RETRY_AFTER_S = 0.5
_SEEN_WITHIN_S = 20.0
_RECENT_ENTRIES = 40

log = structlog.get_logger()


class Service:
    """The web's `Desk`. With a clock of its own, the caller also supplies the ticks."""

    def __init__(self, site: Site, clock: Clock | None = None) -> None:
        self.site, self.vault = site, site.vault
        self._clock, self._key = clock, signing_key(site)
        self._leader: Leader | None = None
        self._switchboard = Switchboard(site, self, self._key)
        self._trouble = "it has not started"
        self._recent: deque[timeline.Entry] = deque(maxlen=_RECENT_ENTRIES)

    @property
    def leader(self) -> Leader:
        if self._leader is None:
            raise BusError(f"the centre is not running: {self._trouble}")
        return self._leader

    @property
    def bus(self) -> Bus:
        return self.leader.bus

    def now(self) -> datetime:
        return self._clock() if self._clock else datetime.now(UTC)

    def recent(self) -> list[timeline.Entry]:
        return list(self._recent)

    @asynccontextmanager
    async def reading(self) -> AsyncIterator[Centre]:
        async with self.leader.turn() as centre:
            centre.now = self.now()
            yield centre

    async def send(
        self, command: Command, actor: str, key: str | None = None, made: datetime | None = None
    ) -> Answer:
        return await commands.send(
            self.leader.bus, commands.addressed(command, actor, key, made or self.now())
        )

    async def key_of(self, case: str) -> str:
        return await key_of(self.leader.bus, case)

    async def change_map(self, wish: MapWish, actor: str, request: str, dry_run: bool) -> MapChange:
        changer = MapChanger(self.site, self, self.leader.bus)
        return await changer.change(wish, actor, request, dry_run)

    async def invite(self, kind: AgentKind, name: str, keys: PublicKeys) -> Invitation:
        return await invite(self.site, kind, name, keys)

    async def report(self, reports: Sequence[Envelope[Telemetry]]) -> None:
        leader = self.leader
        sequence = await telemetry.publish(leader.bus, reports)
        try:
            await asyncio.wait_for(leader.has_seen(sequence), _SEEN_WITHIN_S)
        except TimeoutError as error:
            raise BusError("the report is stored, but the centre has not reached it") from error

    @asynccontextmanager
    async def running(self) -> AsyncIterator["asyncio.Task[None]"]:
        """Entered once the centre is ready. The task ends only if it cannot go on."""
        async with hosting(self.site) as host:
            ready = asyncio.get_running_loop().create_future()
            task = asyncio.create_task(self._keep_leading(host, ready))
            try:
                await asyncio.wait([task, ready], return_when=asyncio.FIRST_COMPLETED)
                if task.done():
                    task.result()
                yield task
                if self._leader and not self._leader.fault.done():
                    await self._snapshot(self._leader)
            finally:
                await cancel_all([task])

    async def _keep_leading(self, host: Host, ready: "asyncio.Future[None]") -> None:
        while True:
            try:
                async with connect(await host.find(), self.site.identity.region) as bus:
                    await self._lead(host, bus, ready)
            except Exception as error:
                if not ready.done() or isinstance(error, BadLog):
                    raise
                if self._trouble != (trouble := str(error) or repr(error)):
                    trace = None if isinstance(error, BusError) else error
                    log.error("Starting again from the log", cause=trouble, exc_info=trace)
                self._trouble = trouble
            await asyncio.sleep(_RETRY_AFTER_S)

    async def _lead(self, host: Host, bus: Bus, ready: "asyncio.Future[None]") -> None:
        site, stream = self.site, streams.telemetry_stream(bus)
        self._recent.clear()
        centre = await recovery.recover(site, bus, self._note)
        await streams.ensure_streams(
            bus, site.settings.log.telemetry_days, site.settings.log.replicas
        )
        leader, inbox = Leader(centre, bus, self._key, self.now, self._note), commands.Inbox(bus)
        if centre.site is None:
            identity = site.identity
            await leader.own_command(FoundSite(identity.id, identity.map, identity.map_name))
        if centre.rules != site.settings.rules:
            await leader.own_command(AdoptRules(site.settings.rules))
        centre.router.prepare()
        warm_up(centre.city)

        async with reader.follow(bus, stream, centre.seen.sequence) as reports:
            # Deciding on half the backlog would send units from where they no longer are.
            behind = (await streams.span(bus, stream)).last if reports.backlog else 0
            while centre.seen.sequence < behind:
                await leader.take_telemetry(reports)
            await inbox.open()
            duties = [
                inbox.serve(leader.command),
                _repeat(lambda: leader.take_telemetry(reports), 0),
                _repeat(lambda: self._snapshot(leader), _SNAPSHOT_EVERY_S),
                warm_on_request(site, leader),
                self._switchboard.run(host),
                bus.watch(),
                *([] if self._clock else [_repeat(leader.tick, _TICK_S)]),
            ]
            tasks = [asyncio.create_task(_reporting_to(leader, duty)) for duty in duties]
            self._leader, self._trouble = leader, "it is starting again"
            if ready.done():
                log.info("The centre is running again")
            else:
                ready.set_result(None)
            try:
                raise await asyncio.shield(leader.fault)
            finally:
                self._leader = None
                if leader.fault.done():  # Lets a command in hand be told what went wrong.
                    await asyncio.sleep(0.05)
                await cancel_all(tasks)

    async def _snapshot(self, leader: Leader) -> None:
        async with leader.turn() as centre:
            snapshot = recovery.take_snapshot(centre)
        await asyncio.to_thread(recovery.save_snapshot, self.site, *snapshot)

    def _note(self, centre: Centre, decision: Decision) -> None:
        self._switchboard.notice_decision()
        for fact in decision.events:
            if isinstance(fact.body, IncidentForgotten | EmergencyForgotten):
                self.vault.destroy(fact.body.key)  # Also in recovery, after a crash between.
            if not isinstance(fact.body, PriorityRefreshed | TunnelsOutdated):
                self._recent.append(timeline.entry(centre, fact))


async def _repeat(work: Callable[[], Awaitable[None]], pause_s: float) -> None:
    while True:
        await asyncio.sleep(pause_s)
        await work()


async def _reporting_to(leader: Leader, duty: Awaitable[None]) -> None:
    try:
        await duty
    except Exception as error:  # noqa: BLE001 - `_keep_leading` takes it from there.
        leader.fail(error)
