"""Plans: transports that are known ahead. They hold coordinates, so they outlast a map."""

from datetime import datetime
from typing import Annotated, Literal

from msgspec import Meta, Struct

from events.message import Command, Event, Id, Name, Time
from events.tunnels import TimedSignal

MOST_WAYPOINTS = 20
GivenRoute = Annotated[tuple[tuple[float, float], ...], Meta(min_length=2, max_length=5000)]
Outcome = Literal["completed", "rejected", "cancelled", "lapsed", "interrupted"]
PlanState = Literal["preview", "scheduled", "waiting", "running", Outcome]


class Stop(Struct, frozen=True, forbid_unknown_fields=True):
    """The start, a waypoint or the end."""

    lat: float
    lon: float
    name: Name = ""
    latest: Time | None = None


class PlanTransport(Command, frozen=True):
    vehicle: Id
    departure: Time
    stops: Annotated[tuple[Stop, ...], Meta(min_length=2, max_length=MOST_WAYPOINTS + 2)]
    route: GivenRoute | None = None  # As `[lon, lat]`, from the first stop to the last.
    preview: bool = False  # It then has to be confirmed.


class ConfirmPlan(Command, frozen=True):
    plan: Id


class RejectPlan(Command, frozen=True):
    plan: Id


class CancelPlan(Command, frozen=True):
    plan: Id


class Forecast(Struct, frozen=True):
    """The drive as it would go on the roads of one moment."""

    leaves: datetime
    metres: float
    geometry: list[tuple[float, float]]
    signals: tuple[TimedSignal, ...]
    arrivals: tuple[datetime, ...]  # By stop.


class PlanEvent(Event, frozen=True):
    plan: str
    vehicle: str


class PlanMade(PlanEvent, frozen=True):
    departure: datetime
    stops: tuple[Stop, ...]
    route: tuple[tuple[float, float], ...] | None
    preview: bool
    forecast: Forecast


class PlanConfirmed(PlanEvent, frozen=True):
    pass


class PlanRetimed(PlanEvent, frozen=True):
    forecast: Forecast | None  # None while no open road leads there.


class PlanDelayed(PlanEvent, frozen=True):
    """It is due, and its vehicle cannot go."""

    reason: str


class PlanStarted(PlanEvent, frozen=True):
    tunnel: str


class StopReached(PlanEvent, frozen=True):
    stop: int  # 0 is the start.


class DeadlineLost(PlanEvent, frozen=True):
    stop: int
    latest: datetime
    expected: datetime | None  # None without a route.


class DeadlineRegained(PlanEvent, frozen=True):
    stop: int


class PlanEnded(PlanEvent, frozen=True):
    outcome: Outcome
    reason: str = ""
