"""The seeded trips that every strategy drives."""

import random
from typing import NamedTuple

from roads.errors import NoRoute
from roads.network import Position
from roads.route import Route
from roads.router import Router, Start
from roads.snapping import Spot
from simulators.sumo.layout import Layout
from simulators.sumo.scenario import BadScenario, Scenario

LEAST_SIGNALS = 4
_LENGTH_M = (800, 2500)
_SHORTEST_END_M = 60  # Room to set a vehicle down, and to tell its road from the next.
_WARM_UP_S = 600
_PERIOD_S = 600
_DEPARTURES = 10  # Each needs a saved state of the whole simulation.
_TRIES = 20_000


class Trip(NamedTuple):
    """From one road to the middle of another, by the fastest way when empty."""

    number: int
    depart_s: int
    arcs: tuple[int, ...]

    def route(self, layout: Layout) -> Route:
        first, last = (_middle(layout, self.arcs[end]).offset_m for end in (0, -1))
        return Route(layout.city, self.arcs, first, last)


def draw_trips(layout: Layout, scenario: Scenario, count: int, seed: int) -> list[Trip]:
    chance, router, trips = random.Random(seed), Router(layout.city), list[Trip]()
    arcs = [
        2 * n for n, road in enumerate(layout.roads) if road.lanes[0].length_m >= _SHORTEST_END_M
    ]
    departures = _departures(scenario)
    for _ in range(_TRIES + 100 * count if len(arcs) > 1 else 0):
        start, end = (_middle(layout, arc) for arc in chance.sample(arcs, 2))
        try:
            route = router.route(Start((start,), moving=True), Spot((end,), 0.0))
        except NoRoute:
            continue
        fits = _LENGTH_M[0] <= route.length_m <= _LENGTH_M[1]
        if fits and len(layout.controllers_on(route)) >= LEAST_SIGNALS:
            trips.append(
                Trip(len(trips) + 1, chance.choice(departures), tuple(route.arcs.tolist()))
            )
            if len(trips) == count:
                return trips
    raise BadScenario(
        f"the network has too few routes of {_LENGTH_M[0]} to {_LENGTH_M[1]} m "
        f"through {LEAST_SIGNALS} signal controllers"
    )


def _middle(layout: Layout, arc: int) -> Position:
    return Position(arc, round(layout.city.edges.length_m.item(arc >> 1) / 2, 2))


def _departures(scenario: Scenario) -> list[int]:
    """After the streets have filled. The steps are uneven, so as not to beat with the cycles."""
    span_s = (scenario.end_s or scenario.begin_s + _WARM_UP_S + _PERIOD_S) - scenario.begin_s
    warm_up_s = max(min(_WARM_UP_S, span_s // 2), 40)
    period_s = max(min(_PERIOD_S, span_s - warm_up_s), 0)
    shares = sorted(n * 0.618034 % 1 for n in range(_DEPARTURES))
    return [scenario.begin_s + warm_up_s + round(share * period_s) for share in shares]
