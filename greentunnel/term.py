"""One centre's time in the lead, from taking it up to a fault or a clean stop."""

import asyncio
import time
from collections.abc import Awaitable, Callable, Sequence
from contextlib import suppress

from bus import commands, reader, streams
from bus.errors import BusError
from bus.tasks import cancel_all
from events.message import Command
from events.signals import ReleaseEverything
from events.site import AdoptRules, FoundSite
from greentunnel import recovery
from greentunnel.leader import Leader
from greentunnel.maps.warming import warm_on_request
from greentunnel.site import Site

Duty = Callable[[], Awaitable[None]]

_TICK_S = 1.0
# Whichever comes first. The second bounds the time that a restart takes under load.
_SNAPSHOT_EVERY_S, _SNAPSHOT_EVERY_MESSAGES = 60.0, 50_000
_SNAPSHOT_TRIES, _SNAPSHOT_AGAIN_AFTER_S = 8, 0.3


class Term:
    def __init__(self, site: Site, leader: Leader) -> None:
        self._site, self.leader = site, leader
        self._tasks: list[asyncio.Task[None]] = []

    async def serve(
        self,
        opening: Sequence[Command],
        duties: Sequence[Duty],
        *,
        ticks: bool,
        on_ready: Callable[[], None],
    ) -> None:
        """Ends only by raising its fault."""
        leader, bus, site = self.leader, self.leader.bus, self._site
        stream, inbox = streams.telemetry_stream(bus), commands.Inbox(bus)
        seen = await self._open(opening)
        async with reader.follow(bus, stream, seen) as reports:
            # Deciding on half the backlog would send units from where they no longer are.
            if (held := await streams.span(bus, stream)).goes_past(seen):
                async for taken in reports.through(held.last):
                    await leader.take_telemetry(taken)
            await inbox.open()
            own: list[Duty] = [
                lambda: inbox.serve(leader.command),
                lambda: self._keep_taking(reports),
                lambda: warm_on_request(site, leader),
                self._keep_snapshots,
                bus.watch,
                *([self._keep_ticking] if ticks else []),
            ]
            self._tasks = [asyncio.create_task(self._reporting(duty)) for duty in (*own, *duties)]
            on_ready()
            try:
                fault = await asyncio.shield(leader.fault)
                await asyncio.sleep(0.05)  # Lets a command in hand be told what went wrong.
                raise fault
            finally:
                await cancel_all(self._tasks)

    async def end(self) -> None:
        """Leaves no junction held, and a snapshot. After a fault it does nothing."""
        with suppress(BusError):
            async with self.leader.turn() as centre:  # So that no decision is cut short.
                await cancel_all(self._tasks)
            while any(tunnel.requests for tunnel in centre.tunnels.values()):
                if (await self.leader.own_command(ReleaseEverything())).refusal:
                    break
            await self._snapshot()

    async def _open(self, opening: Sequence[Command]) -> int:
        leader, identity, rules = self.leader, self._site.identity, self._site.settings.rules
        async with leader.turn() as centre:
            if centre.site is None:
                opening = [FoundSite(identity.id, identity.map, identity.map_name), *opening]
        for command in opening:
            await leader.own_command(command)
        if centre.rules != rules:
            await leader.own_command(AdoptRules(rules))
        recovery.prepare(centre)
        return leader.seen

    async def _keep_taking(self, reports: reader.Reader) -> None:
        while True:
            await self.leader.take_telemetry(await reports.take())

    async def _keep_ticking(self) -> None:
        while True:
            await asyncio.sleep(_TICK_S)
            await self.leader.tick()

    async def _keep_snapshots(self) -> None:
        while True:
            due_s, due = (
                time.monotonic() + _SNAPSHOT_EVERY_S,
                self.leader.seen + _SNAPSHOT_EVERY_MESSAGES,
            )
            while time.monotonic() < due_s and self.leader.seen < due:  # noqa: ASYNC110
                await asyncio.sleep(_TICK_S)
            for _ in range(_SNAPSHOT_TRIES):
                if await self._snapshot_between_turns():
                    break
                await asyncio.sleep(_SNAPSHOT_AGAIN_AFTER_S)
            else:
                await self._snapshot()

    async def _snapshot_between_turns(self) -> bool:
        """It holds up no command, so a decision can spoil it. Returns whether it was saved."""
        leader, made = self.leader, list[bytes]()
        async with leader.intake:
            async with leader.turn() as centre:
                sequence, (name, pieces) = centre.sequence, recovery.take_snapshot(centre)
            while True:
                async with leader.turn():
                    if centre.sequence != sequence:
                        return False
                    if (piece := next(pieces, None)) is None:
                        break
                made.append(piece)
                await asyncio.sleep(0)
        await asyncio.to_thread(recovery.save_snapshot, self._site, name, made)
        return True

    async def _snapshot(self) -> None:
        async with self.leader.turn() as centre:
            name, pieces = recovery.take_snapshot(centre)
            made = list(pieces)
        await asyncio.to_thread(recovery.save_snapshot, self._site, name, made)

    async def _reporting(self, duty: Duty) -> None:
        try:
            await duty()
        except Exception as error:  # noqa: BLE001 - The service takes it from there.
            self.leader.fail(error)
