"""Drives through traffic, with the real centre: who was warned, and who needed it."""

import random
from collections import Counter
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta

import numpy as np

from events.incidents import OpenIncident
from events.message import Message, Tick
from events.records import SaveRecord, VehicleRecord
from events.site import Rules
from handlers.responders import Responders
from handlers.warnings import CIRCLE_M, Driver, advise
from projections.centre import Centre
from roads.citymap import CityMap
from roads.geo import distance_m
from roads.lanes import Corridor
from roads.network import Position, RoadClass
from roads.route import Route
from roads.router import Router
from simulators.cars import DRAW, Car
from simulators.crew import Crew
from simulators.offline import OfflineCentre

# A phone that sends all it knows, one that sends only its place, and a warning for all in 200 m.
RULES = ("full", "bare", "circle")
AHEAD_S = 10
_ABOUT_IT_S = 60  # An earlier warning was not about this passing.
_TRIP_M = (2000, 5000)  # In a straight line, where the map is large enough.
_AREA_M = 400  # Either side of the route.
_CARS_PER_KM = 12  # Of main road, in each direction.
_HEARS_SIREN_M = 50
_LONGEST_S = 900


@dataclass
class Score:
    overtaken: int = 0  # Of those who had been on the route of the moving vehicle for 10 s.
    unreachable: int = 0  # Of those: by then, their phones had not asked since it set off.
    in_time: Counter[str] = field(default_factory=Counter)  # By rule, as are the rest.
    needless_drivers: Counter[str] = field(default_factory=Counter)
    needless_answers: Counter[str] = field(default_factory=Counter)


@dataclass
class _Watched:
    car: Car
    gap_m: float | None = None  # Ahead of the vehicle along its route, while on that.
    with_it_s: int = 0  # How long it has been on the route, going the same way.
    first_asked: int | None = None  # Since the vehicle set off.
    passed: list[int] = field(default_factory=list)  # Overtaken, or met on an undivided road.
    warned: dict[str, list[int]] = field(default_factory=lambda: {rule: [] for rule in RULES})


class _Centre(OfflineCentre):
    @property
    def state(self) -> Centre:
        return self._centre


def score(city: CityMap, drives: int, seed: int) -> Score:
    router, found = Router(city), Score()
    for number in range(drives):
        _Run(router, random.Random(f"{seed} {number}"), found).drive()
    return found


class _Run:
    def __init__(self, router: Router, chance: random.Random, found: Score) -> None:
        self._city, self._chance, self._score = router.city, chance, found
        self._now, self._responders = datetime(2030, 1, 1, tzinfo=UTC), Responders()
        self._centre = _Centre(self._city, Rules(), self._now)
        start, scene = _trip(self._city, chance)
        self._crew = Crew("A1", router, lambda: start, chance, carries=False)
        self._tell(SaveRecord(VehicleRecord("A1", "ambulance")))
        self._tell(self._crew.drive.fix("A1", chance))
        self._tell(OpenIncident(*self._city.edges.point(*scene), 1, {"ambulance": 1}))
        self._watched = [_Watched(car) for car in _traffic(self._crew.drive.route, chance)]

    def drive(self) -> None:
        """Phones ask before the second's fix is in, so the one they go by is a second old."""
        for second in range(_LONGEST_S):
            self._now += timedelta(seconds=1)
            self._tell(Tick())
            said = self._crew.advance(lambda _: True)
            if self._crew.doing in ("working", "idle"):
                break
            corridor = self._responders.corridor(self._crew.drive.route)
            for watched in self._watched:
                gap_m = watched.gap_m if watched.with_it_s else None
                watched.car.advance(making_way=gap_m is not None and 0 < gap_m < _HEARS_SIREN_M)
                if watched.car.asks_in_s <= 0:
                    self._ask(watched, second)
                if self._crew.doing == "responding":
                    self._follow(watched, corridor, second)
            for message in said:
                self._tell(message)
        for watched in self._watched:
            for rule, times in watched.warned.items():
                self._score.needless_drivers[rule] += bool(times) and not watched.passed
                self._score.needless_answers[rule] += sum(
                    not any(0 <= passed - time <= _ABOUT_IT_S for passed in watched.passed)
                    for time in times
                )

    def _tell(self, message: Message) -> None:
        for event in self._centre.tell(message, self._now):
            self._crew.hear(event)

    def _ask(self, watched: _Watched, second: int) -> None:
        centre, report = self._centre.state, watched.car.report()
        advice = advise(centre, self._responders, report)
        watched.car.asks_in_s, vehicle = advice.next_s, centre.vehicles["A1"]
        mission, fix = centre.mission_of(vehicle), vehicle.track.last
        if fix and mission and mission.state == "en_route":
            watched.first_asked = second if watched.first_asked is None else watched.first_asked
            warns = (
                advice.level == "warning",
                advise(centre, self._responders, Driver(report.point)).level == "warning",
                distance_m(report.point, fix.point) <= CIRCLE_M,
            )
            for rule in (rule for rule, does in zip(RULES, warns, strict=True) if does):
                watched.warned[rule].append(second)

    def _follow(self, watched: _Watched, corridor: Corridor, second: int) -> None:
        """From where both truly are."""
        car, before_m, drive = watched.car, watched.gap_m, self._crew.drive
        if not (passes := corridor.arcs.get(car.arc >> 1)):
            watched.gap_m, watched.with_it_s = None, 0
            return
        back_m = self._city.edges.length_m.item(car.arc >> 1) - car.offset_m
        gaps = [
            (begins_m + (car.offset_m if arc == car.arc else back_m) - drive.at_m, arc == car.arc)
            for arc, begins_m in passes
        ]
        watched.gap_m, same_way = min(gaps, key=lambda gap: abs(gap[0]))
        watched.with_it_s = watched.with_it_s + 1 if same_way else 0
        if before_m is None or not -100 < watched.gap_m <= 0 < before_m < 100:
            return
        if watched.with_it_s > AHEAD_S and not watched.passed:
            due = second - AHEAD_S
            self._score.overtaken += 1
            self._score.unreachable += watched.first_asked is None or watched.first_asked > due
            for rule, times in watched.warned.items():
                self._score.in_time[rule] += any(second - _ABOUT_IT_S <= t <= due for t in times)
        watched.passed.append(second)


def _trip(city: CityMap, chance: random.Random) -> tuple[Position, Position]:
    streets = city.edges.road_class.repeat(2) < RoadClass.SERVICE
    arcs = np.flatnonzero(streets & city.reach.enterable & city.reach.leavable).tolist()
    ends = [Position(chance.choice(arcs), 0.0) for _ in range(200)]
    start, wanted_m = city.edges.point(*ends[0]), chance.uniform(*_TRIP_M)
    return ends[0], min(ends, key=lambda e: abs(distance_m(start, city.edges.point(*e)) - wanted_m))


def _traffic(route: Route, chance: random.Random) -> list[Car]:
    """On every road around the route, by its class alone: the cars know nothing of the route."""
    city, edges = route.city, route.city.edges
    spots = (route.point_at(at_m) for at_m in range(0, int(route.length_m) + 1, _AREA_M // 2))
    area = {near.edge for spot in spots for near in city.grid.near(spot, _AREA_M)}
    arcs = [arc for e in sorted(area) for arc in (2 * e, 2 * e + 1) if city.reach.leavable[arc]]
    lengths_m = {arc: edges.length_m.item(arc >> 1) for arc in arcs}
    weights = [lengths_m[arc] * DRAW.get(edges.road_class.item(arc >> 1), 1.0) for arc in arcs]
    chosen = chance.choices(arcs, weights, k=round(sum(weights) / 1000 * _CARS_PER_KM))
    return [Car(city, Position(a, lengths_m[a] * chance.random()), chance, area) for a in chosen]
