"""Reads a stream in order, without gaps and with bounded memory.

This is a pull consumer with a checkpoint of our own. nats-py's ordered consumer can drop messages
without saying so when its buffer fills.
"""

import asyncio
import time
from collections.abc import AsyncGenerator, AsyncIterator, Mapping, Sequence
from contextlib import aclosing, asynccontextmanager, suppress
from datetime import datetime
from typing import NamedTuple

import msgspec
import structlog
from nats.aio.msg import Msg

from bus import jetstream, placement, streams
from bus.connection import Bus, explained
from bus.errors import BusError

_PULL_MESSAGES = 1000
_PULL_BYTES = 16 * 2**20
_PULL_LASTS_S = 2
_SILENT_AFTER_S = 8  # Its consumer lives on one node, and dies with it.
_FORGOTTEN_AFTER_S = 600
_KNOWN_WITHIN_S, _ASK_AGAIN_AFTER_S = 3.0, 0.02  # News of a new consumer has to reach our node.

log = structlog.get_logger()


class Stored(NamedTuple):
    sequence: int
    stored_ns: int
    subject: str
    data: bytes
    headers: Mapping[str, str] | None = None


class Reader:
    def __init__(self, bus: Bus, stream: str, consumer: placement.Consumer, inbox: str) -> None:
        self._bus, self._stream, self._inbox = bus, stream, inbox
        self._consumer, self._path = consumer, f"{stream}.{consumer.name}"
        self._next = f"$JS.API.CONSUMER.MSG.NEXT.{self._path}"
        self._was_idle, self._doubts = False, 0
        self._buffer: list[Stored] = []
        self._delivered = self._awaited = 0
        self._fault: str | None = None
        self._news = asyncio.Event()
        self._known_by_s = time.monotonic() + _KNOWN_WITHIN_S
        self.backlog = consumer.backlog  # What the stream held for this reader when it began.

    async def take(self) -> list[Stored]:
        """Waits for at least one message."""
        while not self._buffer:
            await self._hear()
        taken, self._buffer, self._doubts = self._buffer, [], 0
        await self._pull()  # The next lot travels while this one is worked on.
        return taken

    async def take_towards(self, last: int) -> list[Stored]:
        """Empty if none is left and the stream lacks `last`: it expired, or a full disk lost it."""
        while not self._buffer:
            await self._hear()
            if not (self._buffer or self._awaited or self._fault) and await self._is_lost(last):
                log.warning("A stream lacks a message", stream=self._stream, sequence=last)
                return []
        return await self.take()

    async def through(self, last: int) -> AsyncGenerator[list[Stored], None]:
        """Lots, until one reaches a sequence number."""
        while taken := await self.take_towards(last):
            yield taken
            if taken[-1].sequence >= last:
                return

    async def _hear(self) -> None:
        if self._fault:
            raise BusError(f"reading {self._stream} failed: {self._fault}")
        self._news.clear()
        await self._pull()
        if self._was_idle:
            await self._check_node()
        try:
            async with asyncio.timeout(_SILENT_AFTER_S):
                await self._news.wait()
        except TimeoutError:
            self._fault = None if self._news.is_set() else "the server fell silent"

    async def _check_node(self) -> None:
        """Twice, since a new leader has not heard from anyone yet."""
        self._was_idle, node = False, self._consumer.node
        is_cut_off = await placement.is_cut_off(self._bus, self._stream, self._consumer)
        self._doubts = self._doubts + 1 if is_cut_off else 0
        if self._doubts > 1:
            raise BusError(f"reading {self._stream} failed: its copy on {node} has stopped")

    async def _is_lost(self, sequence: int) -> bool:
        """The consumer alone cannot tell, since its node may be behind the others."""
        info = await jetstream.api(self._bus, f"CONSUMER.INFO.{self._path}")
        if info["num_pending"] or info["delivered"]["consumer_seq"] != self._delivered:
            return False
        return await streams.message(self._bus, self._stream, {"seq": sequence}) is None

    async def each(self) -> AsyncGenerator[Stored, None]:
        while True:
            for stored in await self.take():
                yield stored

    async def _pull(self) -> None:
        if not self._awaited:
            self._awaited = _PULL_MESSAGES
            wish = {"batch": _PULL_MESSAGES, "max_bytes": _PULL_BYTES}
            wish["expires"] = _PULL_LASTS_S * 10**9
            with explained(f"cannot read {self._stream}"):
                await self._bus.client.publish(self._next, msgspec.json.encode(wish), self._inbox)

    async def receive(self, message: Msg) -> None:
        if not message.reply:
            await self._pull_ended(message.headers or {})
            self._news.set()
            return
        self._news.set()
        # Both forms of the acknowledgement subject have these three in a row.
        tokens = message.reply.split(".")
        start = 5 if len(tokens) == 9 else 7
        sequence, delivered, stored_ns = map(int, tokens[start : start + 3])
        self._delivered, self._awaited = self._delivered + 1, self._awaited - 1
        if delivered != self._delivered:
            self._fault = f"messages before {sequence} went missing on the way"
        if not self._fault:
            stored = Stored(sequence, stored_ns, message.subject, message.data, message.headers)
            self._buffer.append(stored)

    async def _pull_ended(self, headers: dict[str, str]) -> None:
        status, description = headers.get("Status"), headers.get("Description", "")
        if status == "408" or "MaxBytes" in description:
            self._was_idle, self._awaited = self._awaited == _PULL_MESSAGES, 0
        elif status == "503" and time.monotonic() < self._known_by_s:
            await asyncio.sleep(_ASK_AGAIN_AFTER_S)
            self._awaited = 0
        elif description != "Batch Completed":  # Counting the messages has shown that already.
            self._fault = f"{status} {description}"


def consumer_config(after: int | datetime, subjects: Sequence[str]) -> dict[str, object]:
    config: dict[str, object] = {
        "ack_policy": "none",
        "inactive_threshold": _FORGOTTEN_AFTER_S * 10**9,
        "mem_storage": True,
        "num_replicas": 1,
    }
    if isinstance(after, datetime):
        config |= {"deliver_policy": "by_start_time", "opt_start_time": after}
    else:
        config |= {"deliver_policy": "by_start_sequence", "opt_start_seq": after + 1}
    if subjects:
        config["filter_subjects"] = list(subjects)
    return config


@asynccontextmanager
async def follow(
    bus: Bus, stream: str, after: int | datetime, subjects: Sequence[str] = ()
) -> AsyncIterator[Reader]:
    """Everything past a sequence number or a time of storing, including what is yet to come.

    With `subjects`, which may hold wildcards, only the messages on those.
    """
    consumer = await placement.create(bus, stream, consumer_config(after, subjects))
    inbox = bus.client.new_inbox()
    reader = Reader(bus, stream, consumer, inbox)
    with explained(f"cannot read {stream}"):
        subscription = await bus.client.subscribe(inbox, cb=reader.receive)
    try:
        yield reader
    finally:
        # If the connection is gone, the server forgets the consumer by itself.
        with suppress(BusError), explained("cannot tidy up"):
            await subscription.unsubscribe()
            await bus.client.publish(
                f"$JS.API.CONSUMER.DELETE.{stream}.{consumer.name}", reply=inbox
            )


async def read(bus: Bus, stream: str, after: int) -> AsyncGenerator[Stored, None]:
    """What the stream holds now, past a sequence number."""
    if not (held := await streams.span(bus, stream)).goes_past(after):
        return
    async with follow(bus, stream, after) as reader, aclosing(reader.through(held.last)) as lots:
        async for taken in lots:
            for stored in taken:
                if stored.sequence <= held.last:
                    yield stored


async def matching(
    bus: Bus, stream: str, after: int | datetime, subjects: Sequence[str]
) -> list[Stored]:
    """What the stream holds now on a few subjects."""
    found: list[Stored] = []
    async with follow(bus, stream, after, subjects) as reader:
        while len(found) < reader.backlog:
            found += await reader.take()
    return found
