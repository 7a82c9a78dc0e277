"""Keeps a vehicle in touch with the centre: connects, shakes hands, and sends what is due."""

import asyncio
import time
from collections.abc import AsyncIterator, Callable
from contextlib import suppress

import structlog
from nats.aio.msg import Msg

from bus import dialogue
from bus.channel import WELCOME, BadFrame, Initiator, Session
from bus.confinement import CHANNEL
from bus.connection import Bus, connect, explained
from bus.enrolment import EnrolmentFile
from bus.errors import BusError
from bus.tasks import race
from edge.vehicle.courier import Courier

_RETRY_AFTER_S = 0.5
_WELCOME_WITHIN_S = 3.0
_SILENT_AFTER_S = 10.0

log = structlog.get_logger()


class Link:
    def __init__(
        self,
        enrolment: EnrolmentFile,
        courier: Courier,
        hear: Callable[[dialogue.FromCentre], None],
    ) -> None:
        self._enrolment, self._courier, self._hear = enrolment, courier, hear
        self._news = asyncio.Event()
        self.trouble: str | None = "it has not connected yet"
        self.handshakes = 0

    def wake(self) -> None:
        """There may be something to send."""
        self._news.set()

    async def run(self) -> None:
        while True:
            try:
                async with connect(self._enrolment.access, self._enrolment.region) as bus:
                    await race(self._converse(bus), bus.watch())
            except BusError as error:
                if self.trouble != str(error):
                    log.warning("Waiting for the centre", cause=str(error))
                self.trouble = str(error)
            await asyncio.sleep(_RETRY_AFTER_S)

    async def _converse(self, bus: Bus) -> None:
        with explained("cannot listen to the centre"):
            subject = f"{self._enrolment.corner.inbox}.{CHANNEL}"
            frames = (await bus.client.subscribe(subject, pending_msgs_limit=1000)).messages
        while True:
            session = await self._shake_hands(bus, frames)
            self.trouble = None
            self.handshakes += 1
            await race(self._listen(session, frames), self._deliver(bus, session))

    async def _shake_hands(self, bus: Bus, frames: AsyncIterator[Msg]) -> Session:
        own = self._enrolment
        handshake = Initiator(own.corner, own.secrets.signing_key, own.centre, time.time())
        with explained("the centre did not welcome this vehicle; check its clock and its key"):
            await bus.client.publish(CHANNEL, handshake.hello)
            async with asyncio.timeout(_WELCOME_WITHIN_S):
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
                        if isinstance(message, dialogue.Renew):
                            return
                        silence.reschedule(asyncio.get_running_loop().time() + _SILENT_AFTER_S)
                        self._hear(message)
                    except BadFrame as error:
                        log.warning("Refused a message", cause=str(error))
        raise BusError("the connection to NATS was lost")

    async def _deliver(self, bus: Bus, session: Session) -> None:
        """Each try is sealed anew, so none is stale."""
        self._courier.start_over()
        while True:
            self._news.clear()
            for message in list(self._courier.due(time.monotonic())):
                frame = session.seal(dialogue.encode(message), time.time())
                with explained("cannot send to the centre"):
                    await bus.client.publish(CHANNEL, frame)
            with suppress(TimeoutError):
                async with asyncio.timeout(self._courier.idle_s(time.monotonic())):
                    await self._news.wait()
