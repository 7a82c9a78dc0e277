"""The state's speeds as arrays by arc, so that a tick can weigh 100,000 of them at once."""

from collections.abc import Collection, Mapping
from typing import get_args
from weakref import WeakKeyDictionary

import numpy as np

from events.traffic import RoadKind
from projections.centre import Centre
from projections.state import Reading
from roads.citymap import CityMap
from roads.geo import Floats, Ints
from roads.network import RoadClass
from roads.router import Router

ROAD_CLASS: dict[RoadKind, RoadClass] = {
    kind: RoadClass[kind.upper()] for kind in get_args(RoadKind)
}


class Layer:
    """One table of speed readings. An arc without a reading was last read infinitely long ago."""

    def __init__(self, size: int, table: Mapping[int, Reading]) -> None:
        self.mps, self.taken_s = np.zeros(size), np.full(size, -np.inf)
        self.mps[list(table)] = [reading.value for reading in table.values()]
        self.taken_s[list(table)] = [reading.time.timestamp() for reading in table.values()]

    def put(self, arcs: list[int], reading: Reading) -> None:
        taken_s = reading.time.timestamp()
        for arc in arcs:
            self.mps[arc], self.taken_s[arc] = reading.value, taken_s

    def drop(self, arcs: list[int]) -> None:
        self.taken_s[arcs] = -np.inf


class Speeds:
    """Never stored. The folds keep it in step with the tables that it is made from."""

    def __init__(self, centre: Centre) -> None:
        size = len(centre.city.edges.head)
        self.measured = Layer(size, centre.speeds)
        self.estimated = Layer(size, centre.estimated_speeds)
        self.adopted_mps = np.full(size, np.nan)
        self.adopted_mps[list(centre.adopted_mps)] = list(centre.adopted_mps.values())


_OF_ROUTER: WeakKeyDictionary[Router, Speeds] = WeakKeyDictionary()


def speeds_of(centre: Centre) -> Speeds:
    """Made when first asked for. Like the router's costs, they last as long as the router."""
    if centre.router not in _OF_ROUTER:
        _OF_ROUTER[centre.router] = Speeds(centre)
    return _OF_ROUTER[centre.router]


def arcs_of(city: CityMap, kinds: Collection[RoadKind]) -> Ints:
    of_kind = np.isin(city.edges.road_class, [ROAD_CLASS[kind] for kind in kinds])
    return np.flatnonzero(of_kind.repeat(2) & city.edges.legal)


def class_speeds_mps(city: CityMap, shares: Mapping[RoadKind, float], arcs: Ints) -> Floats:
    """What arcs run at when they have no speed of their own."""
    by_class = np.ones(len(RoadClass))
    by_class[[ROAD_CLASS[kind] for kind in shares]] = list(shares.values())
    share = np.where(city.edges.legal[arcs], by_class[city.edges.road_class[arcs >> 1]], 1.0)
    speeds_mps: Floats = city.edges.speed_mps[arcs] * share
    return speeds_mps
