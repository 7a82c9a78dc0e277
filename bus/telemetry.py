"""TELEMETRY: publishing reports, and reading them as the centre's inputs."""

import hashlib
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

import msgspec

from bus import jetstream
from bus.connection import Bus
from bus.reader import Stored
from events import codec
from events.decisions import Mark
from events.message import Envelope, Message, Telemetry, Unreadable

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_LONGEST_REASON = 300


class Received(NamedTuple):
    mark: Mark
    report: Envelope[Message]


async def publish(bus: Bus, reports: Sequence[Envelope[Telemetry]]) -> int:
    """Returns the highest sequence number. One that carries `received` goes as relayed."""
    messages = [
        (
            bus.subjects.telemetry(report.body, relayed=report.received is not None),
            codec.encode(report),
            {"Nats-Msg-Id": _identity(report)} if report.id else None,
        )
        for report in reports
    ]
    what = "cannot store the report"
    if len(messages) == 1:
        answers = [await jetstream.request(bus, what, *messages[0])]
    else:
        answers = await jetstream.requests(bus, what, messages)
    return max(int(answer["seq"]) for answer in answers)


def _identity(report: Envelope[Telemetry]) -> str:
    """The server drops a repeat within two minutes. An id used for other news is no repeat."""
    return hashlib.sha256(msgspec.json.encode([report.actor, report.id, report.body])).hexdigest()


def receive(bus: Bus, stored: Stored) -> Received:
    """Never fails: what cannot be read comes out as `Unreadable`."""
    mark = Mark(stored.sequence, stored.stored_ns)
    arrived = _EPOCH + timedelta(microseconds=stored.stored_ns // 1000)
    relayed = bus.subjects.is_relayed(stored.subject)
    try:
        sent = codec.decode(stored.data, Telemetry)
        proper = bus.subjects.telemetry(sent.body, relayed=relayed)
        # Permissions go by subject, so this stops one sender from speaking for another.
        if stored.subject != proper:
            raise codec.MalformedMessage(f"it belongs on {proper}")
    except codec.MalformedMessage as error:
        problem = Unreadable(stored.subject[:_LONGEST_REASON], str(error)[:_LONGEST_REASON])
        return Received(mark, Envelope(problem, "", arrived, "", None, arrived))
    actor = sent.actor if relayed and sent.actor else sent.body.about()
    received = sent.received if relayed and sent.received else arrived
    return Received(
        mark, Envelope(sent.body, f"t{mark.sequence}", sent.time, actor, None, received)
    )
