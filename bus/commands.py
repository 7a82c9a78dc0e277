"""Commands go to the centre as requests, and are stored only as part of its decision."""

import asyncio
import secrets
import time
from collections.abc import Awaitable, Callable
from datetime import datetime
from itertools import count

import msgspec
import structlog
from nats.aio.msg import Msg

from bus import jetstream
from bus.connection import Bus, explained
from bus.errors import BusError
from events import codec
from events.decisions import Answer, Refusal
from events.emergencies import RaiseAlarm
from events.incidents import OpenIncident
from events.message import Command, Envelope

_MOST_WAITING = 1000
_HEAD_START_S = 5.0  # Not for good, or a flood of calls would keep crews from ever being free.
_LARGEST_BYTES = 4 * 2**20
_RECORD_BYTES = 2**16  # What a decision adds to the command that it stores.

log = structlog.get_logger()


def addressed(command: Command, actor: str, key: str | None, made: datetime) -> Envelope[Command]:
    return Envelope(codec.checked(command), key or secrets.token_hex(12), made, actor)


async def send(bus: Bus, command: Envelope[Command]) -> Answer:
    """After a `BusError` the command may or may not have been stored. Send it again, same id."""
    data, timeout_s = codec.encode(command), 2 * jetstream.TIMEOUT_S
    _check_size(data, bus)
    with explained("the centre did not answer"):
        # The client library lets a request run out its time even when the connection is gone.
        reply = asyncio.create_task(bus.client.request(bus.subjects.commands, data, timeout_s))
        lost = asyncio.create_task(bus.lost.wait())
        try:
            await asyncio.wait([reply, lost], return_when=asyncio.FIRST_COMPLETED)
        finally:
            unanswered = reply.cancel()
            lost.cancel()
        if unanswered:
            raise ConnectionError("the connection to NATS was lost")
        answer = msgspec.json.decode(reply.result().data, type=Answer)
    if answer.refusal and answer.refusal.kind == "unavailable":
        raise BusError(answer.refusal.detail)
    return answer


class Inbox:
    """The centre's end. A call or an alarm goes ahead of the rest, and has room of its own."""

    def __init__(self, bus: Bus) -> None:
        self._bus, self._arrivals = bus, count()
        self._waiting: asyncio.PriorityQueue[tuple[float, int, Envelope[Command], Msg]]
        self._waiting = asyncio.PriorityQueue()

    async def open(self) -> None:
        with explained("cannot listen for commands"):
            # No queue group: a paused centre would go on getting its share.
            await self._bus.client.subscribe(self._bus.subjects.commands, cb=self._queue)
            await self._bus.client.flush()

    async def serve(self, decide: Callable[[Envelope[Command]], Awaitable[Answer]]) -> None:
        while True:
            *_, command, message = await self._waiting.get()
            try:
                answer = await decide(command)
            except codec.MalformedMessage as error:
                answer = _malformed(error)
            except Exception as error:
                await self._reply(message, Answer(refusal=Refusal("unavailable", str(error))))
                raise
            await self._reply(message, answer)

    async def _queue(self, message: Msg) -> None:
        try:
            command = _read(message.data, self._bus)
        except codec.MalformedMessage as error:
            await self._reply(message, _malformed(error))
            return
        is_urgent = isinstance(command.body, OpenIncident | RaiseAlarm)
        if self._waiting.qsize() >= (most := _MOST_WAITING * (2 if is_urgent else 1)):
            busy = Refusal("unavailable", f"{most} commands are waiting: try again")
            await self._reply(message, Answer(refusal=busy))
        else:
            place = time.monotonic() - (_HEAD_START_S if is_urgent else 0)
            self._waiting.put_nowait((place, next(self._arrivals), command, message))

    async def _reply(self, message: Msg, answer: Answer) -> None:
        if message.reply:
            with explained("cannot answer a command"):
                await self._bus.client.publish(message.reply, msgspec.json.encode(answer))
                if answer.refusal:  # The connection may be about to close.
                    await self._bus.client.flush()


def _malformed(error: codec.MalformedMessage) -> Answer:
    log.error("Refused a malformed command", cause=str(error))
    return Answer(refusal=Refusal("invalid", f"malformed command: {error}"))


def _check_size(data: bytes, bus: Bus) -> None:
    if len(data) > (limit := min(_LARGEST_BYTES, bus.client.max_payload - _RECORD_BYTES)):
        raise codec.MalformedMessage(f"it takes {len(data)} bytes; the limit is {limit}")


def _read(data: bytes, bus: Bus) -> Envelope[Command]:
    _check_size(data, bus)
    command = codec.decode(data, Command)
    if not command.id or not command.actor:
        raise codec.MalformedMessage("it needs an id and an actor")
    return command
