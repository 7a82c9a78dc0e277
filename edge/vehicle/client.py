"""Acting as a vehicle."""

import asyncio
import secrets
from collections.abc import Callable, Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, Self, TypeVar

import msgspec
import structlog

from bus import dialogue
from bus.attestation import Raised, Received, Signed
from bus.dialogue import Document
from bus.enrolment import read_enrolment
from bus.errors import BusError
from bus.tasks import cancel_all
from edge.vehicle.alarms import Alarms
from edge.vehicle.album import Album
from edge.vehicle.courier import Courier
from edge.vehicle.link import Link
from edge.vehicle.outbox import Outbox
from edge.vehicle.store import Store
from events.agents import agent_id
from events.decisions import Refusal
from events.emergencies import Alarm, Particulars, PublicType
from events.fleet import Status
from events.missions import OfferAnswer
from events.obstacles import Obstruction

Delivery = asyncio.Future[None]
Sendable = TypeVar("Sendable")

_OF_THE_ROUTE = "geometry", "turns", "signals"
_PERSONAL: Document = {"details": {}, "notes": []}  # Of a briefing. They stay off the disk.

log = structlog.get_logger()


class ReportRefused(Exception):
    def __init__(self, refusal: Refusal) -> None:
        super().__init__(refusal.detail)
        self.kind = refusal.kind


class Vehicle:
    """Use it with `async with`. It connects in the background, and again after any outage.

    Whatever it is told to send is in its outbox at once. Await what comes back to learn that the
    centre has it, or to get `ReportRefused`. Given a file, the outbox outlasts the program.
    """

    def __init__(
        self, enrolment: Path | str, outbox: Path | str | None = None, unit: str | None = None
    ) -> None:
        own = self.enrolment = read_enrolment(Path(enrolment), "vehicle", "car")
        self.id, self.unit = own.name, unit or own.region
        owner = f"{agent_id(own.kind, own.name)} of {own.region}"
        self.store = Store(Path(outbox) if outbox else None, owner)
        self.outbox, self.alarms = Outbox(self.store), Alarms(self.store, own)
        self.briefing: Document | None = self.store.recall("briefing", Document)
        self.guidance: Document | None = None
        self.cases: list[Document] = self.store.recall("cases", list[Document]) or []
        self.album = Album(self.store)
        self.listeners: list[Callable[[dialogue.FromCentre], None]] = []
        self._courier = Courier(self.outbox, self.alarms, self.album, self.unit)
        self.link = Link(own, self._courier, self._hear)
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
            self.store.close()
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

    def position(
        self,
        lat: float,
        lon: float,
        *,
        speed_mps: float | None = None,
        heading_deg: float | None = None,
        accuracy_m: float | None = None,
        time: datetime | None = None,
    ) -> Delivery:
        fix = dialogue.Fix(time or datetime.now(UTC), lat, lon, speed_mps, heading_deg, accuracy_m)
        return self._delivery(str(self.log(fix)))

    def answer(self, answer: OfferAnswer, minutes: int | None = None, reason: str = "") -> Delivery:
        return self.report(dialogue.Reply, answer, minutes, reason)

    def status(self, status: Status) -> Delivery:
        return self.report(dialogue.NewStatus, status)

    def not_arrived(self) -> Delivery:
        return self.report(dialogue.NotArrived)

    def condition(
        self, text: str = "", patient_needs: Sequence[str] | None = None, *, transport: bool = True
    ) -> Delivery:
        return self.report(dialogue.Condition, text, patient_needs, transport)

    def note(self, text: str) -> Delivery:
        return self.report(dialogue.Note, text)

    def ask_for_return(self) -> Delivery:
        return self.report(dialogue.ReturnRequest)

    def obstacle(self, lat: float, lon: float, description: str = "") -> Delivery:
        return self.report(dialogue.Obstacle, Obstruction(lat, lon, description=description))

    def alarm(self, description: str = "", kind: PublicType = "accident") -> Delivery:
        """As by the button. Only a private car's alarm has a kind."""
        is_car = self.enrolment.kind == "car"
        alarm = Alarm(
            secrets.token_hex(12), kind if is_car else "crew", "button", datetime.now(UTC)
        )
        self.raise_alarm(Raised(alarm, Particulars(description=description)))
        return self._delivery(alarm.id)

    def raise_alarm(self, raised: Raised) -> None:
        self.alarms.add(_checked(raised))
        self.link.wake()

    def log(self, entry: dialogue.Entry) -> int:
        serial = self.outbox.add_entry(_checked(entry))
        self.link.wake()
        return serial

    def report(self, shape: type[dialogue.Report], *fields: Any) -> Delivery:
        return self._delivery(self.queue(shape, *fields))

    def queue(self, shape: type[dialogue.Report], *fields: Any) -> str:
        mission = self.briefing["mission"] if self.briefing else None
        report = _checked(shape(secrets.token_hex(12), mission, datetime.now(UTC), *fields))
        self.outbox.add_report(report)
        self.link.wake()
        return report.id

    def acknowledge(self, answer: Signed) -> Received:
        """Takes the centre's answer to an EMERGENCY, whichever way it came."""
        received = self.alarms.acknowledge(answer)
        for alarm in received.alarms if received.vehicle == self.id else ():
            self._settle(alarm, None)
        return received

    def _hear(self, message: dialogue.FromCentre) -> None:
        match message:
            case dialogue.Orders(briefing, guidance):
                self.briefing, self.guidance, self._is_briefed = briefing, guidance, True
                self.store.keep("briefing", briefing and briefing | _PERSONAL)
            case dialogue.Guidance(guidance):
                if self.guidance and guidance["geometry"] is None:  # The route is the same.
                    guidance |= {part: self.guidance.get(part) for part in _OF_THE_ROUTE}
                self.guidance = guidance
            case dialogue.Receipt(_, Refusal("unavailable", detail)):
                log.warning("The centre put a report off", cause=detail)
            case dialogue.Receipt(sent, refusal):
                for each in self._courier.settle(sent, refusal):
                    self._settle(each, ReportRefused(refusal) if refusal else None)
                self.link.wake()
            case dialogue.Cases(cases):
                self.cases, self._is_briefed = cases, True
                self.store.keep("cases", cases)
            case dialogue.Acknowledgement(answer):
                self.acknowledge(answer)
        for listener in self.listeners:
            listener(message)
        self._heard.set()

    def _delivery(self, name: str) -> Delivery:
        delivery = self._deliveries[name] = asyncio.get_running_loop().create_future()
        return delivery

    def _settle(self, name: str, error: Exception | None) -> None:
        delivery = self._deliveries.pop(name, None)
        if delivery is None or delivery.done():
            return
        if error:
            delivery.set_exception(error)
        else:
            delivery.set_result(None)

    def _stopped(self, _: object) -> None:
        for name in list(self._deliveries):
            self._settle(name, BusError(f"{self.id} stopped before the centre answered"))
        self._heard.set()


def _checked(message: Sendable) -> Sendable:
    """One that the centre cannot read would get no receipt, and block all behind it."""
    try:
        return msgspec.json.decode(msgspec.json.encode(message), type=type(message))
    except (msgspec.ValidationError, UnicodeEncodeError) as error:
        raise ReportRefused(Refusal("invalid", str(error))) from error
