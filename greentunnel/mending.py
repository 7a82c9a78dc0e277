"""Finishes a decision that a full disk has cut short, by making it again from its input.

Nothing else can be appended until then: the record says how many events follow.
"""

from contextlib import aclosing

import structlog

from bus import decisions, reader, streams, telemetry
from bus.connection import Bus
from bus.decisions import Batch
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


async def _decide_again(bus: Bus, centre: Centre, torn: Decision) -> Decision | None:
    mark = torn.seen if isinstance(torn.input.body, Telemetry) else None
    stream = streams.telemetry_stream(bus)
    async with aclosing(reader.read(bus, stream, centre.seen.sequence)) as reports:
        async for stored in reports:
            if not had_seen(torn.seen, stored) or (mark and stored.sequence == mark.sequence):
                break
            fold.observe(centre, *telemetry.receive(bus, stored))
    try:
        return step(centre, torn.input, mark)
    except RuleBroke as fault:
        log.error("Cannot make a decision again", id=torn.id, cause=str(fault))
        return None


def _rest(torn: Batch, again: Decision | None, after: int) -> list[Envelope[Event]]:
    """It comes out otherwise only if its telemetry is lost too, or the rules have changed."""
    stored, cause, events = torn.decision.events, torn.decision.input, again.events if again else ()
    fits = events[: len(stored)] == stored and len(events) == len(stored) + torn.missing
    if again and fits and again.answer == torn.decision.answer:
        return list(events[len(stored) :])
    log.error("A decision that was cut short comes out otherwise", id=torn.decision.id)
    rest = [] if stored else list(events[:1])  # The stored answer names what that one created.
    about = (*stored, *rest, cause)[0].body.about()
    failure = RuleFailed(
        cause.body.kind(),
        f"the store cut the decision {torn.decision.id} on {about} short, and the rest is lost",
    )
    return rest + [
        Envelope(failure, f"e{after + 1 + n}", cause.now, cause.actor, torn.decision.id)
        for n in range(len(rest), torn.missing)
    ]
