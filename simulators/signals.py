"""A fixed-time signal controller that honours priority requests, for the demo."""

from datetime import datetime, timedelta
from typing import Literal

from edge.requests import Requests
from events.signals import Light, PriorityAsked, SignalState
from roads.geo import signed_angle
from roads.junctions import Junction

GREEN_S, LEAST_GREEN_S, YELLOW_S, ALL_RED_S = 25, 5, 3, 2
_ACTS_BEFORE = timedelta(seconds=LEAST_GREEN_S + YELLOW_S + ALL_RED_S + 5)
_SAME_AXIS_DEG = 30


class Controller:
    """Opposite approaches share a stage. Every change of stage passes yellow and all-red."""

    def __init__(self, junction: Junction, offset_s: int) -> None:
        self.junction = junction
        self.requests = Requests()
        self._stages = _stages(junction)
        stage, self._elapsed_s = divmod(offset_s, GREEN_S)
        self._stage = stage % len(self._stages)
        self._interval: Literal["green", "yellow", "red"] = "green"
        self._serving: PriorityAsked | None = None

    def advance(self, now: datetime) -> SignalState:
        """Moves on by one second."""
        due = [a for a in self.requests.standing(now) if a.earliest - now <= _ACTS_BEFORE]
        # Whoever has the green keeps it: they may be too close to stop.
        kept = [a for a in due if self._serving and a.request == self._serving.request]
        self._serving = next(iter(kept or due), None)
        approach = self._serving.approach if self._serving else None
        wanted = next((n for n, stage in enumerate(self._stages) if approach in stage), None)
        self._elapsed_s += 1
        if self._interval == "green":
            lasts_s = GREEN_S if wanted is None else LEAST_GREEN_S
            if wanted != self._stage and self._elapsed_s >= lasts_s:
                self._interval, self._elapsed_s = "yellow", 0
        elif self._interval == "yellow" and self._elapsed_s >= YELLOW_S:
            self._interval, self._elapsed_s = "red", 0
        elif self._interval == "red" and self._elapsed_s >= ALL_RED_S:
            self._stage = (self._stage + 1) % len(self._stages) if wanted is None else wanted
            self._interval, self._elapsed_s = "green", 0
        lights = {approach.id: self.light(approach.id) for approach in self.junction.approaches}
        return SignalState(
            self.junction.id, lights, self._serving.request if self._serving else None
        )

    def light(self, approach: str) -> Light:
        return self._interval if approach in self._stages[self._stage] else "red"


def _stages(junction: Junction) -> list[set[str]]:
    by_axis: dict[int, set[str]] = {}
    for approach in junction.approaches:
        heading = approach.heading_deg
        aligned = (
            a for a in by_axis if abs(signed_angle(2.0 * (heading - a))) <= 2 * _SAME_AXIS_DEG
        )
        by_axis.setdefault(next(aligned, heading), set()).add(approach.id)
    stages = list(by_axis.values())
    return stages if len(stages) > 1 else [*stages, set()]  # The empty stage is for pedestrians.
