"""Tunnels: routes with their timed signals."""

from datetime import datetime
from typing import Literal

from msgspec import Struct

from events.message import Event

CauseKind = Literal[
    "obstacle_added",
    "obstacle_edited",
    "obstacle_started",
    "obstacle_removed",
    "obstacle_expired",
    "traffic_changed",
    "controller_failed",
    "controller_recovered",
    "map_changed",
    "left_route",
    "vehicle_moved",
]


class Cause(Struct, frozen=True, omit_defaults=True):
    kind: CauseKind
    obstacle: str | None = None


class Path(Struct, frozen=True, omit_defaults=True):
    """The arcs are for the centre, and the geometry for readers without the map."""

    arcs: tuple[int, ...]
    start_m: float
    end_m: float
    delay_ms: int
    metres: float
    geometry: list[tuple[float, float]]
    stops_m: tuple[float, ...] = ()  # How far along it a plan's stops are, the end included.
    given_m: tuple[tuple[float, float], ...] = ()  # Distances along it, and along a given route.


class TimedSignal(Struct, frozen=True):
    junction: str
    name: str
    approach: str
    lat: float
    lon: float
    at_m: float
    arrival: datetime


class Purpose(Struct, frozen=True):
    """What a tunnel is for, and where it ends."""

    kind: Literal["response", "return", "planned"]
    lat: float
    lon: float
    mission: str | None = None
    plan: str | None = None


class TunnelPlanned(Event, frozen=True):
    tunnel: str
    vehicle: str
    purpose: Purpose
    path: Path
    eta_s: float
    signals: tuple[TimedSignal, ...]


class TunnelsOutdated(Event, frozen=True):
    """These tunnels await recalculation. Causes that pile up meanwhile share one."""

    cause: Cause
    tunnels: tuple[str, ...]


class TunnelRecalculated(Event, frozen=True):
    tunnel: str
    vehicle: str
    causes: tuple[Cause, ...]
    path: Path | None  # None if the route stays and only its times are new.
    eta_s: float
    signals: tuple[TimedSignal, ...]


class TunnelBlocked(Event, frozen=True):
    """There is no route from where the vehicle is."""

    tunnel: str
    vehicle: str
    causes: tuple[Cause, ...]
    reason: str
    lat: float
    lon: float


class TunnelClosed(Event, frozen=True):
    tunnel: str
    vehicle: str
