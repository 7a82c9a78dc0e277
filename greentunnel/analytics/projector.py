"""Brings a store up to the end of both streams."""

import asyncio
import re
from collections.abc import AsyncIterator, Callable
from contextlib import aclosing

import msgspec
import structlog
from msgspec import Struct

from bus import reader, streams, telemetry
from bus.connection import Bus
from bus.reader import Stored
from events import codec
from events.decisions import Mark
from events.message import Event, Unreadable
from greentunnel.analytics.catalogue import CURE, Damaged
from greentunnel.analytics.store import Store
from projections.analysts import fold, tables
from projections.analysts.ledger import Ledger
from projections.analysts.telemetry_rows import BadReportRow, UnreadableRow, row_of

BATCH_MESSAGES = 32_768
_BATCH_BYTES = 5 * 2**20

log = structlog.get_logger()


async def project_events(store: Store, bus: Bus, save: Callable[[], None]) -> None:
    """Calls `save` after each batch, when rows and position agree."""
    catalogue, stream = store.catalogue, streams.events_stream(bus)
    if await mark_at(bus, stream, catalogue.events.sequence) != catalogue.events:
        raise Damaged(f"{store.folder} is ahead of the log, or from another one; {CURE}")
    try:
        ledger = msgspec.json.decode(catalogue.ledger, type=Ledger)
    except msgspec.DecodeError as error:
        raise Damaged(f"cannot read the catalogue in {store.folder}: {error}; {CURE}") from error

    def keep(rows: list[Struct]) -> None:
        store.append(rows)
        for table, unfinished in ledger.unfinished().items():
            store.replace_unfinished(table, unfinished)
        catalogue.ledger = msgspec.Raw(msgspec.json.encode(ledger))
        save()

    def read(stored: Stored, rows: list[Struct]) -> None:
        try:
            rows += fold.rows_of(ledger, stored.sequence, codec.decode(stored.data, Event))
        except Exception as error:  # noqa: BLE001 - It is stored, so it would stop every start.
            rows.append(UnreadableRow(*stored[:2], "EVENTS", _type_of(stored), _why(error)))

    async for rows, mark in _batches(bus, stream, catalogue.events.sequence, read):
        catalogue.events = mark
        await _aside(keep, rows)


async def project_telemetry(store: Store, bus: Bus, save: Callable[[], None], had: int = 0) -> None:
    """What has expired up to the sequence number `had` was not missed."""
    catalogue, stream = store.catalogue, streams.telemetry_stream(bus)
    after = await _last_shared(store, bus)
    last = max(after, had)

    def keep(rows: list[Struct]) -> None:
        store.append(rows)
        save()

    def read(stored: Stored, rows: list[Struct]) -> None:
        nonlocal last
        if (missed := stored.sequence - last - 1) > 0:
            reason = f"the {missed} messages up to this one expired before they were projected"
            rows.append(BadReportRow(stored.sequence - 1, 0, "TELEMETRY", "", reason))
        last = max(last, stored.sequence)
        mark, report = telemetry.receive(bus, stored)
        if isinstance(report.body, Unreadable):
            reason = _without_values(report.body.reason)
            rows.append(BadReportRow(*stored[:2], "TELEMETRY", _type_of(stored), reason))
        else:
            rows.append(row_of(mark, report))

    async for rows, mark in _batches(bus, stream, after, read):
        catalogue.telemetry = mark
        await _aside(keep, rows)


async def mark_at(bus: Bus, stream: str, sequence: int) -> Mark | None:
    """None if the stream does not hold that message."""
    if sequence == 0:
        return Mark()
    async with aclosing(reader.read(bus, stream, sequence - 1)) as messages:
        stored = await anext(messages, None)
    return Mark(*stored[:2]) if stored and stored.sequence == sequence else None


async def _last_shared(store: Store, bus: Bus) -> int:
    """Where to go on from. A power cut takes the stream's end, and its numbers are used again."""
    stream, seen = streams.telemetry_stream(bus), store.catalogue.telemetry
    span = await streams.span(bus, stream)
    if seen.sequence < span.first or await mark_at(bus, stream, seen.sequence) == seen:
        return seen.sequence
    # By halves, and not by the time of storing: a clock can be wrong after a power cut.
    shared, new = span.first - 1, min(seen.sequence, span.last + 1)
    while new - shared > 1:
        middle = (shared + new) // 2
        mark = await mark_at(bus, stream, middle)
        held = f"FROM ({marks(store)}) WHERE sequence = ? AND stored_ns = ?"
        if mark is None or store.duck.execute(held, [middle, mark.stored_ns]).fetchall():
            shared = middle
        else:
            new = middle
    return shared


def marks(store: Store) -> str:
    """A SELECT of the telemetry that the store holds."""
    scans = (f"SELECT sequence, stored_ns FROM ({store.scan(t)})" for t in tables.FROM_TELEMETRY)
    return " UNION ALL ".join(scans)


async def _batches(
    bus: Bus, stream: str, after: int, read: Callable[[Stored, list[Struct]], None]
) -> AsyncIterator[tuple[list[Struct], Mark]]:
    """The rows of what the stream holds now, and the mark that they reach."""
    rows, count, size = list[Struct](), 0, 0
    async with aclosing(reader.read(bus, stream, after)) as messages:
        async for stored in messages:
            read(stored, rows)
            count, size = count + 1, size + len(stored.data)
            if count >= BATCH_MESSAGES or size >= _BATCH_BYTES:
                yield rows, Mark(*stored[:2])
                rows.clear()
                count = size = 0
    if count:
        yield rows, Mark(*stored[:2])


async def _aside(keep: Callable[[list[Struct]], None], rows: list[Struct]) -> None:
    if bad := [row for row in rows if isinstance(row, UnreadableRow)]:
        log.warning("See the table `unreadable`", messages=len(bad), first=bad[0].reason)
    await finished(keep, rows)


async def finished(work: Callable[..., None], *arguments: object) -> None:
    """In a thread, so that the bus is still answered. It is never left running behind the lock."""
    task = asyncio.ensure_future(asyncio.to_thread(work, *arguments))
    try:
        await asyncio.shield(task)
    finally:
        while not task.done():
            try:
                await asyncio.wait([task])
            except asyncio.CancelledError:
                continue  # The first cancellation is still on its way up.


def _type_of(stored: Stored) -> str:
    return stored.subject.split(".")[2][:64]


def _why(error: Exception) -> str:
    if isinstance(error, codec.MalformedMessage):
        later = "it needs a later release: " if isinstance(error, codec.NewerMessage) else ""
        return later + _without_values(str(error))
    return f"it does not fit the events before it: {error!r}"[:300]


def _without_values(complaint: str) -> str:
    """msgspec quotes a wrong choice, which could be anything."""
    return re.sub(r"(?s)(Invalid (?:enum )?value) .*?( - at `[^`]*`)?$", r"\1\2", complaint)[:300]
