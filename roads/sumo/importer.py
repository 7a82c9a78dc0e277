"""From a SUMO network to a city map.

Each road that responders may use becomes a one-way edge that ends at its stop line, and each way
across a junction becomes a short edge of its own. So the turns are exactly SUMO's. The roads come
first, in the order of `open_roads`.
"""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from roads.citymap import CityMap
from roads.errors import BadMap
from roads.geo import step_lengths_m
from roads.junctions import Junction, name_approaches, name_junction
from roads.network import Edges, RoadClass
from roads.reach import find_reach
from roads.search import search_order
from roads.sumo.net import Lane, Link, Net, Road, Shape, read_net
from roads.turning import build_turns

_CLASS_FROM_MPS = ((25, RoadClass.TRUNK), (15, RoadClass.PRIMARY), (10, RoadClass.TERTIARY))


class _Piece(NamedTuple):
    road: Road  # For a way across a junction, the road that it leaves.
    shape: Shape
    speed_mps: float
    start: int
    end: int


def open_roads(net: Net) -> list[Road]:
    return [road for road in net.roads.values() if any(lane.open for lane in road.lanes)]


def junction_id(crossing: str) -> str:
    """SUMO names a joined junction after all its parts, which can run to hundreds of letters."""
    if len(crossing) < 48:
        return f"J{crossing}"
    return f"J{crossing[:32]}~{hashlib.sha256(crossing.encode()).hexdigest()[:8]}"


def import_sumo(path: Path, progress: Callable[[str], None]) -> CityMap:
    progress(f"Reading {path.name}")
    net = read_net(path)
    roads = open_roads(net)
    if not roads:
        raise BadMap(f"{path} holds no road that emergency vehicles may use")
    number = {road.id: index for index, road in enumerate(roads)}
    pieces = [
        _Piece(road, _middle(road).shape, _middle(road).speed_mps, 2 * index, 2 * index + 1)
        for index, road in enumerate(roads)
    ]
    ways_across: dict[tuple[str, str], list[Link]] = {}
    for link in net.links:
        if all(lane.open for lane in (link.source_lane, *link.inner, link.target_lane)):
            ways_across.setdefault((link.source, link.target), []).append(link)
    for (source, target), links in ways_across.items():
        before, after = pieces[number[source]], pieces[number[target]]
        inner = links[len(links) // 2].inner
        bend = [point for lane in inner for point in lane.shape][1:-1]
        speed_mps = min((lane.speed_mps for lane in inner), default=before.speed_mps)
        shape = [before.shape[-1], *bend, after.shape[0]]
        pieces.append(_Piece(before.road, shape, speed_mps, before.end, after.start))

    edges = _edges(net, pieces, 2 * len(roads))
    junctions = _junctions(net, edges, pieces, number)
    turns = build_turns(edges, (), {}, [a.arc for j in junctions for a in j.approaches])
    order = search_order(edges, turns)
    return CityMap(edges, turns, find_reach(edges, turns), order, junctions, [], {}, list, list)


def _middle(road: Road) -> Lane:
    lanes = [lane for lane in road.lanes if lane.open]
    return lanes[len(lanes) // 2]


def _edges(net: Net, pieces: list[_Piece], node_count: int) -> Edges:
    lines = [np.array([net.point(*point) for point in piece.shape]).round(7) for piece in pieces]
    steps_m = (step_lengths_m(*line.T).clip(min=0.01) for line in lines)
    along_m = [np.concatenate([[0.0], steps.cumsum()]).round(2) for steps in steps_m]
    names = {"": 0}
    name = [names.setdefault(piece.road.name or piece.road.id, len(names)) for piece in pieces]
    lat, lon = np.concatenate(lines).T.copy()
    return Edges(
        names=list(names),
        lat=lat,
        lon=lon,
        along_m=np.concatenate(along_m),
        first_point=np.cumsum([0, *map(len, lines)]),
        length_m=np.array([marks[-1] for marks in along_m]),
        way=np.arange(len(pieces)),
        name=np.array(name),
        road_class=np.array([_road_class(piece.road) for piece in pieces]),
        head=np.array([(piece.end, piece.start) for piece in pieces]).ravel(),
        legal=np.tile([True, False], len(pieces)),
        speed_mps=np.array([max(piece.speed_mps, 1.0) for piece in pieces]).repeat(2),
        node_id=np.arange(node_count),
    )


def _road_class(road: Road) -> RoadClass:
    named = road.kind.rpartition(".")[2].removesuffix("_link").upper()
    speed_mps = _middle(road).speed_mps
    by_speed = (kind for least, kind in _CLASS_FROM_MPS if speed_mps >= least)
    return RoadClass.__members__.get(named, next(by_speed, RoadClass.STREET))


def _junctions(
    net: Net, edges: Edges, pieces: list[_Piece], number: dict[str, int]
) -> list[Junction]:
    """One for each signalised node, even where a controller runs several."""
    inner: dict[str, list[int]] = {}
    for edge in range(len(number), len(pieces)):
        inner.setdefault(pieces[edge].road.end, []).append(edge)
    junctions = []
    for crossing in net.crossings.values():
        signalled = {link.source for link in crossing.links if link.controller}
        if entering := sorted(number[road] for road in signalled if road in number):
            lat, lon = net.point(crossing.x, crossing.y)
            junctions.append(
                Junction(
                    id=junction_id(crossing.id),
                    name=name_junction(edges, entering, is_crossing=False),
                    lat=round(lat, 7),
                    lon=round(lon, 7),
                    approaches=name_approaches(edges, (2 * edge for edge in entering)),
                    inner_edges=tuple(inner.get(crossing.id, ())),
                )
            )
    return junctions
