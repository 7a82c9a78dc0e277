"""One route by way of several stops."""

from collections.abc import Sequence
from typing import NamedTuple

from roads.errors import NoRoute
from roads.geo import to_cm
from roads.network import Position
from roads.route import Route, Schedule
from roads.router import Router, Start
from roads.snapping import Spot


class Drive(NamedTuple):
    route: Route
    stops_m: tuple[float, ...] = ()  # How far along the route each stop is.
    # Where it keeps to a given route: pairs of the distance along this one and along that.
    given_m: tuple[tuple[float, float], ...] = ()


def by_way_of(router: Router, start: Start, stops: Sequence[Spot]) -> Drive:
    """The fastest drive as a whole: each stop is reached in the direction that suits the next."""
    chains: list[list[Route]] = [[]]
    for stop in stops:
        extended = (
            _extend(router, start, chains, Spot((position,), stop.off_road_m))
            for position in stop.positions
        )
        chains = [chain for chain in extended if chain]
        if not chains:
            arc, offset_m = stop.positions[0]
            raise NoRoute(f"no open road leads to {router.city.edges.point(arc, offset_m)}")
    return join(min(chains, key=lambda chain: _cost(router, chain)))


def onward(start: Start, legs: Sequence[Route]) -> Start:
    """Where the next leg begins."""
    return Start((Position(legs[-1].arcs.item(-1), legs[-1].end_m),), True) if legs else start


def leg_to(router: Router, start: Start, goal: Spot) -> Route | None:
    try:
        return router.route(start, goal)
    except NoRoute:
        return None


def join(legs: Sequence[Route]) -> Drive:
    """Each leg ends at a stop. A route cannot turn round mid-arc, so it does at the arc's end."""
    first, turns = legs[0], legs[0].city.turns
    arcs, ends = [first.arcs.item(0)], []
    for leg in legs:
        bases = leg.bases.tolist()
        carries_on = bases[0] == turns.arc_base.item(arcs[-1])
        for base in bases[1:] if carries_on else bases:
            arcs.append(turns.onto(arcs[-1], base))
        ends.append((len(arcs) - 1, leg.end_m))
    route = Route(first.city, arcs, first.start_m, legs[-1].end_m, first.delay_ms)
    return Drive(route, tuple(to_cm(route.begins_m.item(index) + m) for index, m in ends))


def _extend(router: Router, start: Start, chains: list[list[Route]], goal: Spot) -> list[Route]:
    """The best of the chains with one more leg, or nothing if none leads to the goal."""
    longer = [
        [*chain, leg] for chain in chains if (leg := leg_to(router, onward(start, chain), goal))
    ]
    return min(longer, key=lambda chain: _cost(router, chain), default=[])


def _cost(router: Router, legs: list[Route]) -> tuple[bool, float]:
    route = join(legs).route
    return not route.is_open(router.costs), Schedule(route, router.costs).total_s
