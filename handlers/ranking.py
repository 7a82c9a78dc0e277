"""Finds the units that can be at a place soonest."""

import math
from collections import Counter
from typing import NamedTuple

from events.missions import Option
from handlers import whereabouts
from handlers.contenders import NOISE_M, OFF_ROAD_MPS, ROUNDING_S, Contenders, straight_s
from projections.centre import Centre
from projections.state import Vehicle
from roads import snapping
from roads.errors import BadPlace
from roads.geo import Ints, Point
from roads.router import Start
from roads.spread import sample

_BATCH = 8
_SAMPLES = 16


class Ranking(NamedTuple):
    options: list[Option]  # Fastest first.
    left_out: Counter[str]


def fastest(centre: Centre, vehicles: list[Vehicle], place: Point, count: int) -> Ranking:
    return fastest_of_rows(centre, centre.columns.rows_of(vehicles), place, count)


def fastest_of_rows(centre: Centre, rows: Ints, place: Point, count: int) -> Ranking:
    """The first `count` options are the fastest of all the vehicles, each of which has a fix.

    Units are timed in order of the least that they could possibly take, until that bound
    shows that none of the rest can win. So most of a large fleet is never matched to the map.
    """
    goal, ranking = snapping.destination(centre.city, place), Ranking([], Counter())
    if len(rows) <= max(count, _BATCH):
        _time(centre, centre.columns.at(rows), place, goal, math.inf, ranking)
        return ranking
    contenders, to_beat_s = Contenders(centre, rows, place, goal), math.inf
    batch = contenders.nearest(_BATCH)
    while batch:
        _time(centre, batch, place, goal, to_beat_s, ranking)
        if len(ranking.options) >= count:
            to_beat_s = ranking.options[count - 1].eta_s
        contenders.narrow(to_beat_s)
        batch = contenders.likeliest(_BATCH, to_beat_s)
    if untimed := len(rows) - len(ranking.options) - ranking.left_out.total():
        ranking.left_out["too_far_to_win" if to_beat_s < math.inf else "no_route"] += untimed
    return ranking


def _time(
    centre: Centre,
    vehicles: list[Vehicle],
    place: Point,
    goal: snapping.Spot,
    to_beat_s: float,
    ranking: Ranking,
) -> None:
    starts: dict[str, list[tuple[Start, float]]] = {}
    least_s: dict[str, float] = {}
    for vehicle in vehicles:
        try:
            origin = whereabouts.start(centre, vehicle)
        except BadPlace:
            ranking.left_out["off_the_map"] += 1
            continue
        gone = whereabouts.travelled_from(centre, vehicle, origin)
        # Closer than the bound for all at once, since it knows the speed of the vehicle's road.
        x, y = centre.city.edges.plane.project(*whereabouts.last_point(centre, vehicle))
        least_s[vehicle.id] = float(straight_s(centre, x, y, gone.mean_m, place, goal))
        if least_s[vehicle.id] <= to_beat_s + ROUNDING_S:
            starts[vehicle.id] = _weighted_starts(centre, vehicle, origin, gone.still)
    everyone = [start for weighted in starts.values() for start, _ in weighted]
    times = iter(centre.router.times_ms(everyone, goal))
    for vehicle_id, weighted in starts.items():
        own = [(next(times), weight) for _, weight in weighted]
        timed = [(ms, weight) for ms, weight in own if ms is not None]
        chance = sum(weight for _, weight in timed)
        if own[0][0] is None or chance < 0.5:
            ranking.left_out["no_route"] += 1
            continue
        vehicle = centre.vehicles[vehicle_id]
        eta_s = sum(ms * weight for ms, weight in timed) / chance / 1000
        eta_s += max(centre.match(vehicle).off_road_m - NOISE_M, 0.0) / OFF_ROAD_MPS
        eta_s = max(eta_s, least_s[vehicle_id])  # Samples can stray below what the mean must be.
        age_s, stale = whereabouts.fix_age_s(centre, vehicle), whereabouts.is_stale(centre, vehicle)
        ranking.options.append(Option(vehicle_id, round(eta_s, 1), round(age_s, 1), stale))
    ranking.options.sort(key=lambda option: (option.eta_s, option.fix_age_s, option.vehicle))


def _weighted_starts(
    centre: Centre, vehicle: Vehicle, origin: Start, still: float
) -> list[tuple[Start, float]]:
    """The first is its last fix. A tunnel starts there, even if it has surely moved on."""
    if still == 1:
        return [(origin, 1.0)]
    elsewhere = [p for p in whereabouts.possibilities(centre, vehicle) if not p.still]
    moved = [(Start((p.middle,), True), share) for p, share in sample(elsewhere, _SAMPLES)]
    return [(origin, still), *moved]
