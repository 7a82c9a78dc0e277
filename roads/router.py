"""The fastest way from a position to a place, at the present costs."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from roads import search
from roads.citymap import CityMap
from roads.costs import Costs
from roads.errors import NoRoute
from roads.geo import Ints, Point
from roads.network import Position, RoadClass
from roads.route import Route
from roads.snapping import Spot
from roads.turning import TURN_ROUND_MS

LONGEST_WALK_M = 200


class Start(NamedTuple):
    """Where a vehicle is: one position if its direction is known, otherwise each it may have."""

    positions: tuple[Position, ...]
    moving: bool = False


class _Departure(NamedTuple):
    position: Position
    delay_ms: int


class Router:
    def __init__(self, city: CityMap, *, fast: bool = search.HAS_FAST_SEARCH) -> None:
        self.city = city
        self.costs = Costs(city.edges)
        self._fast = fast
        self._links = search.planned_turns(city.edges, city.turns)
        self._link_arcs = city.turns.arc_base[city.turns.source[self._links]]
        self._link_delays_ms = city.turns.delay_ms[self._links]
        self._weighed_revision = self.costs.revision

    def route(self, start: Start, goal: Spot) -> Route:
        """Starts in the direction of travel, unless the only way is back."""
        goal = self.outside_closures(goal)
        targets = self._targets(goal)
        found = self._best(self._ahead(start), goal, targets)
        if found := found or self._best(self._back(start), goal, targets):
            return found
        raise NoRoute("no open road leads there")

    def times_ms(self, starts: Sequence[Start], goal: Spot) -> list[int | None]:
        """The time of `route` from each start, or None where there is none, in one search."""
        goal = self.outside_closures(goal)
        times = self._times([self._ahead(start) for start in starts], goal)
        stuck = [index for index, time_ms in enumerate(times) if time_ms is None]
        retried = self._times([self._back(starts[index]) for index in stuck], goal)
        for index, time_ms in zip(stuck, retried, strict=True):
            times[index] = time_ms
        return times

    @property
    def top_speed_mps(self) -> float:
        """No route beats a straight line at this speed. The margin covers the plane's error."""
        return self._top_mapped_mps * self.costs.top_pace * 1.02

    @cached_property
    def _top_mapped_mps(self) -> float:
        return float(self.city.edges.speed_mps.max())

    def least_time_via_s(self, start: Point, arcs: Ints, end: Point) -> float:
        """A lower bound on the time of any route that uses one of the arcs."""
        edges = self.city.edges
        x, y = (axis[edges.first_point[arcs >> 1]] for axis in edges.xy)
        ends = (edges.plane.project(*point) for point in (start, end))
        metres = sum(np.hypot(x - px, y - py) for px, py in ends) - 2 * edges.length_m[arcs >> 1]
        return round(float(np.min(metres, initial=1e9)) / self.top_speed_mps, 1)

    def prepare(self) -> search.Search:
        """Brings the search up to date with the costs. Every query does; call it to pay early."""
        if self._weighed_revision != self.costs.revision and "_search" in vars(self):
            self._search.reweigh(self._weights())
        self._weighed_revision = self.costs.revision
        return self._search

    @cached_property
    def _search(self) -> search.Search:
        edges, turns, order = self.city.edges, self.city.turns, self.city.search_order
        graph = turns.source[self._links], turns.target[self._links], self._weights()
        if not self._fast or not len(self._links):
            return search.PlainSearch(len(turns.arc_base), *graph)
        return search.FastSearch(order if len(order) else search.search_order(edges, turns), *graph)

    def _weights(self) -> Ints:
        """A link costs the arc that it leaves and the turn at that arc's end."""
        arc_ms = np.where(
            self.costs.closed, search.SHUT, self.costs.driving_ms + self.costs.wait_ms
        )
        return np.minimum(arc_ms[self._link_arcs] + self._link_delays_ms, search.SHUT)

    def _ahead(self, start: Start) -> list[_Departure]:
        departures = [_Departure(position, 0) for position in start.positions]
        if not start.moving and len(departures) == 1:
            departures += [d for d in self._back(start) if self.city.edges.legal[d.position.arc]]
        return departures

    def _back(self, start: Start) -> list[_Departure]:
        """Turning round on the spot. Against a one-way street, only to escape a closure."""
        edges, turns, departures = self.city.edges, self.city.turns, []
        for arc, offset_m in start.positions:
            back = turns.arc_base.item(arc) ^ 1
            ahead = turns.arc_base[[arc, *turns.target[turns.out_of(arc)]]]
            too_fast = edges.road_class[back >> 1] <= RoadClass.TRUNK
            if edges.legal[back] or (self.costs.closed[ahead].any() and not too_fast):
                back_m = round(edges.length_m.item(back >> 1) - offset_m, 2)
                departures.append(_Departure(Position(back, back_m), TURN_ROUND_MS))
        return departures

    def outside_closures(self, goal: Spot) -> Spot:
        """Roads are often closed for the very incident. Then the crew walks from the edge."""
        edges, ends = self.city.edges, dict[int, float]()
        waiting, seen = [(position, 0.0) for position in goal.positions], set[int]()
        for (arc, offset_m), walk_m in waiting:
            closed_m = self.costs.closed_from_m(arc, offset_m)
            if closed_m is None:
                ends.setdefault(arc, offset_m)
            elif arc not in seen and (walk_m := walk_m + offset_m - closed_m) <= LONGEST_WALK_M:
                seen.add(arc)
                if closed_m:
                    ends.setdefault(arc, closed_m)
                    continue
                before = [out ^ 1 for out in edges.leaving(edges.head.item(arc ^ 1))]
                waiting += [
                    (Position(a, edges.length_m.item(a >> 1)), walk_m)
                    for a in before
                    if edges.legal[a]
                ]
        return Spot(tuple(map(Position._make, ends.items())), goal.off_road_m) if seen else goal

    def _targets(self, goal: Spot) -> dict[int, int]:
        return {
            arc: self.costs.part_ms(base, 0.0, offset_m)
            for base, offset_m in goal.positions
            if self.costs.is_open(base, 0.0, offset_m)
            for arc in (base, *self.city.turns.copies.get(base, ()))
        }

    def _onward(self, departure: _Departure) -> Iterator[tuple[int, int]]:
        """The arcs that can follow a departure's own, and the time to the start of each."""
        turns, (arc, offset_m) = self.city.turns, departure.position
        base = turns.arc_base.item(arc)
        rest = base, offset_m, self.city.edges.length_m.item(base >> 1)
        if self.costs.is_open(*rest, leaving=True):
            spent_ms = (
                departure.delay_ms + self.costs.part_ms(*rest) + self.costs.wait_ms.item(base)
            )
            out = turns.out_of(arc)
            for turn in range(out.start, out.stop):
                yield turns.target.item(turn), spent_ms + turns.delay_ms.item(turn)

    def _direct(self, departure: _Departure, goal: Spot) -> Iterator[tuple[int, float]]:
        """The time and offset of the goal, if it lies ahead on the departure's own arc."""
        arc, offset_m = departure.position
        base = self.city.turns.arc_base.item(arc)
        for goal_arc, goal_m in goal.positions:
            if goal_arc == base ^ 1 and not self.city.edges.legal[base]:
                goal_arc, goal_m = base, round(self.city.edges.length_m.item(base >> 1) - goal_m, 2)
            part = base, offset_m, goal_m
            if goal_arc == base and goal_m >= offset_m and self.costs.is_open(*part, leaving=True):
                yield departure.delay_ms + self.costs.part_ms(*part), goal_m

    def _best(
        self, departures: list[_Departure], goal: Spot, targets: dict[int, int]
    ) -> Route | None:
        options: list[tuple[int, list[int], float, _Departure]] = []
        entries: dict[int, tuple[int, _Departure]] = {}
        for departure in departures:
            options += [(ms, [], end_m, departure) for ms, end_m in self._direct(departure, goal)]
            for arc, time_ms in self._onward(departure):
                if arc not in entries or time_ms < entries[arc][0]:
                    entries[arc] = time_ms, departure
        sources = {arc: time_ms for arc, (time_ms, _) in entries.items()}
        if sources and targets and (path := self.prepare().path(sources, targets)):
            time_ms, arcs = path
            end_m = dict(goal.positions)[self.city.turns.arc_base.item(arcs[-1])]
            options.append((time_ms, arcs, end_m, entries[arcs[0]][1]))
        if not options:
            return None
        _, arcs, end_m, ((first, start_m), delay_ms) = min(options)
        return Route(self.city, [first, *arcs], start_m, end_m, delay_ms)

    def _times(self, choices: list[list[_Departure]], goal: Spot) -> list[int | None]:
        entries = [
            [entry for d in departures for entry in self._onward(d)] for departures in choices
        ]
        arcs = list({arc: None for found in entries for arc, _ in found})
        targets = self._targets(goal) if arcs else {}
        costs = self.prepare().costs_to(arcs, targets) if targets else [None] * len(arcs)
        rest_ms = {arc: cost for arc, cost in zip(arcs, costs, strict=True) if cost is not None}
        return [
            min(
                [time_ms + rest_ms[arc] for arc, time_ms in found if arc in rest_ms]
                + [time_ms for d in departures for time_ms, _ in self._direct(d, goal)],
                default=None,
            )
            for departures, found in zip(choices, entries, strict=True)
        ]
