"""All that a busy city sends its centre, each thing at its intended time."""

import asyncio
import itertools
import secrets
import time
from collections.abc import AsyncIterator, Awaitable, Callable
from datetime import UTC, datetime
from typing import Any

from benchmarks.load.fleet import Fleet, frame
from bus import commands, reader, streams
from bus.connection import Bus
from bus.tasks import cancel_all
from events import codec
from events.decisions import Answer
from events.emergencies import Alarm, Place, RaiseAlarm
from events.fleet import ReportStatus
from events.incidents import OpenIncident
from events.message import Command, Event, own_actor
from events.missions import AnswerOffer, AssignVehicle, MissionAssigned, VehicleArrived
from events.records import ImportRecords
from events.tunnels import TunnelClosed, TunnelPlanned, TunnelRecalculated
from greentunnel import pulse

BACKLOG_S = 20
_CALL_EVERY_S = 0.99  # So that calls meet every phase of the centre's one-second tick.
SLICES = 50  # Of each second's fixes.


class Traffic:
    def __init__(self, bus: Bus, fleet: Fleet) -> None:
        self._bus, self._fleet = bus, fleet
        self.tunnels: set[str] = set()
        self._orders: set[asyncio.Task[Any]] = set()
        self._spare = itertools.cycle(fleet.names)

    async def order(self, command: Command) -> Answer:
        now = datetime.now(UTC)
        return await commands.send(
            self._bus, commands.addressed(command, own_actor("load"), None, now)
        )

    async def register(self) -> None:
        await self.order(ImportRecords(tuple(self._fleet.records)))
        await self.send_raw(self._fleet.fixes(self._fleet.names, BACKLOG_S))
        await self.taken_in()

    async def send_fixes(self, names: list[str]) -> None:
        await self.send_raw(self._fleet.fixes(names))

    async def send_raw(self, frames: bytes) -> None:
        client: Any = self._bus.client
        await client._send_command(frames)
        await client._flush_pending()

    async def store(self, batches: list[bytes], count: int) -> None:
        stream = streams.telemetry_stream(self._bus)
        last = (await streams.span(self._bus, stream)).last
        for frames in batches:
            await self.send_raw(frames)
            last += count // len(batches)
            async for _ in beats(0.005):
                if (await streams.span(self._bus, stream)).last >= last:
                    break

    async def taken_in(self) -> None:
        await self._bus.client.flush(60)
        stream = streams.telemetry_stream(self._bus)
        async for _ in beats(0.02):
            seen = (await pulse.ask(self._bus)).seen.sequence
            if seen >= (await streams.span(self._bus, stream)).last:
                return

    async def keep_reporting(self) -> None:
        async for number, _ in beats(1 / SLICES):
            await self.send_fixes(self._fleet.names[number % SLICES :: SLICES])

    async def keep_tunnels(self, count: int) -> None:
        """The nearest unit is there in no time, so these calls also name one from anywhere."""
        while True:
            if len(self.tunnels) < count:
                answer = await self.order(self.call())
                if answer.id and answer.assignments:
                    await self.order(AssignVehicle(answer.id, next(self._spare)))
            await asyncio.sleep(0.02)

    def call(self) -> Command:
        return OpenIncident(*self._fleet.somewhere(), 2, {"ambulance": 1})

    def alarm(self) -> Command:
        name, place = (
            secrets.token_hex(6),
            Place(*self._fleet.somewhere(), datetime.now(UTC), "gps"),
        )
        return RaiseAlarm(
            f"car:{name}", Alarm(name, "medical", "button", place=place), "agent", name
        )

    async def timed(self, command: Callable[[], Command], count: int) -> list[float]:
        async def send() -> None:
            if refusal := (await self.order(command())).refusal:
                raise RuntimeError(f"a command was refused: {refusal.detail}")

        return await timed(send, count)

    async def keep_flooding(self, subject: str, per_second: int) -> None:
        """With fixes of the first vehicle."""
        async for _ in beats(0.01):
            fix = self._fleet.fix(self._fleet.names[0], datetime.now(UTC).isoformat())
            await self.send_raw(frame(subject, fix) * (per_second // 100))

    async def act_as_crews(self) -> None:
        kinds = MissionAssigned, VehicleArrived, TunnelPlanned, TunnelRecalculated, TunnelClosed
        subjects = [f"{self._bus.subjects.region}.events.{kind.kind()}.*" for kind in kinds]
        stream = streams.events_stream(self._bus)
        last = (await streams.span(self._bus, stream)).last
        try:
            async with reader.follow(self._bus, stream, last, subjects) as events:
                async for stored in events.each():
                    self._hear(codec.decode(stored.data, Event).body)
        finally:
            await cancel_all(self._orders)

    def _hear(self, event: Event) -> None:
        match event:
            case MissionAssigned(vehicle=vehicle):
                self._order_later(AnswerOffer(vehicle, "going"))
            case VehicleArrived(vehicle=vehicle):
                self._order_later(ReportStatus(vehicle, "available"))
            case TunnelPlanned(tunnel, vehicle, path=path) | TunnelRecalculated(
                tunnel, vehicle, path=path
            ) if path:
                self.tunnels.add(tunnel)
                self._fleet.respond(vehicle, path.geometry)
            case TunnelClosed(tunnel):
                self.tunnels.discard(tunnel)

    def _order_later(self, command: Command) -> None:
        task = asyncio.create_task(self.order(command))
        self._orders.add(task)
        task.add_done_callback(self._orders.discard)


async def timed(work: Callable[[], Awaitable[None]], count: int) -> list[float]:
    """One a second, each begun whether or not the last has ended."""

    async def late_s(due: float) -> float:
        await work()
        return time.time() - due

    begun = []
    async for number, due in beats(_CALL_EVERY_S):
        if number == count:
            break
        begun.append(asyncio.create_task(late_s(due)))
    return await asyncio.gather(*begun)


async def beats(every_s: float) -> AsyncIterator[tuple[int, float]]:
    """Each with its intended time, by the wall clock. One that is late is not skipped."""
    began = time.time()
    for number in itertools.count():
        await asyncio.sleep(max((due := began + number * every_s) - time.time(), 0))
        yield number, due
