"""Finds the units that can be at a place soonest."""

from collections import Counter
from collections.abc import Iterator
from heapq import heappop, heappush
from itertools import islice
from typing import NamedTuple

import numpy as np

from events.missions import Option
from handlers import whereabouts
from projections.centre import Centre
from projections.state import Vehicle
from roads import snapping
from roads.errors import BadPlace
from roads.geo import Floats, Point, distance_m, distances_m
from roads.router import LONGEST_WALK_M, Start
from roads.spread import OVER_THE_LIMIT, sample

_BATCH, _MANY = 8, 50
_SAMPLES = 16
_NOISE_M = 30.0  # A fix further than this from its road is in a yard, and has to get out.
_OFF_ROAD_MPS = 4.0


class Ranking(NamedTuple):
    options: list[Option]  # Fastest first.
    left_out: Counter[str]


def fastest(centre: Centre, vehicles: list[Vehicle], place: Point, count: int) -> Ranking:
    """The first `count` options are the fastest of all the vehicles.

    Units are timed in order of the least that they could possibly take, until that bound
    shows that none of the rest can win. So most of a large fleet is never matched to the map.
    """
    goal = snapping.destination(centre.city, place)
    short_m = goal.off_road_m + (LONGEST_WALK_M if centre.obstacles else 0)  # Of the place itself.
    waiting, left = _by_least_time(centre, vehicles, place, short_m), len(vehicles)
    ranking = Ranking([], Counter())
    while batch := list(islice(waiting, _BATCH)):
        if len(ranking.options) >= count and batch[0][0] > ranking.options[count - 1].eta_s:
            ranking.left_out["too_far_to_win"] = left
            break
        left -= len(batch)
        _time(centre, [centre.vehicles[vehicle] for _, vehicle in reversed(batch)], goal, ranking)
        ranking.options.sort(key=lambda option: (option.eta_s, option.fix_age_s, option.vehicle))
    return ranking


def _by_least_time(
    centre: Centre, vehicles: list[Vehicle], place: Point, short_m: float
) -> Iterator[tuple[float, str]]:
    """In order. A rougher bound, for all at once, spares working it out for those far away."""
    rough_s, known = _rough_times_s(centre, vehicles, place, short_m), list[tuple[float, str]]()
    for index in rough_s.argsort().tolist():
        while known and known[0][0] < rough_s.item(index):
            yield heappop(known)
        vehicle = vehicles[index]
        heappush(known, (_least_time_s(centre, vehicle, place, short_m), vehicle.id))
    yield from sorted(known)


def _rough_times_s(centre: Centre, vehicles: list[Vehicle], place: Point, short_m: float) -> Floats:
    """Never above `_least_time_s`. Its margins also cover how two machines round."""
    fixes = [fix for vehicle in vehicles if (fix := vehicle.track.last)]
    if len(fixes) < max(len(vehicles), _MANY):
        return np.full(len(vehicles), -np.inf)
    now, top_mps = centre.now, centre.router.top_speed_mps
    lat, lon = (np.array([fix.point[axis] for fix in fixes]) for axis in (0, 1))
    ages_s = np.array([(now - fix.time).total_seconds() for fix in fixes]).clip(0)
    speeds_mps = np.array([vehicle.track.speed_mps for vehicle in vehicles])
    gone_m = np.maximum(speeds_mps, top_mps * OVER_THE_LIMIT) * ages_s
    least_m: Floats = distances_m(lat, lon, place) - short_m - _NOISE_M - gone_m
    return least_m / top_mps - 1.1


def _least_time_s(centre: Centre, vehicle: Vehicle, place: Point, short_m: float) -> float:
    top_mps = centre.router.top_speed_mps
    metres = distance_m(whereabouts.last_point(centre, vehicle), place) - short_m - _NOISE_M
    return (metres - whereabouts.travelled(centre, vehicle, top_mps).most_m) // top_mps


def _time(centre: Centre, vehicles: list[Vehicle], goal: snapping.Spot, ranking: Ranking) -> None:
    starts: dict[str, list[tuple[Start, float]]] = {}
    for vehicle in vehicles:
        try:
            starts[vehicle.id] = _weighted_starts(centre, vehicle)
        except BadPlace:
            ranking.left_out["off_the_map"] += 1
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
        eta_s += max(centre.match(vehicle).off_road_m - _NOISE_M, 0.0) / _OFF_ROAD_MPS
        age_s, stale = whereabouts.fix_age_s(centre, vehicle), whereabouts.is_stale(centre, vehicle)
        ranking.options.append(Option(vehicle_id, round(eta_s, 1), round(age_s, 1), stale))


def _weighted_starts(centre: Centre, vehicle: Vehicle) -> list[tuple[Start, float]]:
    """The first is its last fix. A tunnel starts there, even if it has surely moved on."""
    origin = whereabouts.start(centre, vehicle)
    still = whereabouts.travelled_from(centre, vehicle, origin).still
    if still == 1:
        return [(origin, 1.0)]
    elsewhere = [p for p in whereabouts.possibilities(centre, vehicle) if not p.still]
    moved = [(Start((p.middle,), True), share) for p, share in sample(elsewhere, _SAMPLES)]
    return [(origin, still), *moved]
