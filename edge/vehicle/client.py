"""Acting as a vehicle."""

import asyncio
import secrets
from collections.abc import Callable, Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, Self

import msgspec

from bus import dialogue
from bus.dialogue import Document
from bus.enrolment import read_enrolment
from bus.errors import BusError
from bus.tasks import cancel_all
from edge.vehicle.link import Link
from edge.vehicle.outbox import MemoryOutbox, Outbox
from events import codec
from events.decisions import Refusal
from events.fleet import PositionFix, Status
from events.message import Envelope, vehicle_actor
from events.missions import OfferAnswer
from events.obstacles import Obstruction

Delivery = asyncio.Future[None]


class ReportRefused(Exception):
    def __init__(self, refusal: Refusal) -> None:
        super().__init__(refusal.detail)
        self.kind = refusal.kind


class Vehicle:
    """Use it with `async with`. It connects in the background, and again after any outage.

    A report is queued as soon as it is made. Await what it returns to learn that the centre has
    it, or to get `ReportRefused`.
    """

    def __init__(self, enrolment: Path | str, outbox: Outbox | None = None) -> None:
        own = read_enrolment(Path(enrolment), "vehicle")
        self.id = own.name
        self.briefing: Document | None = None
        self.guidance: Document | None = None
        self.link = Link(own, MemoryOutbox() if outbox is None else outbox, self._hear)
        self._deliveries: dict[str, Delivery] = {}
        self._heard = asyncio.Event()
        self._is_briefed = False
        self._task: asyncio.Task[None] | None = None

    async def __aenter__(self) -> Self:
        self._task = asyncio.create_task(self.link.run())
        self._task.add_done_callback(self._stopped)
        return self

    async def __aexit__(self, *_: object) -> None:
        if self._task:
            await cancel_all([self._task])
            if not self._task.cancelled():
                self._task.result()

    async def until(self, holds: Callable[[], object]) -> None:
        """Looks again each time that the centre is heard."""
        while not holds():
            if self._task is None or self._task.done():
                raise BusError(f"{self.id} is not running")
            self._heard.clear()
            await self._heard.wait()

    async def connected(self) -> None:
        await self.until(lambda: self._is_briefed and self.link.trouble is None)

    async def mission(self) -> Document:
        """Waits until it has one, and returns the briefing."""
        while (briefing := self.briefing) is None:
            await self.until(lambda: self.briefing)
        return briefing

    async def position(
        self,
        lat: float,
        lon: float,
        *,
        speed_mps: float | None = None,
        heading_deg: float | None = None,
        accuracy_m: float | None = None,
        time: datetime | None = None,
    ) -> None:
        """A fix is not queued: out of reach, this raises `BusError`."""
        fix = codec.checked(PositionFix(self.id, lat, lon, speed_mps, heading_deg, accuracy_m))
        taken = time or datetime.now(UTC)
        await self.link.send_fix(Envelope(fix, "", taken, vehicle_actor(self.id)))

    def answer(self, answer: OfferAnswer, minutes: int | None = None, reason: str = "") -> Delivery:
        return self._report(dialogue.Reply, answer, minutes, reason)

    def status(self, status: Status) -> Delivery:
        return self._report(dialogue.NewStatus, status)

    def not_arrived(self) -> Delivery:
        return self._report(dialogue.NotArrived)

    def condition(
        self, text: str = "", patient_needs: Sequence[str] | None = None, *, transport: bool = True
    ) -> Delivery:
        return self._report(dialogue.Condition, text, patient_needs, transport)

    def note(self, text: str) -> Delivery:
        return self._report(dialogue.Note, text)

    def ask_for_return(self) -> Delivery:
        return self._report(dialogue.ReturnRequest)

    def obstacle(self, lat: float, lon: float, description: str = "") -> Delivery:
        return self._report(dialogue.Obstacle, Obstruction(lat, lon, description=description))

    def _report(self, shape: type[dialogue.Report], *fields: Any) -> Delivery:
        mission = self.briefing["mission"] if self.briefing else None
        data = dialogue.encode(shape(secrets.token_hex(12), mission, *fields))
        try:
            # One that the centre cannot read would get no receipt, and block all behind it.
            report: dialogue.Report = msgspec.json.decode(data, type=shape)
        except msgspec.ValidationError as error:
            raise ReportRefused(Refusal("invalid", str(error))) from error
        self.link.queue(report)
        delivery = self._deliveries[report.id] = asyncio.get_running_loop().create_future()
        return delivery

    def _hear(self, message: dialogue.FromCentre) -> None:
        match message:
            case dialogue.Orders(briefing):
                self.briefing, self._is_briefed = briefing, True
                self.guidance = briefing["guidance"] if briefing else None
            case dialogue.Guidance(guidance):
                if self.guidance and guidance["geometry"] is None:  # The route is the same.
                    guidance["geometry"] = self.guidance["geometry"]
                self.guidance = guidance
            case dialogue.Receipt(report, refusal):
                self._settle(report, ReportRefused(refusal) if refusal else None)
        self._heard.set()

    def _settle(self, report: str, error: Exception | None) -> None:
        delivery = self._deliveries.pop(report, None)
        if delivery is None or delivery.done():
            return
        if error:
            delivery.set_exception(error)
        else:
            delivery.set_result(None)

    def _stopped(self, _: object) -> None:
        for report in list(self._deliveries):
            self._settle(report, BusError(f"{self.id} stopped before the centre answered"))
        self._heard.set()
