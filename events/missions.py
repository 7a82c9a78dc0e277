"""One vehicle's job on one incident."""

from datetime import datetime
from typing import Annotated, Literal

from msgspec import Meta, Struct

from events.fleet import CrewCommand
from events.incidents import Sealed
from events.message import Command, Event, Id, Name
from events.obstacles import Obstruction
from events.records import Ids

Active = Literal[
    "assigned", "accepted", "en_route", "on_scene", "loading", "transporting", "at_hospital"
]
Ended = Literal["completed", "cancelled", "abandoned", "declined", "unanswered", "diverted"]
MissionState = Literal[Active, Ended]
OfferAnswer = Literal["going", "going_in", "cannot"]
Minutes = Annotated[int, Meta(ge=1, le=30)]


class AssignVehicle(Command, frozen=True):
    """Names a vehicle outright. Taking it from another call needs `override`."""

    incident: Id
    vehicle: Id
    override: bool = False


class CallOff(Command, frozen=True):
    vehicle: Id
    replace: bool = False  # Otherwise the incident needs one fewer.
    mission: Id | None = None


class AnswerOffer(CrewCommand, frozen=True):
    answer: OfferAnswer
    minutes: Minutes | None = None  # For `going_in`.
    reason: Name = ""
    mission: Id | None = None


class CorrectArrival(CrewCommand, frozen=True):
    """It has not arrived after all."""

    mission: Id | None = None


class ReportCondition(CrewCommand, frozen=True):
    condition: Sealed | None = None
    patient_needs: Ids | None = None  # None keeps those of the call.
    transport: bool = True
    mission: Id | None = None


class AskForReturn(CrewCommand, frozen=True):
    mission: Id | None = None


class SetSilence(CrewCommand, frozen=True):
    """No driver is warned of a silent mission. Its signals still turn green."""

    silent: bool
    mission: Id | None = None


class ChooseDestination(Command, frozen=True):
    """An operator picks the end of a return tunnel: a facility, or any place."""

    vehicle: Id
    facility: Id | None = None
    lat: float | None = None
    lon: float | None = None
    name: Name = ""
    mission: Id | None = None


class AnswerEnquiry(Command, frozen=True):
    enquiry: Id
    accept: bool
    reason: Name = ""


class ReportObstacle(CrewCommand, frozen=True):
    obstruction: Obstruction


class SettleReport(Command, frozen=True):
    report: Id
    confirm: bool


class Option(Struct, frozen=True):
    """A unit that dispatch timed."""

    vehicle: str
    eta_s: float  # The mean over the stretches that it may be on.
    fix_age_s: float
    stale: bool


class Reasons(Struct, frozen=True):
    """Why these units went, and not others of their type."""

    fastest: tuple[Option, ...]  # The chosen units, then the runners-up among those timed.
    left_out: dict[str, int]  # How many were not in the running, by cause.
    named: bool = False  # An operator chose it.
    diverted_from: str | None = None  # The incident that it was taken from.


class Destination(Struct, frozen=True):
    lat: float
    lon: float
    name: str
    facility: str | None = None
    phone: str = ""
    address: str = ""


class MissionAssigned(Event, frozen=True):
    """The offer."""

    mission: str
    incident: str
    vehicle: str
    eta_s: float | None  # None for a named unit that cannot be timed.
    reasons: Reasons
    fills: str  # The type of vehicle that it goes as, or "doctor".
    has_doctor: bool


class MissionStepped(Event, frozen=True):
    mission: str
    vehicle: str
    state: MissionState  # That it is in now.


class OfferAccepted(MissionStepped, frozen=True):
    phone: str
    leaves: datetime


class VehicleDeparted(MissionStepped, frozen=True):
    pass


class VehicleArrived(MissionStepped, frozen=True):
    known_by: Literal["position", "radio"]


class ArrivalCorrected(MissionStepped, frozen=True):
    scene_moved: bool = False


class ConditionReported(MissionStepped, frozen=True):
    condition: str | None
    patient_needs: tuple[str, ...] | None


class ReturnAsked(MissionStepped, frozen=True):
    pass


class SilenceSet(MissionStepped, frozen=True):
    silent: bool


class DestinationSet(MissionStepped, frozen=True):
    destination: Destination | None
    by_operator: bool = False


class MissionEnded(MissionStepped, frozen=True):
    incident: str
    reason: str = ""


class HospitalAsked(Event, frozen=True):
    hospital: str
    enquiry: str
    mission: str
    travel_s: float | None  # From the scene.
    patient_needs: tuple[str, ...]


class HospitalAnswered(Event, frozen=True):
    hospital: str
    enquiry: str
    mission: str
    answer: Literal["accepted", "refused", "unanswered", "withdrawn"]
    reason: str = ""


class ObstacleReported(Event, frozen=True):
    report: str
    vehicle: str  # Or the emergency that tells of it.
    obstruction: Obstruction


class ReportSettled(Event, frozen=True):
    report: str
    confirmed: bool
