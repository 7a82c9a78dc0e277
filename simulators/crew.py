"""A crew that hears its orders from the log and answers by radio."""

import random
from collections.abc import Callable
from contextlib import suppress
from typing import Literal

from events.fleet import CrewCommand, PositionFix, ReportStatus
from events.message import Event
from events.missions import (
    AnswerOffer,
    ConditionReported,
    MissionAssigned,
    MissionEnded,
    ReportCondition,
    VehicleArrived,
)
from events.tunnels import Path, TunnelBlocked, TunnelPlanned, TunnelRecalculated
from roads import snapping
from roads.errors import NoRoute
from roads.network import Position
from roads.route import Route, StopLine
from roads.router import Router, Start
from simulators.driving import Drive

_IDLE_FIX_EVERY_S = 20
_CRUISING_FIX_EVERY_S = 5
_TAKES_PATIENT = 0.6
_WAITS_FOR_HOSPITAL_S = 90
_JOINS_ROUTE_WITHIN_M = 20


class Crew:
    def __init__(
        self,
        vehicle: str,
        router: Router,
        haunt: Callable[[], Position],
        chance: random.Random,
        *,
        carries: bool,
    ) -> None:
        """`haunt` says where to go when free: the station, or the next point of a patrol."""
        self.vehicle, self._router, self._haunt, self._chance = vehicle, router, haunt, chance
        arc, offset_m = haunt()
        self.drive = Drive(Route(router.city, [arc], offset_m, offset_m))
        self.doing: Literal["idle", "turning_out", "responding", "blocked", "working"] = "idle"
        self._carries, self._wait_s = carries, 0
        self._next: CrewCommand | None = None  # What it will say when the wait is over.
        self._fix_in_s = 0

    @property
    def start(self) -> Start:
        return Start((self.drive.route.position_at(self.drive.at_m),), self.drive.speed_mps > 0)

    def hear(self, event: Event) -> None:
        match event:
            case MissionAssigned():
                self.doing, self._fix_in_s = "turning_out", 0
                self._wait_s = 1 if self.drive.speed_mps else self._chance.randint(4, 10)
                self._next = AnswerOffer(self.vehicle, "going")
            case TunnelPlanned(path=path, purpose=purpose):
                self._take(path)
                if purpose.kind == "return" and self.doing == "working":
                    self.doing, self._wait_s = "turning_out", self._chance.randint(10, 20)
                    self._next = ReportStatus(self.vehicle, "transporting")
            case TunnelRecalculated(path=Path() as path):
                self._take(path)
            case TunnelBlocked() if self.doing == "responding":
                self.doing, self.drive.speed_mps = "blocked", 0.0
            case VehicleArrived(state=state):
                self.doing, self._wait_s = "working", self._chance.randint(25, 60)
                self._next = ReportStatus(self.vehicle, "available")
                if state == "on_scene" and self._carries and self._chance.random() < _TAKES_PATIENT:
                    self._next = ReportCondition(self.vehicle)
            case ConditionReported():  # If no hospital takes the patient, they stay at home.
                self._wait_s, self._next = (
                    _WAITS_FOR_HOSPITAL_S,
                    ReportStatus(self.vehicle, "available"),
                )
            case MissionEnded():
                self.doing, self._wait_s, self._next = "idle", 1, None

    def advance(self, is_green: Callable[[StopLine], bool]) -> list[PositionFix | CrewCommand]:
        """Lives through one second."""
        said: list[PositionFix | CrewCommand] = []
        was_moving = self.drive.speed_mps > 0
        if self.doing != "blocked" and (self.doing != "turning_out" or was_moving):
            self.drive.advance(self._router.costs, is_green, siren=self.doing != "idle")
        self._wait_s -= self.doing != "idle" or self.drive.finished
        if self._wait_s == 0 and self._next:
            said.append(self._next)
            self._next = None
            if self.doing == "turning_out":
                self.doing = "responding"
        elif self._wait_s <= 0 and self.doing == "idle":
            self._roam()

        self._fix_in_s -= 1
        moving = self.drive.speed_mps > 0
        if self._fix_in_s <= 0 or moving != was_moving:
            said.append(self.drive.fix(self.vehicle, self._chance))
            resting_s = _CRUISING_FIX_EVERY_S if moving else _IDLE_FIX_EVERY_S
            self._fix_in_s = resting_s if self.doing in ("idle", "working") else 1
        return said

    def _take(self, path: Path) -> None:
        """A route from a point that it has passed is no use: it drives on until the next."""
        route = Route(self._router.city, path.arcs, path.start_m, path.end_m)
        beside = route.beside(self.drive.point, None, 0.0, 300.0)
        if beside.distance_m <= _JOINS_ROUTE_WITHIN_M or not self.drive.speed_mps:
            speed_mps = 0.0 if path.delay_ms else self.drive.speed_mps
            self.drive = Drive(route, min(max(beside.at_m, 0.0), route.length_m), speed_mps)
        if self.doing == "blocked":
            self.doing = "responding"

    def _roam(self) -> None:
        self._wait_s = self._chance.randint(10, 30)
        with suppress(NoRoute):  # Then it stays where it is, and tries again later.
            self.drive = Drive(self._router.route(self.start, snapping.Spot((self._haunt(),), 0.0)))
