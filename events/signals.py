"""What tunnels ask of junctions, and what junctions report."""

from datetime import datetime
from typing import Annotated, Literal

from msgspec import Meta

from events.message import Command, Event, Id, Name, Telemetry

Light = Literal["green", "yellow", "red"]
Outcome = Literal[
    "sent",  # The controller has it.
    "granted",  # The controller is acting on it.
    "refused",  # By the controller.
    "failed",  # The controller could not be reached.
    "released",
    "expired",
    "unmapped",  # The table has no input for the approach.
    "shadowed",  # It would have been sent.
]
ReleaseReason = Literal[
    "passed",
    "outranked",
    "arrived",
    "mission_ended",
    "rerouted",
    "delayed",
    "held_too_long",
    "expired",
    "centre_stopped",
]


class ReleaseEverything(Command, frozen=True):
    """The centre is stopping."""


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
    clearing: bool = False  # The vehicle will not come this way, but this queue is in its way.
    trace: str = ""  # Its incident or plan, for the roadside's log.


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


class PriorityOutcome(Telemetry, frozen=True):
    """What became of a request at the roadside. Sent whenever that changes."""

    junction: Id
    request: Name
    outcome: Outcome
    detail: Name = ""


class ControllerHealth(Telemetry, frozen=True):
    """The result of the roadside's latest test of a controller."""

    controller: Id
    agent: Id
    junctions: Annotated[tuple[Id, ...], Meta(max_length=100)]
    fault: Name | None = None  # None if it works.


class RoadsideHealth(Telemetry, frozen=True):
    agent: Id
    controllers: int
    failing: int
    shadow: bool  # It records requests without sending them.


class ControllerFailed(Event, frozen=True):
    """An alert. Until it recovers, its junctions cost more in routing."""

    controller: str
    junctions: tuple[str, ...]
    reason: str


class ControllerRecovered(Event, frozen=True):
    controller: str


class QueuesChanged(Event, frozen=True):
    """What queues add to routes, as the centre now counts it."""

    delays_s: dict[int, int]  # By approach arc. Those not named stay as they were.


class TunnelsCross(Event, frozen=True):
    """Warns one crew. The other gets an event of its own."""

    vehicle: str
    tunnel: str
    junction: str
    other_vehicle: str
    other_approach: str
    goes_first: bool
