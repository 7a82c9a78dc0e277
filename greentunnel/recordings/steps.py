"""A step is a report or a decision. Stored, it is a line of JSON that holds whole messages."""

from datetime import datetime

import msgspec
from msgspec import Raw, Struct

from bus.telemetry import Received
from events import codec
from events.decisions import Answer, Decision, Mark
from events.incidents import IncidentClosed
from events.message import Envelope, Event, Message, Telemetry, Time, Unreadable
from projections import fold
from projections.centre import Centre

Step = Received | Decision


class _Report(Struct, tag="report", tag_field="step"):
    mark: Mark
    message: Raw


class _Unreadable(Struct, tag="unreadable", tag_field="step"):
    mark: Mark
    time: Time
    problem: Unreadable


class _Decision(Struct, tag="decision", tag_field="step"):
    id: str
    input: Raw
    seen: Mark
    events: list[Raw]
    answer: Answer | None
    release: str


_LINES = msgspec.json.Decoder(_Report | _Unreadable | _Decision)


def time_of(step: Step) -> datetime:
    return step.input.now if isinstance(step, Decision) else step.report.now


def fold_in(centre: Centre, step: Step) -> None:
    if isinstance(step, Decision):
        fold.recall(centre, step)
    else:
        fold.observe(centre, *step)


def closes(step: Step, incident: str) -> bool:
    return isinstance(step, Decision) and any(
        isinstance(fact.body, IncidentClosed) and fact.body.incident == incident
        for fact in step.events
    )


def encode_step(step: Step) -> bytes:
    line: Struct
    if isinstance(step, Decision):
        cause, *facts = (Raw(codec.encode(each)) for each in (step.input, *step.events))
        line = _Decision(step.id, cause, step.seen, facts, step.answer, step.release)
    elif isinstance(step.report.body, Unreadable):
        line = _Unreadable(step.mark, step.report.now, step.report.body)
    else:
        line = _Report(step.mark, Raw(codec.encode(step.report)))
    return msgspec.json.encode(line) + b"\n"


def decode_step(data: bytes) -> Step:
    line = _LINES.decode(data)
    if isinstance(line, _Report):
        return Received(line.mark, codec.decode(line.message, Telemetry))
    if isinstance(line, _Unreadable):
        return Received(line.mark, Envelope(line.problem, "", line.time, "", None, line.time))
    cause, facts = codec.decode(line.input, Message), [codec.decode(e, Event) for e in line.events]
    return Decision(line.id, cause, line.seen, tuple(facts), line.answer, line.release)
