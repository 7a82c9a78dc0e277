"""Private cars that wander about, each with a phone that asks for warnings as it is told to."""

import math
import random
from collections.abc import Container

from handlers.responders import Responders
from handlers.warnings import LATEST_S, SOONEST_S, Driver, Level, advise
from projections.centre import Centre
from roads.citymap import CityMap
from roads.geo import Point
from roads.network import Position, RoadClass
from simulators.district import District

# How much traffic a road draws, beside a main road.
DRAW: dict[int, float] = {
    RoadClass.TERTIARY: 0.7,
    RoadClass.STREET: 0.2,
    RoadClass.SERVICE: 0.02,
    RoadClass.PATH: 0,
}
_STRAYING = 0.001
_ACCELERATION_MPS2, _BRAKING_MPS2 = 1.5, 3.0
_CORNER_DEG, _CORNER_MPS = 45, 5.0
_RED_SHARE, _LONGEST_RED_S = 0.5, 40
_STOP_LINE_M = (5.0, 40.0)  # Before the junction, with the queue.
_LANE_M = 2.0  # Beside the map's line.
_NOISE_M, _NOISE_LASTS_S, _HEADING_NOISE_DEG = 5.0, 20.0, 8.0
_ACCURACY_M = 7.5  # The radius that holds 68% of such fixes, which is what phones report.
_JOINS_AHEAD_M = (300.0, 1200.0)
_STAYS_S = 60


class Car:
    def __init__(
        self, city: CityMap, start: Position, chance: random.Random, area: Container[int] = ()
    ) -> None:
        """It keeps to the edges of `area` where it can."""
        self._city, self._chance, self._area = city, chance, area
        self._pace, self._red_s, self._stop_m = chance.uniform(0.6, 1.0), 0, 0.0
        self._enter(start.arc)
        self.offset_m, self.speed_mps = start.offset_m, self._top_mps
        self._noise = complex(chance.gauss(0, _NOISE_M), chance.gauss(0, _NOISE_M))
        self._unasked_s = 0
        self.asks_in_s = chance.randint(1, LATEST_S)

    @property
    def point(self) -> Point:
        return self._city.edges.point(self.arc, self.offset_m)

    @property
    def heading_deg(self) -> float:
        return self._city.edges.bearing_deg(self.arc, self.offset_m)

    def advance(self, *, making_way: bool = False) -> None:
        """Drives for one second."""
        self.asks_in_s -= 1
        self._unasked_s += 1
        wanted_mps = 0.0 if making_way else self._top_mps
        self.speed_mps += min(max(wanted_mps - self.speed_mps, -_BRAKING_MPS2), _ACCELERATION_MPS2)
        if self._red_s and self.offset_m <= self._stop_m <= self.offset_m + self.speed_mps:
            self.offset_m, self.speed_mps, self._red_s = self._stop_m, 0.0, self._red_s - 1
        self.offset_m += self.speed_mps
        while self.offset_m > self._length_m:
            self.offset_m -= self._length_m
            self._turn()

    def report(self) -> Driver:
        """What its phone says. The error drifts, so asking again soon does not average it out."""
        chance, plane, heading_deg = self._chance, self._city.edges.plane, self.heading_deg
        kept, self._unasked_s = math.exp(-self._unasked_s / _NOISE_LASTS_S), 0
        fresh = complex(chance.gauss(0, _NOISE_M), chance.gauss(0, _NOISE_M))
        self._noise = self._noise * kept + fresh * math.sqrt(1 - kept**2)
        angle = math.radians(heading_deg)
        spot = complex(*plane.project(*self.point)) + self._noise
        spot += _LANE_M * complex(math.cos(angle), -math.sin(angle))
        course = chance.gauss(heading_deg, _HEADING_NOISE_DEG) % 360 if self.speed_mps else None
        return Driver(plane.point(spot.real, spot.imag), course, self.speed_mps, _ACCURACY_M)

    def _turn(self) -> None:
        edges, turns = self._city.edges, self._city.turns
        out = turns.out_of(self._copy)
        ways = list(zip(turns.target[out].tolist(), turns.angle_deg[out].tolist(), strict=True))
        weights = []
        for target, angle_deg in ways:
            edge = turns.arc_base.item(target) >> 1
            draw = DRAW.get(edges.road_class.item(edge), 1.0) * (1.01 - angle_deg / 180) ** 2
            weights.append(
                draw * (_STRAYING if self._area and edge not in self._area else 1) + 1e-9
            )
        # Where a one-way road leaves the map, it can only turn back.
        target, angle_deg = self._chance.choices(ways, weights)[0] if ways else (self.arc ^ 1, 180)
        self._enter(target)
        if angle_deg > _CORNER_DEG:
            self.speed_mps = min(self.speed_mps, _CORNER_MPS)

    def _enter(self, arc: int) -> None:
        city, chance = self._city, self._chance
        self._copy, self.arc = arc, int(city.turns.arc_base.item(arc))
        self._length_m: float = max(city.edges.length_m.item(self.arc >> 1), 0.1)
        self._top_mps: float = self._pace * city.edges.speed_mps.item(self.arc)
        self._red_s = 0
        if city.is_approach.item(self.arc) and chance.random() < _RED_SHARE:
            self._red_s = chance.randint(1, _LONGEST_RED_S)
            self._stop_m = self._length_m - chance.uniform(*_STOP_LINE_M)


class Motorists:
    """The demo's cars. One that has long had no alert gives way to a new one on a route."""

    def __init__(self, city: CityMap, seed: int, cars: int) -> None:
        self._chance, self._responders = random.Random(seed), Responders()
        district = District(city)
        self.cars = {
            number: Car(city, district.somewhere(self._chance), self._chance)
            for number in range(cars)
        }
        self.levels: dict[int, Level] = dict.fromkeys(self.cars, "none")
        self.warnings = 0  # A driver counts once for each time that a warning begins.
        self._unalerted_s = {number: self._chance.randrange(_STAYS_S) for number in self.cars}

    def advance(self, centre: Centre) -> None:
        for number, car in list(self.cars.items()):
            car.advance(making_way=self.levels[number] == "warning")
            if car.asks_in_s <= 0:
                advice = advise(centre, self._responders, car.report())
                self.warnings += advice.level == "warning" != self.levels[number]
                car.asks_in_s, self.levels[number] = advice.next_s, advice.level
            alerted = self.levels[number] != "none"
            self._unalerted_s[number] = 0 if alerted else self._unalerted_s[number] + 1
            if self._unalerted_s[number] > _STAYS_S and (start := self._on_a_route(centre)):
                fresh = max(self.cars) + 1
                del self.cars[number], self.levels[number], self._unalerted_s[number]
                self.cars[fresh] = Car(centre.city, start, self._chance)
                self.cars[fresh].asks_in_s = SOONEST_S
                self.levels[fresh], self._unalerted_s[fresh] = "none", 0

    def _on_a_route(self, centre: Centre) -> Position | None:
        running = [tunnel for tunnel in centre.tunnels.values() if centre.is_running(tunnel)]
        if not running:
            return None
        tunnel = self._chance.choice(running)
        at_m = tunnel.progress_m + self._chance.uniform(*_JOINS_AHEAD_M)
        return centre.route(tunnel).position_at(at_m) if at_m < tunnel.path.metres else None
