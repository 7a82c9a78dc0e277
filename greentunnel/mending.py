"""Finishes a decision that a full disk has cut short, by making it again from its input.

Nothing else can be appended until then: the record says how many events follow.
"""

from contextlib import aclosing

import structlog

from bus import decisions, reader, streams, telemetry
from bus.connection import Bus
from bus.decisions import Torn
from bus.history import had_seen
from bus.signing import SigningKey
from events.decisions import Decision, RuleFailed
from events.message import Envelope, Event, Telemetry
from handlers.step import RuleBroke, step
from projections import fold
from projections.centre import Centre

log = structlog.get_logger()


async def mend(bus: Bus, centre: Centre, key: SigningKey) -> bool:
    """Returns whether the log was torn. If so, `centre` is spent and must be read again."""
    after = centre.sequence
    if (torn := await decisions.torn_end(bus, after)) is None:
        return False
    after += 1 + len(torn.decision.events)
    rest = _rest(torn, await _decide_again(bus, centre, torn.decision), after)
    await decisions.finish(bus, rest, after, key)
    log.warning("Finished a decision that was cut short", id=torn.decision.id, events=len(rest))
    return True


async def _decide_again(bus: Bus, centre: Centre, torn: Decision) -> tuple[Envelope[Event], ...]:
    mark = torn.seen if isinstance(torn.input.body, Telemetry) else None
    stream = streams.telemetry_stream(bus)
    async with aclosing(reader.read(bus, stream, centre.seen.sequence)) as reports:
        async for stored in reports:
            if not had_seen(torn.seen, stored) or (mark and stored.sequence == mark.sequence):
                break
            fold.observe(centre, *telemetry.receive(bus, stored))
    try:
        again = step(centre, torn.input, mark)
    except RuleBroke as fault:
        log.error("Cannot make a decision again", id=torn.id, cause=str(fault))
        return ()
    return again.events if again else ()


def _rest(torn: Torn, again: tuple[Envelope[Event], ...], after: int) -> list[Envelope[Event]]:
    """It comes out otherwise only if its telemetry is lost too, or the rules have changed."""
    stored, cause = torn.decision.events, torn.decision.input
    rest = list(again[len(stored) :]) if again[: len(stored)] == stored else []
    if len(rest) == torn.missing:
        return rest
    # One place is kept for the failure, but not the first: the stored answer names that event.
    del rest[max(torn.missing - 1, 0 if stored else 1) :]
    about = stored[0].body.about() if stored else cause.body.about()
    failure = RuleFailed(
        cause.body.kind(),
        f"the store cut the decision {torn.decision.id} on {about} short, and the rest is lost",
    )
    return rest + [
        Envelope(failure, f"e{after + 1 + n}", cause.now, cause.actor, torn.decision.id)
        for n in range(len(rest), torn.missing)
    ]
