"""Vehicles."""

from typing import Annotated, Literal

from msgspec import Meta

from events.message import Command, Event, Heading, Id, Name, Speed, Telemetry

Duty = Literal["available", "unavailable", "out_of_order"]
Status = Literal[Duty, "en_route", "on_scene"]
Accuracy = Annotated[float, Meta(ge=0, le=100_000)]


class RegisterVehicle(Command, frozen=True):
    vehicle: Id
    type: Id
    name: Name = ""


class ReportStatus(Command, frozen=True):
    vehicle: Id
    status: Status


class PositionFix(Telemetry, frozen=True):
    """Coordinates are unbounded here so that wild ones reach the centre and are counted."""

    vehicle: Id
    lat: float
    lon: float
    speed_mps: Speed | None = None
    heading_deg: Heading | None = None
    accuracy_m: Accuracy | None = None


class VehicleTypeAdded(Event, frozen=True):
    type: str


class VehicleRegistered(Event, frozen=True):
    vehicle: str
    type: str
    name: str


class DutyChanged(Event, frozen=True):
    vehicle: str
    duty: Duty
