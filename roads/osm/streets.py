"""Cuts an extract's drivable ways into the edges of the road graph."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from roads.errors import BadMap
from roads.geo import Flags, Floats, Ints, ranges, step_lengths_m
from roads.network import Edges, RoadClass
from roads.osm import tags
from roads.osm.extract import Extract, Way

# Routes turn round at nodes, so a long road without side streets gets one now and then.
_NODE_EVERY_M = 400


class _Street(NamedTuple):
    """An unbroken run of one way."""

    way: Way
    road_class: RoadClass
    nodes: Ints  # As indexes into the extract.
    legal: tuple[bool, bool]
    speed_kph: tuple[float, float]


def read_edges(extract: Extract, notes: Counter[str]) -> Edges:
    streets = list(_streets(extract, notes))
    if not streets:
        raise BadMap("it holds no road that a vehicle can drive on")
    nodes = np.concatenate([street.nodes for street in streets])
    street_of = np.arange(len(streets)).repeat([len(street.nodes) for street in streets])
    continues = street_of[1:] == street_of[:-1]
    steps_m = step_lengths_m(extract.lat[nodes], extract.lon[nodes]).clip(min=0.01) * continues
    run_m = np.concatenate([[0.0], steps_m.cumsum()])

    cuts = np.flatnonzero(_is_cut(extract, nodes, continues, run_m))
    within = street_of[cuts[:-1]] == street_of[cuts[1:]]
    starts, ends = cuts[:-1][within], cuts[1:][within]
    counts = ends - starts + 1
    points = ranges(starts, counts)
    along_m = (run_m[points] - run_m[starts].repeat(counts)).round(2)
    first_point = np.concatenate([[0], counts.cumsum()])
    used, head = np.unique(np.stack([nodes[ends], nodes[starts]], axis=1), return_inverse=True)

    names = {"": 0}
    name = [names.setdefault(_name(street.way), len(names)) for street in streets]
    owner = street_of[starts]
    return Edges(
        names=list(names),
        lat=extract.lat[nodes[points]],
        lon=extract.lon[nodes[points]],
        along_m=along_m,
        first_point=first_point,
        length_m=along_m[first_point[1:] - 1],
        way=np.array([street.way.id for street in streets])[owner],
        name=np.array(name)[owner],
        road_class=np.array([street.road_class for street in streets])[owner],
        head=head.ravel(),
        legal=np.array([street.legal for street in streets])[owner].ravel(),
        speed_mps=(np.array([street.speed_kph for street in streets]) / 3.6)[owner].ravel(),
        node_id=extract.node_ids[used],
    )


def _streets(extract: Extract, notes: Counter[str]) -> Iterator[_Street]:
    for way in extract.ways.values():
        road_class = tags.road_class(way.tags)
        if road_class is None or not any(legal := tags.directions(way.tags)):
            continue
        forward, backward = (tags.speed_kph(way.tags, side) for side in ("forward", "backward"))
        if forward is None or backward is None:
            notes["roads whose speed limit is unreadable"] += 1
        usual = tags.usual_speed_kph(way.tags)
        speeds = (forward or usual, backward or usual)
        nodes, found = extract.find(way.nodes)
        runs = [nodes]
        if not found.all():
            # Joining the nodes on either side of a gap would invent a road.
            notes["roads that name missing nodes"] += 1
            gaps = np.flatnonzero(np.diff(found)) + 1
            runs = np.split(nodes, gaps)[0 if found[0] else 1 :: 2]
        for run in runs:
            distinct = run[np.diff(run, prepend=-1) != 0]
            if len(distinct) > 1:
                yield _Street(way, road_class, distinct, legal, speeds)


def _is_cut(extract: Extract, nodes: Ints, continues: Flags, run_m: Floats) -> Flags:
    """Which of the streets' points become nodes of the graph."""
    is_node = np.bincount(nodes, minlength=len(extract.node_ids)) > 1
    marked = [n.id for n in extract.nodes.values() if "barrier" in n.tags or tags.is_signal(n.tags)]
    is_node[extract.find(marked)[0]] = True
    cut: Flags = is_node[nodes]
    cut[[0, -1]] = True
    cut[1:] |= ~continues
    cut[:-1] |= ~continues
    since_cut_m = run_m - np.maximum.accumulate(run_m * cut)
    cut[1:] |= np.diff(since_cut_m // _NODE_EVERY_M) > 0
    return cut


def _name(way: Way) -> str:
    return way.tags.get("name") or way.tags.get("ref", "")
