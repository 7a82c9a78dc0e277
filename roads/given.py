"""Keeping to a route that someone has given.

The route is strung with gates, one on each arc and one at each stop. A drive goes from gate to
gate along it, and asks the router only to reach it and to get round a closure.
"""

from collections.abc import Sequence
from typing import NamedTuple

from roads.errors import BadPlace, NoRoute
from roads.geo import Point, distance_m, to_cm
from roads.itinerary import Drive, join, leg_to, onward
from roads.network import Position
from roads.route import Route
from roads.router import Router, Start
from roads.snapping import Spot

_STOP_OFF_ROUTE_M = 100
_MOST_WINDING = 2  # Per metre as the crow flies, how much of the route a stray may have missed.


def locate(given: Route, waypoints: Sequence[Point]) -> list[float]:
    """How far along it are its start, each waypoint in turn, and its end."""
    marks_m = [0.0]
    for point in waypoints:
        beside = given.beside(point, None, marks_m[-1], given.length_m)
        if beside.distance_m > _STOP_OFF_ROUTE_M:
            raise BadPlace(f"the waypoint {point} is not on the route, or is out of order")
        marks_m.append(beside.at_m)
    return [*marks_m, given.length_m]


def keep_to(
    router: Router, start: Start, given: Route, done_m: float, stops_m: Sequence[float]
) -> Drive:
    """Drives what is left of it after `done_m`. `stops_m` are those ahead; none is skipped."""
    gates = _gates(given, done_m, stops_m)
    tracing = _Tracing(router, start, given, gates)
    index = _nearest_gate(start, given, done_m, gates)
    while index < len(gates):
        index = (index if tracing.follow(index) else tracing.go_round(index)) + 1
    route, marks_m, _ = join(tracing.legs)
    passed = [(at_m, gates[i]) for at_m, i in zip(marks_m, tracing.passed, strict=True)]
    return Drive(
        route,
        tuple(at_m for at_m, gate in passed if gate.is_stop),
        ((0.0, done_m), *((at_m, gate.at_m) for at_m, gate in passed)),
    )


class _Gate(NamedTuple):
    at_m: float
    is_stop: bool
    position: Position  # On an arc without copies.


class _Tracing:
    """A drive as it is put together: `legs[n]` ends at the gate `passed[n]`."""

    def __init__(self, router: Router, start: Start, given: Route, gates: list[_Gate]) -> None:
        self._router, self._start, self._given, self._gates = router, start, given, gates
        self.legs: list[Route] = []
        self.passed: list[int] = []

    def follow(self, index: int) -> bool:
        """Goes on to a gate along the given route, if the drive is on that and it is open."""
        if not self.legs or self._is_shut(index):
            return False
        given, last, gate = self._given, self._gates[self.passed[-1]], self._gates[index]
        if Position(self.legs[-1].bases.item(-1), self.legs[-1].end_m) != last.position:
            return False
        arcs = given.arcs[given.index_at(last.at_m) : given.index_at(gate.at_m) + 1].tolist()
        leg = Route(given.city, arcs, last.position.offset_m, gate.position.offset_m)
        if is_open := leg.is_open(self._router.costs):
            self.legs.append(leg)
            self.passed.append(index)
        return is_open

    def go_round(self, first: int) -> int:
        """Leaves as late and rejoins as early as it can without doubling back. Returns the gate."""
        gates = self._gates
        stop = next(index for index in range(first, len(gates)) if gates[index].is_stop)
        while (leg := self._leg_to(stop)) is None:
            if not self._can_back_up():
                place = self._given.point_at(gates[stop].at_m)
                raise NoRoute(f"no open road leads to {place}")
            self._back_up()
        rejoin = stop
        for index in range(first, stop):
            if (sooner := self._leg_to(index)) and not self._doubles_back(sooner, index, index + 1):
                rejoin, leg = index, sooner
                break
        while self._can_back_up() and self._doubles_back(leg, self.passed[-1], self.passed[-1] - 1):
            left = self._back_up()
            if (earlier := self._leg_to(rejoin)) is None:
                self.legs.append(left[0])
                self.passed.append(left[1])
                break
            leg = earlier
        self.legs.append(leg)
        self.passed.append(rejoin)
        return rejoin

    def _leg_to(self, index: int) -> Route | None:
        router, gate, here = self._router, self._gates[index], onward(self._start, self.legs)
        (arc, offset_m), edges = gate.position, router.city.edges
        if self._is_shut(index):
            return None
        leg = leg_to(router, here, Spot((gate.position,), 0.0))
        if leg is None and gate.is_stop and edges.legal[arc ^ 1]:
            opposite = Position(arc ^ 1, to_cm(edges.length_m.item(arc >> 1) - offset_m))
            return leg_to(router, here, Spot((opposite,), 0.0))
        return leg

    def _doubles_back(self, leg: Route, index: int, neighbour: int) -> bool:
        """Whether it drives a gate's road the wrong way, or passes the gate beyond that one."""
        if self._gates[index].position.arc ^ 1 in leg.bases:
            return True
        return neighbour >= 0 and self._gates[neighbour].position.arc >> 1 in leg.bases[1:-1] >> 1

    def _is_shut(self, index: int) -> bool:
        """A stop is approached as closely as a closure allows. Other gates are left out."""
        gate = self._gates[index]
        return not gate.is_stop and self._router.costs.closed.item(gate.position.arc)

    def _can_back_up(self) -> bool:
        return bool(self.passed) and not self._gates[self.passed[-1]].is_stop

    def _back_up(self) -> tuple[Route, int]:
        return self.legs.pop(), self.passed.pop()


def _gates(given: Route, done_m: float, stops_m: Sequence[float]) -> list[_Gate]:
    middles_m = (given.begins_m.clip(0) + given.ends_m.clip(max=given.length_m)) / 2
    marks = [(m, False) for m in map(to_cm, middles_m.tolist()) if done_m < m < given.length_m]
    gates = []
    for at_m, is_stop in sorted([*marks, *((m, True) for m in stops_m)]):
        arc, offset_m = given.position_at(at_m)
        gates.append(_Gate(at_m, is_stop, Position(given.city.turns.arc_base.item(arc), offset_m)))
    return gates


def _nearest_gate(start: Start, given: Route, done_m: float, gates: list[_Gate]) -> int:
    """A vehicle that has strayed alongside the route is not sent back to where it left."""
    arc, offset_m = start.positions[0]
    here = given.city.edges.point(given.city.turns.arc_base.item(arc), offset_m)
    furthest_m = done_m + _MOST_WINDING * to_cm(distance_m(here, given.point_at(done_m)))
    stop = next(index for index, gate in enumerate(gates) if gate.is_stop)
    choices = [index for index in range(stop + 1) if gates[index].at_m <= furthest_m]
    return min(
        choices, key=lambda i: to_cm(distance_m(here, given.point_at(gates[i].at_m))), default=0
    )
