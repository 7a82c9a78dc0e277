"""Voice and video calls. What is said passes between the browsers, and is never stored."""

from typing import Annotated, Literal

from msgspec import Meta, Struct

from events.message import Command, Event, Id


class Party(Struct, frozen=True, forbid_unknown_fields=True):
    kind: Literal["centre", "vehicle", "facility", "car"]
    id: Annotated[str, Meta(max_length=64)] = ""  # For a car, its emergency.


CENTRE = Party("centre")


class PlaceCall(Command, frozen=True):
    call: Id
    caller: Party
    callee: Party
    video: bool


class AnswerCall(Command, frozen=True):
    call: Id


class EndCall(Command, frozen=True):
    call: Id


class CallPlaced(Event, frozen=True):
    call: str
    caller: Party
    callee: Party
    video: bool


class CallAnswered(Event, frozen=True):
    call: str


class CallEnded(Event, frozen=True):
    call: str
    reason: Literal["hung_up", "unanswered", "too_long", "case_closed"]
