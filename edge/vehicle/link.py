"""Keeps a vehicle in touch with the centre: connects, shakes hands, and empties the outbox."""

import asyncio
import time
from collections.abc import AsyncIterator, Callable
from contextlib import suppress

import structlog
from nats.aio.msg import Msg

from bus import dialogue
from bus.channel import WELCOME, BadFrame, Initiator, Session
from bus.confinement import CHANNEL, POSITION
from bus.connection import Bus, connect, explained
from bus.enrolment import EnrolmentFile
from bus.errors import BusError
from bus.tasks import race
from edge.vehicle.outbox import Outbox
from events import codec
from events.fleet import PositionFix
from events.message import Envelope

_RETRY_AFTER_S = 0.5
_REPEAT_AFTER_S = 3.0
_SILENT_AFTER_S = 10.0

log = structlog.get_logger()


class Link:
    def __init__(
        self, enrolment: EnrolmentFile, outbox: Outbox, hear: Callable[[dialogue.FromCentre], None]
    ) -> None:
        self._enrolment, self._outbox, self._hear = enrolment, outbox, hear
        self._news = asyncio.Event()
        self._bus: Bus | None = None
        self.trouble: str | None = "it has not connected yet"
        self.handshakes = 0

    def queue(self, report: dialogue.Report) -> None:
        was_empty = self._outbox.first() is None
        self._outbox.add(report)
        if was_empty:
            self._news.set()

    async def send_fix(self, fix: Envelope[PositionFix]) -> None:
        if self._bus is None:
            raise BusError(f"the centre is out of reach: {self.trouble}")
        with explained("cannot send the position"):
            await self._bus.client.publish(POSITION, codec.encode(fix))

    async def run(self) -> None:
        while True:
            try:
                async with connect(self._enrolment.access, self._enrolment.region) as bus:
                    await race(self._converse(bus), bus.watch())
            except BusError as error:
                if self.trouble != str(error):
                    log.warning("Waiting for the centre", cause=str(error))
                self.trouble = str(error)
            finally:
                self._bus = None
            await asyncio.sleep(_RETRY_AFTER_S)

    async def _converse(self, bus: Bus) -> None:
        with explained("cannot listen to the centre"):
            subject = f"{self._enrolment.corner.inbox}.{CHANNEL}"
            frames = (await bus.client.subscribe(subject, pending_msgs_limit=1000)).messages
        while True:
            session = await self._shake_hands(bus, frames)
            self._bus, self.trouble = bus, None
            self.handshakes += 1
            await race(self._listen(session, frames), self._deliver(bus, session))

    async def _shake_hands(self, bus: Bus, frames: AsyncIterator[Msg]) -> Session:
        own = self._enrolment
        handshake = Initiator(own.corner, own.secrets.signing_key, own.centre, time.time())
        with explained("the centre did not welcome this vehicle; check its clock and its key"):
            await bus.client.publish(CHANNEL, handshake.hello)
            async with asyncio.timeout(_REPEAT_AFTER_S):
                async for frame in frames:
                    try:
                        if frame.data.startswith(WELCOME):  # Others are of the session before.
                            return handshake.finish(frame.data)
                    except BadFrame as error:
                        log.warning("Refused a welcome", cause=str(error))
        raise BusError("the connection to NATS was lost")

    async def _listen(self, session: Session, frames: AsyncIterator[Msg]) -> None:
        """Returns when the centre asks for new keys."""
        with explained("the centre fell silent"):
            async with asyncio.timeout(_SILENT_AFTER_S) as silence:
                async for frame in frames:
                    try:
                        message = dialogue.from_centre(session.open(frame.data, time.time()))
                    except BadFrame as error:
                        log.warning("Refused a message", cause=str(error))
                        continue
                    if isinstance(message, dialogue.Renew):
                        return
                    silence.reschedule(asyncio.get_running_loop().time() + _SILENT_AFTER_S)
                    self._take(message)
        raise BusError("the connection to NATS was lost")

    def _take(self, message: dialogue.FromCentre) -> None:
        if isinstance(message, dialogue.Receipt):
            if message.refusal and message.refusal.kind == "unavailable":
                log.warning("The centre put a report off", cause=message.refusal.detail)
                return
            self._outbox.remove(message.report)
            if self._outbox.first():
                self._news.set()
        self._hear(message)

    async def _deliver(self, bus: Bus, session: Session) -> None:
        """One report at a time keeps their order. Each try is sealed anew, so none is stale."""
        while True:
            self._news.clear()
            message = dialogue.encode(self._outbox.first() or dialogue.Ping())
            with explained("cannot send to the centre"):
                await bus.client.publish(CHANNEL, session.seal(message, time.time()))
            with suppress(TimeoutError):
                async with asyncio.timeout(_REPEAT_AFTER_S):
                    await self._news.wait()
