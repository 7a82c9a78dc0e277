"""The two streams in the one order in which the centre met them."""

from collections.abc import AsyncGenerator
from contextlib import aclosing

from bus import decisions, reader, streams, telemetry
from bus.connection import Bus
from events.decisions import Decision, Mark

_START = Mark()


async def history(
    bus: Bus, sequence: int = 0, seen: Mark = _START, *, to_the_end: bool = False
) -> AsyncGenerator[telemetry.Received | Decision, None]:
    """Each decision comes after the telemetry that it had seen, as far as that is still kept.

    It ends with the last decision, or with `to_the_end` goes on to the last telemetry.
    """
    stream = streams.telemetry_stream(bus)
    async with (
        aclosing(decisions.read(bus, sequence)) as decided,
        aclosing(reader.read(bus, stream, seen.sequence)) as reports,
    ):
        # EVENTS is opened first, so that TELEMETRY is sure to reach as far as any decision saw.
        decision = await anext(decided, None)
        stored = await anext(reports, None)
        while decision or (stored and to_the_end):
            if stored and (decision is None or had_seen(decision.seen, stored)):
                yield telemetry.receive(bus, stored)
                stored = await anext(reports, None)
            elif decision:
                yield decision
                decision = await anext(decided, None)


async def is_on_record(bus: Bus, sequence: int, seen: Mark) -> bool:
    """Whether the streams reach this far, and have not lost the telemetry at `seen`."""
    if sequence > (await streams.span(bus, streams.events_stream(bus))).last:
        return False
    stream = streams.telemetry_stream(bus)
    if seen.sequence < (await streams.span(bus, stream)).first:
        return True
    async with aclosing(reader.read(bus, stream, seen.sequence - 1)) as reports:
        stored = await anext(reports, None)
    return stored is not None and Mark(stored.sequence, stored.stored_ns) == seen


def had_seen(seen: Mark, stored: reader.Stored) -> bool:
    return stored.sequence <= seen.sequence and stored.stored_ns <= seen.stored_ns
