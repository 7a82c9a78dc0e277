"""Stores the telemetry of many vehicles together, and then lets each be answered.

No line waits for it, so a vehicle's alarm never queues behind its own positions.
"""

import asyncio
from collections.abc import Awaitable, Callable
from typing import Protocol

from bus.errors import BusError
from events.message import Envelope, Telemetry
from greentunnel.gateway.complaints import Complaints
from projections.centre import Centre
from web.desk import Desk

_COLLECT_EVERY_S = 0.02  # At the most. Each round costs as much as a dozen messages do.
_AT_ONE_TURN = 50


class Sender(Protocol):
    who: str

    def hand_over(self, centre: Centre) -> list[Envelope[Telemetry]]:
        """All that has waited, less what the centre has."""

    def give_up(self) -> None:
        """Forgets what has waited. The vehicle keeps it until it gets a receipt."""

    async def confirm(self, centre: Centre) -> None:
        """What it last handed over is stored, and in the state."""


class Postbag:
    def __init__(self, desk: Desk, complaints: Complaints) -> None:
        self._desk, self._complaints = desk, complaints
        self._senders: dict[Sender, None] = {}
        self._news = asyncio.Event()

    def call_at(self, sender: Sender) -> None:
        self._senders[sender] = None
        self._news.set()

    async def run(self) -> None:
        while True:
            await self._news.wait()
            self._news.clear()
            senders, self._senders = list(self._senders), {}
            await asyncio.gather(self._round(senders), asyncio.sleep(_COLLECT_EVERY_S))

    async def _round(self, senders: list[Sender]) -> None:
        reports, posted = list[Envelope[Telemetry]](), list[Sender]()

        async def collect(sender: Sender, centre: Centre) -> None:
            reports.extend(sender.hand_over(centre))
            posted.append(sender)

        try:
            await self._visit(senders, collect)
            if reports:
                await self._desk.report(reports)
            await self._visit(posted, lambda sender, centre: sender.confirm(centre))
        except BusError as error:
            for sender in senders:
                sender.give_up()
                self._complaints.note(sender.who, "telemetry", error)

    async def _visit(
        self, senders: list[Sender], work: Callable[[Sender, Centre], Awaitable[None]]
    ) -> None:
        for first in range(0, len(senders), _AT_ONE_TURN):
            async with self._desk.reading() as centre:
                for sender in senders[first : first + _AT_ONE_TURN]:
                    try:
                        await work(sender, centre)
                    except Exception as error:  # noqa: BLE001 - It must not cost others theirs.
                        self._complaints.note(sender.who, "telemetry", error)
            await asyncio.sleep(0)
