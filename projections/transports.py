"""A plan as the state holds it."""

from datetime import datetime

from msgspec import Struct

from events.plans import Forecast, PlanState, Stop
from roads.geo import Point


class Plan(Struct):
    id: str
    vehicle: str
    made: datetime
    departure: datetime
    stops: tuple[Stop, ...]
    route: tuple[tuple[float, float], ...] | None
    state: PlanState
    forecast: Forecast  # The last one there was.
    no_route: bool = False  # Before it starts. After that, its tunnel says.
    reason: str = ""  # Why it waits, or why it ended.
    tunnel: str | None = None
    reached: list[datetime] = []  # By stop.
    late: list[int] = []  # The stops whose deadlines are lost.

    @property
    def points(self) -> list[Point]:
        return [Point(stop.lat, stop.lon) for stop in self.stops]


def stop_name(plan: Plan, stop: int) -> str:
    ends = {0: "the start", len(plan.stops) - 1: "the end"}
    return plan.stops[stop].name or ends.get(stop, f"waypoint {stop}")
