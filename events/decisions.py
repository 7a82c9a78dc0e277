"""The record of one decision: its input, what the centre had seen, and what came of it."""

from datetime import datetime
from typing import Literal

from msgspec import Raw, Struct

from events.message import Command, Envelope, Event, Message, Name

RefusalKind = Literal["invalid", "unknown", "conflict", "forbidden", "failed", "unavailable"]


class Mark(Struct, frozen=True):
    """A place in the telemetry stream.

    That stream is not synced to disk at once, so a power cut can lose its end and hand the same
    sequence numbers out again. The time of storing tells such messages apart.
    """

    sequence: int = 0
    stored_ns: int = 0


class Refusal(Struct, frozen=True):
    kind: RefusalKind
    detail: str


class Assignment(Struct, frozen=True):
    vehicle: str
    eta_s: float | None


class Answer(Struct, frozen=True, omit_defaults=True):
    """What the sender of a command is told, the first time and every later time."""

    id: str | None = None  # Of what the command created.
    assignments: tuple[Assignment, ...] = ()
    shortfall: dict[str, int] = {}
    likely_duplicates: tuple[str, ...] = ()
    refusal: Refusal | None = None


class Decided(Event, frozen=True):
    """Heads each batch in EVENTS."""

    input: Raw  # A whole message, so that it is upgraded like any other.
    seen: Mark
    events: int  # How many follow.
    answer: Answer | None
    release: str


class CommandRefused(Event, frozen=True):
    command: str
    refusal: Refusal


class RuleFailed(Event, frozen=True):
    """A fault in the product. The other rules still ran."""

    rule: str
    error: str


class SuspendRule(Command, frozen=True):
    """Its events could not be folded. Without a rest, its input would stop every start."""

    rule: Name
    error: Name
    command: Name = ""  # If a command led to it, the rule rests for that one alone.


class RuleSuspended(Event, frozen=True):
    rule: str
    error: str
    command: str
    until: datetime


class Decision(Struct, frozen=True):
    """One batch of EVENTS, as the program handles it."""

    id: str
    input: Envelope[Message]
    seen: Mark
    events: tuple[Envelope[Event], ...]
    answer: Answer | None
    release: str = ""
