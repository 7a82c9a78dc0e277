"""Finds a call that would send a free crew across the path of one that is under way.

It only places the call. Whether the two tunnels do cross is the centre's to find.
"""

import random
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from roads.errors import NoRoute
from roads.geo import signed_angle
from roads.junctions import Approach
from roads.network import Position
from roads.route import Schedule, StopLine
from roads.router import Router
from roads.snapping import Spot
from simulators.crew import Crew
from simulators.district import District

_MEETS_IN_S = (15, 80)
_TOGETHER_S = 9
_TURN_OUT_S = 7
_ACROSS_DEG = (40, 140)
_MOST_SIGNALS, _MOST_SCENES = 8, 12  # Bounds the searches of one try.


class Encounter(NamedTuple):
    under_way: Crew
    free: Crew
    scene: Position
    in_s: float


def find_encounter(
    router: Router, district: District, crews: list[Crew], chance: random.Random
) -> Encounter | None:
    free = [crew for crew in crews if crew.doing == "idle"]
    ahead = sorted(_signals_ahead(router, crews), key=lambda each: each[0]) if free else []
    for in_s, under_way, line in ahead[:_MOST_SIGNALS]:
        for approach in _across(line):
            stop = Position(approach.arc, router.city.edges.length_m.item(approach.arc >> 1))
            times_ms = router.times_ms([crew.start for crew in free], Spot((stop,), 0.0))
            for crew, time_ms in zip(free, times_ms, strict=True):
                delay_s = 0 if crew.drive.speed_mps else _TURN_OUT_S
                if time_ms is None or abs(time_ms / 1000 + delay_s - in_s) > _TOGETHER_S:
                    continue
                if scene := _beyond(router, district, crew, approach, chance):
                    return Encounter(under_way, crew, scene, in_s)
    return None


def through_most_signals(
    router: Router, district: District, crew: Crew, chance: random.Random
) -> Position | None:
    """A place that the crew reaches past many junctions at which another could cross its path."""
    crossings = {
        scene: sum(bool(_across(line)) for line in lines)
        for scene, lines in _drives(router, district, crew, chance)
    }
    return max(filter(crossings.get, crossings), key=crossings.__getitem__, default=None)


def _signals_ahead(router: Router, crews: list[Crew]) -> Iterator[tuple[float, Crew, StopLine]]:
    for crew in crews:
        if crew.doing == "responding":
            schedule = Schedule(crew.drive.route, router.costs)
            for line in crew.drive.route.stop_lines:
                in_s = schedule.seconds_to(line.at_m) - schedule.seconds_to(crew.drive.at_m)
                if _MEETS_IN_S[0] <= in_s <= _MEETS_IN_S[1] and _across(line):
                    yield in_s, crew, line


def _across(line: StopLine) -> list[Approach]:
    least_deg, most_deg = _ACROSS_DEG
    return [
        other
        for other in line.junction.approaches
        if least_deg <= abs(signed_angle(other.heading_deg - line.approach.heading_deg)) <= most_deg
    ]


def _beyond(
    router: Router, district: District, crew: Crew, approach: Approach, chance: random.Random
) -> Position | None:
    """A place to which the crew's fastest way leads through the approach."""
    drives = _drives(router, district, crew, chance)
    return next((scene for scene, lines in drives if approach in [s.approach for s in lines]), None)


def _drives(
    router: Router, district: District, crew: Crew, chance: random.Random
) -> Iterator[tuple[Position, list[StopLine]]]:
    for _ in range(_MOST_SCENES):
        scene = district.somewhere(chance)
        with suppress(NoRoute):
            yield scene, router.route(crew.start, Spot((scene,), 0.0)).stop_lines
