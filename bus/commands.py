"""Commands go to the centre as requests, and are stored only as part of its decision."""

import asyncio
import secrets
from collections.abc import Awaitable, Callable
from datetime import datetime

import msgspec
import structlog
from nats.aio.msg import Msg

from bus import jetstream
from bus.connection import Bus, explained
from bus.errors import BusError
from events import codec
from events.decisions import Answer, Refusal
from events.message import Command, Envelope

_MOST_WAITING = 1000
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
    """The centre's end."""

    def __init__(self, bus: Bus) -> None:
        self._bus = bus
        self._waiting: asyncio.Queue[Msg] = asyncio.Queue(_MOST_WAITING)

    async def open(self) -> None:
        with explained("cannot listen for commands"):
            # No queue group: a paused centre would go on getting its share.
            await self._bus.client.subscribe(self._bus.subjects.commands, cb=self._queue)
            await self._bus.client.flush()

    async def serve(self, decide: Callable[[Envelope[Command]], Awaitable[Answer]]) -> None:
        while True:
            message = await self._waiting.get()
            try:
                answer = await decide(_read(message.data, self._bus))
            except codec.MalformedMessage as error:
                log.error("Refused a malformed command", cause=str(error))
                answer = Answer(refusal=Refusal("invalid", f"malformed command: {error}"))
            except Exception as error:
                await self._reply(message, Answer(refusal=Refusal("unavailable", str(error))))
                raise
            await self._reply(message, answer)

    async def _queue(self, message: Msg) -> None:
        if self._waiting.full():
            busy = Refusal("unavailable", f"{_MOST_WAITING} commands are waiting: try again")
            await self._reply(message, Answer(refusal=busy))
        else:
            self._waiting.put_nowait(message)

    async def _reply(self, message: Msg, answer: Answer) -> None:
        if message.reply:
            with explained("cannot answer a command"):
                await self._bus.client.publish(message.reply, msgspec.json.encode(answer))
                if answer.refusal:  # The connection may be about to close.
                    await self._bus.client.flush()


def _check_size(data: bytes, bus: Bus) -> None:
    if len(data) > (limit := min(_LARGEST_BYTES, bus.client.max_payload - _RECORD_BYTES)):
        raise codec.MalformedMessage(f"it takes {len(data)} bytes; the limit is {limit}")


def _read(data: bytes, bus: Bus) -> Envelope[Command]:
    _check_size(data, bus)
    command = codec.decode(data, Command)
    if not command.id or not command.actor:
        raise codec.MalformedMessage("it needs an id and an actor")
    return command
