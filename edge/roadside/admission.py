"""Decides which messages from the bus may reach a controller."""

import time
from collections import Counter
from collections.abc import Callable
from datetime import UTC, datetime, timedelta

import structlog
from msgspec.structs import replace

from bus import signing
from bus.reader import Stored
from events import codec
from events.message import Event
from events.signals import PriorityAsked, PriorityReleased

LONGEST_LIFE = timedelta(seconds=300)
_CLOCKS_DIFFER_BY = timedelta(seconds=10)

log = structlog.get_logger()


def steady_now() -> datetime:
    """The time by which admitted requests lapse. It has no date, and never jumps."""
    return datetime.fromtimestamp(time.monotonic(), UTC)


class Admission:
    def __init__(self, key: signing.PublicKey, wall_clock: Callable[[], datetime]) -> None:
        self._key, self._wall_clock = key, wall_clock
        self.refusals: Counter[str] = Counter()

    def admit(self, stored: Stored, *, is_news: bool) -> PriorityAsked | PriorityReleased | None:
        """A request comes out with its times moved onto `steady_now`.

        An expired one comes out too, still expired, since it ends any earlier version of itself.
        That is a fault only in news: the backlog is full of them.
        """
        if flaw := signing.flaw(self._key, stored):
            self._refuse(stored, flaw)
            return None
        try:
            envelope = codec.decode(stored.data, Event)
        except codec.MalformedMessage as error:
            self._refuse(stored, "unreadable", cause=str(error))
            return None
        event, now = envelope.body, self._wall_clock()
        if isinstance(event, PriorityReleased):
            return event
        if not isinstance(event, PriorityAsked) or event.expires.tzinfo is None:
            self._refuse(stored, "unreadable", cause="it is not a request with an expiry in UTC")
        elif event.expires - envelope.time > LONGEST_LIFE:
            self._refuse(stored, "long_lived", expires=event.expires.isoformat())
        elif envelope.time - now > _CLOCKS_DIFFER_BY:
            self._refuse(stored, "from_the_future", ahead=str(envelope.time - now))
        else:
            if is_news and event.expires <= now:
                self._refuse(stored, "expired", ago=str(now - event.expires))
            # Counting from the later of the two, a slow clock cannot lengthen a request's life.
            return _shifted(event, steady_now() - max(now, envelope.time))
        return None

    def _refuse(self, stored: Stored, reason: str, **facts: str) -> None:
        self.refusals[reason] += 1
        log.error(
            "Refused a priority message",
            reason=reason,
            count=self.refusals[reason],
            sequence=stored.sequence,
            subject=stored.subject,
            **facts,
        )


def _shifted(asked: PriorityAsked, by: timedelta) -> PriorityAsked:
    return replace(
        asked,
        arrival=asked.arrival + by,
        earliest=asked.earliest + by,
        latest=asked.latest + by,
        expires=asked.expires + by,
    )
