"""What vehicles report of themselves."""

from typing import Annotated, Literal

from msgspec import Meta

from events.message import Command, Event, Heading, Id, Speed, Telemetry

Duty = Literal["available", "unavailable", "out_of_order"]
Status = Literal[Duty, "en_route", "on_scene", "transporting", "at_hospital", "handed_over"]
Accuracy = Annotated[float, Meta(ge=0, le=100_000)]
Serial = Annotated[int, Meta(ge=0, le=2**53)]


class CrewCommand(Command, frozen=True):
    """From a crew, or from an operator who heard it by radio."""

    vehicle: Id


class ReportStatus(CrewCommand, frozen=True):
    status: Status
    mission: Id | None = None  # If given, a report that was held up cannot hit a later mission.


class Logged(Telemetry, frozen=True, omit_defaults=True):
    """It may have waited in a vehicle's outbox. If so its `serial` tells a repeat from news."""

    vehicle: Id


class PositionFix(Logged, frozen=True):
    """Coordinates are unbounded here so that wild ones reach the centre and are counted."""

    lat: float
    lon: float
    speed_mps: Speed | None = None
    heading_deg: Heading | None = None
    accuracy_m: Accuracy | None = None
    reckoned: bool = False  # From heading and speed, without GPS.
    past: bool = False  # From the backlog: for the record only.
    serial: Serial | None = None


class DutyChanged(Event, frozen=True):
    vehicle: str
    duty: Duty
