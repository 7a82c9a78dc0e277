"""A crew that hears its orders from the log and answers by radio."""

import random
from collections.abc import Callable
from contextlib import suppress
from typing import Literal

from events.fleet import PositionFix, ReportStatus
from events.incidents import MissionAssigned, MissionEnded, VehicleArrived
from events.message import Event
from events.tunnels import Path, TunnelBlocked, TunnelPlanned, TunnelRecalculated
from roads import snapping
from roads.errors import NoRoute
from roads.network import Position
from roads.route import Route, StopLine
from roads.router import Router, Start
from simulators.driving import Drive

_IDLE_FIX_EVERY_S = 20
_CRUISING_FIX_EVERY_S = 5
_JOINS_ROUTE_WITHIN_M = 20


class Crew:
    def __init__(
        self, vehicle: str, router: Router, haunt: Callable[[], Position], chance: random.Random
    ) -> None:
        """`haunt` says where to go when free: the station, or the next point of a patrol."""
        self.vehicle, self._router, self._haunt, self._chance = vehicle, router, haunt, chance
        arc, offset_m = haunt()
        self.drive = Drive(Route(router.city, [arc], offset_m, offset_m))
        self.doing: Literal["idle", "turning_out", "responding", "blocked", "working"] = "idle"
        self._wait_s = 0
        self._fix_in_s = 0

    def hear(self, event: Event) -> None:
        match event:
            case MissionAssigned():
                self.doing, self._fix_in_s = "turning_out", 0
                self._wait_s = 1 if self.drive.speed_mps else self._chance.randint(4, 10)
            case TunnelPlanned(path=path) | TunnelRecalculated(path=Path() as path):
                self._take(path)
            case TunnelBlocked() if self.doing == "responding":
                self.doing, self.drive.speed_mps = "blocked", 0.0
            case VehicleArrived():
                self.doing, self._wait_s = "working", self._chance.randint(40, 90)
            case MissionEnded():
                self.doing, self._wait_s = "idle", 1

    def advance(self, is_green: Callable[[StopLine], bool]) -> list[PositionFix | ReportStatus]:
        """Lives through one second."""
        said: list[PositionFix | ReportStatus] = []
        was_moving = self.drive.speed_mps > 0
        if self.doing != "blocked" and (self.doing != "turning_out" or was_moving):
            self.drive.advance(self._router.costs, is_green, siren=self.doing != "idle")
        self._wait_s -= self.doing != "idle" or self.drive.finished
        if self._wait_s == 0 and self.doing == "turning_out":
            self.doing = "responding"
            said.append(ReportStatus(self.vehicle, "en_route"))
        elif self._wait_s == 0 and self.doing == "working":
            said.append(ReportStatus(self.vehicle, "available"))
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
        here = Start((self.drive.route.position_at(self.drive.at_m),))
        with suppress(NoRoute):  # Then it stays where it is, and tries again later.
            self.drive = Drive(self._router.route(here, snapping.Spot((self._haunt(),), 0.0)))
