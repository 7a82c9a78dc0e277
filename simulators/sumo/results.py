"""What one trip under one strategy came to."""

from typing import Literal

from msgspec import Struct

from events.signals import Light

StrategyName = Literal["none", "fixed_300m", "tunnel", "tunnel_same_route", "empty_road"]
STRATEGIES: tuple[StrategyName, ...] = (
    "none",
    "fixed_300m",
    "tunnel",
    "tunnel_same_route",
    "empty_road",
)


class SignalTrace(Struct):
    """One stop line of the route driven, second by second from the departure."""

    name: str
    at_m: float
    lights: list[Light]
    held: list[bool]


class Run(Struct):
    trip: int
    strategy: StrategyName
    trip_s: float  # For an unfinished trip, the time limit.
    finished: bool
    start_m: float  # Along its first road.
    stops: int
    held_s: int  # Summed over controllers: from leaving the program until back in it.
    horizon_s: int  # For how long after the call other traffic was watched.
    others_lost_s: float  # Vehicle-seconds within the horizon, against driving at the limit.
    collisions: int  # With the responder in them.
    teleports: int  # Of the responder.
    others_collisions: int
    others_teleports: int
    violations: list[str]  # While a controller was under priority.
    program_violations: int  # By the scenario's own signal programs.
    on_baseline_route: bool
    driven_m: list[float]  # Second by second from the departure.
    signals: list[SignalTrace]
