"""EVENTS: each decision is one atomic batch, a `Decided` record and then its events."""

import secrets
from collections.abc import AsyncGenerator, AsyncIterator, Sequence
from contextlib import aclosing
from typing import NamedTuple, TypeVar

import msgspec

from bus import jetstream, reader, signing, streams
from bus.connection import Bus, explained
from bus.errors import BadLog, BusError, Conflict
from bus.streams import events_stream
from events import codec
from events.decisions import Decided, Decision
from events.message import Envelope, Event, Message

Fact = TypeVar("Fact", bound=Event)
Expected = TypeVar("Expected", bound=Message)

_HEADERS_BYTES = 512


class Batch(NamedTuple):
    """A single server writes a batch message by message, and stops where its disk is full."""

    decision: Decision  # With the events that were stored.
    missing: int


async def append(
    bus: Bus, decision: Decision, after: int, release: str, key: signing.SigningKey | None = None
) -> None:
    """Stores all of a decision or none of it, and only if EVENTS still ends at `after`.

    Without `key`, the roadside will refuse its priority requests.
    """
    cause = decision.input
    record = Decided(
        msgspec.Raw(codec.encode(cause)),
        decision.seen,
        len(decision.events),
        decision.answer,
        release,
    )
    head = Envelope(record, decision.id, cause.now, cause.actor, cause.id or None)
    await _store(bus, [head, *decision.events], bus.subjects.decided(cause), after, key)


async def torn_end(bus: Bus, after: int) -> Batch | None:
    """The decision that follows `after`, if EVENTS ends within it."""
    async with (
        aclosing(reader.read(bus, events_stream(bus), after)) as messages,
        aclosing(_batches(messages, after)) as batches,
    ):
        first = await anext(batches, None)
    return first if first and first.missing else None


async def finish(
    bus: Bus, rest: Sequence[Envelope[Event]], after: int, key: signing.SigningKey
) -> None:
    """Stores what a torn decision lacks."""
    await _store(bus, rest, bus.subjects.event(rest[0].body), after, key)


async def _store(
    bus: Bus,
    facts: Sequence[Envelope[Event]],
    first_subject: str,
    after: int,
    key: signing.SigningKey | None,
) -> None:
    subjects = [first_subject, *(bus.subjects.event(fact.body) for fact in facts[1:])]
    batch = list(zip(subjects, map(codec.encode, facts), strict=True))
    for subject, data in batch:
        # The server would close the connection over it, without saying which message it was.
        if len(data) + _HEADERS_BYTES > bus.client.max_payload:
            raise BusError(f"{subject} takes {len(data)} bytes, over the server's max_payload")

    what, batch_id = "cannot store the decision", secrets.token_hex(12)
    headers = [
        {"Nats-Batch-Id": batch_id, "Nats-Batch-Sequence": str(n + 1)} for n in range(len(batch))
    ]
    headers[0]["Nats-Expected-Last-Sequence"] = str(after)
    headers[-1]["Nats-Batch-Commit"] = "1"
    for n, fact in enumerate(facts):
        if key and isinstance(fact.body, signing.SIGNED):
            headers[n][signing.HEADER] = signing.sign(key, after + 1 + n, *batch[n])
    with explained(what):
        for (subject, data), own in zip(batch[:-1], headers, strict=False):
            await bus.client.publish(subject, data, headers=own)
    try:
        await jetstream.request(bus, what, *batch[-1], headers[-1])
    except jetstream.Rejected as error:
        if error.code in jetstream.WRONG_LAST_SEQUENCE:
            raise Conflict(f"{what}: another centre has written to the log") from error
        if error.code == jetstream.BATCH_INCOMPLETE:
            raise BusError(f"{what}: NATS could not stage it, as when its disk is full") from error
        raise


async def earlier_record(bus: Bus, command: Envelope[Message]) -> Decided | None:
    """The record of a command with this id and actor, however long ago it was decided."""
    return await _last_on(bus, bus.subjects.decided(command), Decided)


async def last_event(bus: Bus, kind: type[Fact], about: str) -> Fact | None:
    return await _last_on(bus, bus.subjects.events_of(kind, about), kind)


async def _last_on(bus: Bus, subject: str, kind: type[Fact]) -> Fact | None:
    found = await streams.message(bus, events_stream(bus), {"last_by_subj": subject})
    return _decode(*found, kind).body if found else None


async def read(bus: Bus, after: int) -> AsyncGenerator[Decision, None]:
    """The whole decisions stored so far. `after` is 0 or the last sequence number of one."""
    async with (
        aclosing(reader.read(bus, events_stream(bus), after)) as messages,
        aclosing(assembled(messages, after)) as decided,
    ):
        async for decision in decided:
            yield decision


async def assembled(
    messages: AsyncIterator[reader.Stored], after: int
) -> AsyncGenerator[Decision, None]:
    async with aclosing(_batches(messages, after)) as batches:
        async for decision, missing in batches:
            if not missing:
                yield decision


async def _batches(
    messages: AsyncIterator[reader.Stored], after: int
) -> AsyncGenerator[Batch, None]:
    """Only the last can lack events."""
    head: Envelope[Decided] | None = None
    facts: list[Envelope[Event]] = []
    async for stored in messages:
        if stored.sequence != (after := after + 1):
            raise BadLog(f"EVENTS lacks messages {after} to {stored.sequence - 1}")
        if head is None:
            head = _decode(after, stored.data, Decided)
        else:
            facts.append(_decode(after, stored.data, Event))
        if len(facts) == head.body.events:
            yield _batch(head, facts, after)
            head, facts = None, []
    if head:
        yield _batch(head, facts, after)


def _batch(head: Envelope[Decided], facts: list[Envelope[Event]], last: int) -> Batch:
    record = head.body
    cause = _decode(last - len(facts), record.input, Message)
    decision = Decision(head.id, cause, record.seen, tuple(facts), record.answer, record.release)
    return Batch(decision, record.events - len(facts))


def _decode(
    sequence: int, data: bytes | msgspec.Raw, expected: type[Expected]
) -> Envelope[Expected]:
    try:
        return codec.decode(data, expected)
    except codec.NewerMessage as error:
        raise BadLog(f"message {sequence} of EVENTS needs a later release: {error}") from error
    except codec.MalformedMessage as error:
        raise BadLog(f"message {sequence} of EVENTS is not the centre's: {error}") from error
