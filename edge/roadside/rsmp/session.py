"""One connection from a controller: the handshake, acknowledgements, and what it has reported."""

import asyncio
from collections.abc import Collection
from datetime import UTC, datetime

import structlog

from edge.roadside.driver import Refused, Unreachable
from edge.roadside.rsmp import messages
from edge.roadside.rsmp.framing import BadMessage, Deframer, Fields, frame, parse
from events.signals import Light

_READ_BYTES = 2**14
_MOST_UNSENT_BYTES = 2**18
_WATCHDOG_EVERY_S = 20
_LINK_BROKEN_AFTER_S = 30

log = structlog.get_logger()


class Session:
    def __init__(self, writer: asyncio.StreamWriter, site_ids: Collection[str], answer_s: float):
        self._writer, self._site_ids, self._answer_s = writer, site_ids, answer_s
        self._awaited: dict[str, asyncio.Future[str | None]] = {}  # Each ends with any refusal.
        self._has_version = False
        self._answered = asyncio.Event()
        self.established = asyncio.Event()
        self.site_id: str | None = None
        self.is_subscribed = False
        self.state_bits: list[bool] = []
        self.qualities: dict[str, str] = {}  # By status code.
        self.signal_groups = 0
        self.lights: dict[int, Light] = {}
        self.priorities: dict[str, str] = {}
        self.watched: set[str] = set()  # Their last state is kept when S0033 stops listing them.

    async def listen(self, reader: asyncio.StreamReader) -> None:
        """Returns when the controller hangs up."""
        deframer = Deframer()
        while data := await reader.read(_READ_BYTES):
            for text in deframer.feed(data):
                self._receive(text)
            await asyncio.sleep(0)  # Reading from a full buffer gives no one else a turn.

    async def keep_alive(self) -> None:
        """Raises `Unreachable` once the link is broken."""
        while True:
            await asyncio.sleep(_WATCHDOG_EVERY_S)
            await self.ask(messages.watchdog(datetime.now(UTC)), _LINK_BROKEN_AFTER_S)

    async def ask(self, message: Fields, within_s: float | None = None) -> None:
        """Returns once the controller has acknowledged it."""
        answer = self._awaited[message["mId"]] = asyncio.get_running_loop().create_future()
        try:
            self._send(message)
            refusal = await asyncio.wait_for(answer, within_s or self._answer_s)
        except TimeoutError as error:
            raise Unreachable(f"it did not acknowledge a {message['type']}") from error
        finally:
            del self._awaited[message["mId"]]
        if refusal is not None:
            raise Refused(f"it refused a {message['type']}: {refusal}")

    async def refresh(self, component: str) -> None:
        """Asks for the statuses, and returns once they have come."""
        self._answered.clear()
        await self.ask(messages.status_request(component))
        try:
            await asyncio.wait_for(self._answered.wait(), self._answer_s)
        except TimeoutError as error:
            raise Unreachable("it did not answer a StatusRequest") from error

    def close(self) -> None:
        if self._writer.transport.get_write_buffer_size():
            self._writer.transport.abort()  # Closing would wait for it to read.
        self._writer.close()
        for answer in self._awaited.values():
            if not answer.done():
                answer.set_exception(Unreachable("its connection was lost"))

    def _send(self, message: Fields) -> None:
        if self._writer.transport.get_write_buffer_size() > _MOST_UNSENT_BYTES:
            self._writer.transport.abort()
        if self._writer.is_closing():
            raise Unreachable("its connection was lost")
        self._writer.write(frame(message))

    def _receive(self, text: bytes) -> None:
        fields: Fields = {}
        try:
            fields = parse(text)
            message = messages.understand(fields)
            if isinstance(message, messages.MessageAck | messages.MessageNotAck):
                self._settle(message)
            elif not isinstance(fields.get("mId"), str):
                raise BadMessage("it has no mId")
            elif isinstance(message, messages.Version):
                self._agree(message, fields["mId"])
            elif self._has_version:
                self._note(message)
                self._send(messages.ack(fields["mId"]))
                if isinstance(message, messages.Watchdog) and not self.established.is_set():
                    self._send(messages.watchdog(datetime.now(UTC)))
                    self.established.set()
            else:
                raise BadMessage(f"a {fields['type']} came before the Version")
        except BadMessage as error:
            if not self._has_version:
                raise
            log.warning("A bad RSMP message", site=self.site_id, cause=str(error)[:300])
            if isinstance(fields.get("mId"), str):
                self._send(messages.ack(fields["mId"], str(error)))

    def _settle(self, message: messages.MessageAck | messages.MessageNotAck) -> None:
        refusal = None
        if isinstance(message, messages.MessageNotAck):
            refusal = message.reason or "no reason given"
        answer = self._awaited.get(message.original)
        if answer and not answer.done():
            answer.set_result(refusal)
        elif refusal and not self.established.is_set():
            raise Refused(f"it refused the handshake: {refusal}")

    def _agree(self, offer: messages.Version, message_id: str) -> None:
        if self._has_version:
            raise BadMessage("the versions are already agreed")
        self.site_id = next((s.id for s in offer.sites if s.id in self._site_ids), None)
        cores = [core.vers for core in offer.cores]
        shared = [version for version in messages.CORE_VERSIONS if version in cores]
        if self.site_id is None:
            mismatch = f"the site ids {[site.id for site in offer.sites]} are not in the table"
        elif not shared:
            mismatch = f"it speaks RSMP {cores}, and priority needs 3.2"
        elif offer.sxl not in messages.SXL_VERSIONS:
            mismatch = f"it has SXL {offer.sxl!r}, and the agent speaks 1.1 to 1.2.1"
        else:
            self._has_version = True
            self._send(messages.ack(message_id))
            self._send(messages.version(self.site_id, shared, offer.sxl))
            return
        self._send(messages.ack(message_id, mismatch))
        raise Refused(mismatch)

    def _note(self, message: messages.Received) -> None:
        if isinstance(message, messages.AggregatedStatus):
            self.state_bits = message.bits
        elif isinstance(message, messages.StatusUpdate):
            for status in message.statuses:
                self._note_status(status)
            if isinstance(message, messages.StatusResponse):
                self._answered.set()

    def _note_status(self, status: messages.Status) -> None:
        is_recent = status.quality == "recent"
        if (status.code, status.name) == messages.SIGNAL_GROUPS:
            self.lights = messages.lights(status.value) if is_recent else {}
            self.signal_groups = len(status.value) if is_recent else self.signal_groups
        elif (status.code, status.name) != messages.PRIORITIES:
            return
        elif is_recent:
            kept = {key: state for key, state in self.priorities.items() if key in self.watched}
            self.priorities = kept | messages.priorities(status.value)
        self.qualities[status.code] = status.quality
