"""What tunnels ask of junctions, and what junctions report."""

from datetime import datetime
from typing import Annotated, Literal

from msgspec import Meta

from events.message import Event, Id, Name, Telemetry

Light = Literal["green", "yellow", "red"]
ReleaseReason = Literal[
    "passed", "arrived", "mission_ended", "rerouted", "delayed", "held_too_long", "expired"
]


class PriorityAsked(Event, frozen=True):
    """Asks for green on one approach. It lapses at `expires` unless it is refreshed."""

    junction: str
    request: str
    approach: str
    tunnel: str
    vehicle: str
    urgency: int
    arrival: datetime
    earliest: datetime
    latest: datetime
    expires: datetime


class PriorityRequested(PriorityAsked, frozen=True):
    pass


class PriorityRefreshed(PriorityAsked, frozen=True):
    """Carries the whole request, so a junction that missed the first can still act."""


class PriorityReleased(Event, frozen=True):
    junction: str
    request: str
    tunnel: str
    reason: ReleaseReason


class SignalState(Telemetry, frozen=True):
    junction: Id
    lights: Annotated[dict[Id, Light], Meta(max_length=100)]  # By approach.
    serving: Name | None = None  # The request that the controller is acting on.
