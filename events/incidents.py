"""Incidents, and the missions that answer them."""

from typing import Literal

from msgspec import Struct

from events.message import Command, Event, Id, Name, Needs, Text, Urgency

Outcome = Literal["completed", "cancelled", "abandoned"]


class OpenIncident(Command, frozen=True):
    lat: float
    lon: float
    urgency: Urgency
    needs: Needs
    address: Name = ""
    description: Text = ""


class CancelIncident(Command, frozen=True):
    incident: Id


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


class IncidentOpened(Event, frozen=True):
    incident: str
    lat: float
    lon: float
    urgency: int
    needs: dict[str, int]
    address: str
    description: str


class ShortfallReported(Event, frozen=True):
    incident: str
    type: str
    missing: int
    left_out: dict[str, int]


class IncidentClosed(Event, frozen=True):
    incident: str
    outcome: Literal["completed", "cancelled"]


class MissionAssigned(Event, frozen=True):
    mission: str
    incident: str
    vehicle: str
    eta_s: float
    reasons: Reasons


class VehicleDeparted(Event, frozen=True):
    mission: str
    vehicle: str


class VehicleArrived(Event, frozen=True):
    mission: str
    vehicle: str
    known_by: Literal["position", "radio"]


class MissionEnded(Event, frozen=True):
    mission: str
    incident: str
    vehicle: str
    outcome: Outcome
