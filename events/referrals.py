"""Passing an emergency on to those who can help."""

from typing import Annotated, Literal

from msgspec import Meta, Struct

from events.emergencies import EmergencyCommand, EmergencyEvent
from events.incidents import Sealed
from events.message import Command, Event, Id, Name
from events.records import FacilityType

Verdict = Literal["accepted", "refused", "unanswered", "withdrawn"]
Stage = Literal["on_the_way", "on_scene", "done"]


class Recipient(Struct, frozen=True, forbid_unknown_fields=True):
    kind: Literal["facility", "vehicle"]
    id: Id


class SetRecipients(EmergencyCommand, frozen=True):
    recipients: Annotated[tuple[Recipient, ...], Meta(max_length=10)]
    replace: bool = False  # Otherwise they are added.


class ReferralCommand(Command, frozen=True):
    referral: Id


class AnswerReferral(ReferralCommand, frozen=True):
    accept: bool
    team: Name = ""
    reason: Name = ""


class ReportProgress(ReferralCommand, frozen=True):
    stage: Stage
    note: Sealed | None = None


class SetCapacity(Command, frozen=True):
    facility: Id
    accepting: bool
    free: Annotated[int, Meta(ge=0, le=10_000)] | None = None  # Beds or teams, for people to read.


class RecipientsOverridden(EmergencyEvent, frozen=True):
    """From now on only an operator refers it."""


class Referred(EmergencyEvent, frozen=True):
    referral: str
    to: Recipient
    role: FacilityType | None  # What it stands in for.
    travel_s: float | None  # None where the map cannot tell.
    distance_m: int | None
    by_operator: bool = False


class ReferralAnswered(EmergencyEvent, frozen=True):
    referral: str
    verdict: Verdict
    team: str = ""
    reason: str = ""


class ProgressReported(EmergencyEvent, frozen=True):
    referral: str
    stage: Stage
    note: str | None = None


class CapacitySet(Event, frozen=True):
    facility: str
    accepting: bool
    free: int | None
