"""Writes the streets with their rules: limits, bridges, signals, banned turns and a bollard."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import shapely

from roads.osm.extract import Tags
from simulators.town import plan
from simulators.town.curves import Spots, line, spots_of
from simulators.town.landscape import river
from simulators.town.network import Network, Street
from simulators.town.osm_file import OsmFile

_SIGNALS = 38
_SIGNAL_SPACING_M = 170.0
_STOP_LINE_SPOTS = 2  # how far a signal on an approach stands back from its junction
_ABUTMENT_M = 10.0
_SIGNAL = {"highway": "traffic_signals"}
_ROAD_TAGS = {
    "primary": {"maxspeed": "40 mph", "lanes": "4"},
    "secondary": {"maxspeed": "30 mph", "lanes": "2"},
    "tertiary": {"maxspeed": "30 mph"},
    "residential": {"maxspeed": "20 mph"},
    "pedestrian": {"maxspeed": "10 mph", "emergency": "yes"},
}

# For each junction, the streets that meet there and its index among their spots.
Junctions = dict[complex, list[tuple[Street, int]]]


def draw_streets(osm: OsmFile, network: Network) -> None:
    junctions = _junctions(network)
    marks = dict(_signals(network, junctions))
    marks[_bollard(network)] = {"barrier": "bollard", "bollard": "fixed"}
    for spot, tags in marks.items():
        osm.node(spot, tags)

    fixed = {*junctions, *marks}
    vias = {via for via, *_ in plan.BANNED_RIGHT_TURNS}
    arriving, leaving = {}, {}
    for street in network.streets:
        for spots, tags in _stretches(street, vias):
            way = osm.way(_thinned(spots, fixed), tags)
            leaving[spots[0], street.name] = arriving[spots[-1], street.name] = way, spots
    for via, source, target, excepted in plan.BANNED_RIGHT_TURNS:
        from_way, approach = arriving[via, source]
        onward, back = leaving.get((via, target)), arriving[via, target]
        turns_right = onward and ((onward[1][1] - via) / (via - approach[-2])).imag < 0
        to_way, _ = onward if onward and turns_right else back
        osm.relation(
            [("way", from_way, "from"), ("node", osm.node(via), "via"), ("way", to_way, "to")],
            {"type": "restriction", "restriction": "no_right_turn"}
            | ({"except": excepted} if excepted else {}),
        )


def _junctions(network: Network) -> Junctions:
    meeting: Junctions = defaultdict(list)
    for street in network.streets:
        for index, spot in enumerate(street.spots.tolist()):
            meeting[spot].append((street, index))
    return {spot: streets for spot, streets in meeting.items() if len(streets) > 1}


def _signals(network: Network, junctions: Junctions) -> Iterator[tuple[complex, Tags]]:
    """The busiest junctions get signals. Real maps tag them in two ways, so both are used."""

    def main_roads(spot: complex) -> int:
        return sum(street.is_main for street, _ in junctions[spot])

    chosen: list[complex] = []
    for spot in sorted(junctions, key=lambda s: (-main_roads(s), -network.arms[s], abs(s))):
        eligible = main_roads(spot) and network.arms[spot] > 2
        others = [plan.ROUNDABOUT[1], *chosen]
        if eligible and all(abs(spot - other) >= _SIGNAL_SPACING_M for other in others):
            chosen.append(spot)
    for spot in chosen[:_SIGNALS]:
        if main_roads(spot) > 1 and network.street_at(spot).highway == "primary":
            for street, index in junctions[spot]:
                yield from _approach_signals(street, index)
        else:
            yield spot, _SIGNAL


def _approach_signals(street: Street, index: int) -> Iterator[tuple[complex, Tags]]:
    for direction, at in (
        ("forward", index - _STOP_LINE_SPOTS),
        ("backward", index + _STOP_LINE_SPOTS),
    ):
        if 0 <= at < len(street.spots):
            yield complex(street.spots[at]), {**_SIGNAL, "traffic_signals:direction": direction}


def _bollard(network: Network) -> complex:
    """Halfway along a two-way street that no other hangs on, so that it cuts nobody off."""

    def is_rat_run(street: Street) -> bool:
        first, *between, last = (network.arms[spot] for spot in street.spots.tolist())
        minor = street.highway == "residential" and not street.one_way
        return minor and min(first, last) > 2 and max(between) == 2

    middles = (complex(s.spots[len(s.spots) // 2]) for s in network.streets if is_rat_run(s))
    return min(middles, key=abs)


def _stretches(street: Street, vias: set[complex]) -> Iterator[tuple[Spots, Tags]]:
    """The street, cut at the ends of its bridges and where a turn is banned."""
    spots = street.spots
    cuts = {0, len(spots) - 1, *np.flatnonzero(np.isin(spots, list(vias))).tolist()}
    bridges = {}
    if street.bridges:
        wet = shapely.contains_xy(river().buffer(_ABUTMENT_M), spots.real, spots.imag)
        banks = np.flatnonzero(np.diff(wet)).reshape(-1, 2).tolist()
        for name, (near, far) in zip(street.bridges, banks, strict=True):
            cuts |= {near, far + 1}
            bridges[near] = {"bridge": "yes", "layer": "1", "name": name, "bridge:name": name}
    for first, last in pairwise(sorted(cuts)):
        yield spots[first : last + 1], _tags(street) | bridges.get(first, {})


def _tags(street: Street) -> Tags:
    tags = {"highway": street.highway, "name": street.name, **_ROAD_TAGS[street.highway]}
    if street.is_roundabout:
        return tags | {"junction": "roundabout", "maxspeed": "20 mph", "lanes": "2"}
    if street.one_way:
        tags["oneway"] = "yes"
    return tags


def _thinned(spots: Spots, fixed: set[complex]) -> Spots:
    """Only the spots that shape the street, join it to another or carry a tag."""
    shaping = set(spots_of(line(spots)).tolist())
    return np.array([spot for spot in spots.tolist() if spot in shaping or spot in fixed])
