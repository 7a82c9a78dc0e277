"""A vehicle driving along a route."""

import math
import random
from collections.abc import Callable

from events.fleet import PositionFix
from roads.costs import Costs
from roads.geo import Point
from roads.route import Route, StopLine

_ACCELERATION_MPS2 = 2.0
_BRAKING_MPS2 = 2.5
_LOOK_AHEAD_M = 150
_THROUGH_RED_MPS = 3.0
_SIREN_SPEEDUP = 1.15
_NOISE_M = 3.0


class Drive:
    def __init__(self, route: Route, at_m: float = 0.0, speed_mps: float = 0.0) -> None:
        self.route, self.at_m, self.speed_mps = route, at_m, speed_mps
        angles = route.city.turns.angle_deg[route.city.turns.along(route.arcs)].tolist()
        self._corners = [
            (route.ends_m.item(index), max(3.0, 500 / angle))
            for index, angle in enumerate(angles)
            if angle > 25
        ]

    @property
    def finished(self) -> bool:
        return self.at_m >= self.route.length_m

    @property
    def point(self) -> Point:
        return self.route.point_at(self.at_m)

    def advance(self, costs: Costs, is_green: Callable[[StopLine], bool], *, siren: bool) -> None:
        """Drives for one second. With a siren it goes faster, and creeps through red lights."""
        route = self.route
        limits = [*self._corners, (route.length_m, 2.0)]
        if siren:
            limits += [(s.at_m, _THROUGH_RED_MPS) for s in self._lights() if not is_green(s)]
        else:
            limits += [(s.at_m - 12, 0.0) for s in self._lights() if not is_green(s)]
        road_mps = costs.speed_mps.item(route.bases.item(route.index_at(self.at_m)))
        self.speed_mps = min(
            self.speed_mps + _ACCELERATION_MPS2,
            road_mps * (_SIREN_SPEEDUP if siren else 0.9),
            *(
                math.sqrt(mps**2 + 2 * _BRAKING_MPS2 * max(at_m - self.at_m - self.speed_mps, 0))
                for at_m, mps in limits
                if at_m + 2 >= self.at_m
            ),
        )
        self.at_m = min(self.at_m + self.speed_mps, route.length_m)
        if self.finished:
            self.speed_mps = 0.0

    def fix(self, vehicle: str, chance: random.Random) -> PositionFix:
        """What its receiver would report."""
        edges = self.route.city.edges
        x, y = edges.plane.project(*self.point)
        lat, lon = edges.plane.point(x + chance.gauss(0, _NOISE_M), y + chance.gauss(0, _NOISE_M))
        arc, offset_m = self.route.position_at(self.at_m)
        heading = edges.bearing_deg(self.route.city.turns.arc_base.item(arc), offset_m)
        heading = round(heading + chance.gauss(0, 3)) % 360
        return PositionFix(vehicle, round(lat, 6), round(lon, 6), round(self.speed_mps, 1), heading)

    def _lights(self) -> list[StopLine]:
        return [s for s in self.route.stop_lines if 0 <= s.at_m - self.at_m <= _LOOK_AHEAD_M]
