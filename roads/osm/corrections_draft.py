"""An extract that is being corrected: finds roads in it, and cuts them."""

from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely

from roads.errors import BadPlace
from roads.geo import Plane, Point, distance_m
from roads.osm import tags
from roads.osm.extract import Extract, Node, Tags, Way

# Above OpenStreetMap's own ids, since a junction is named for its lowest.
_FIRST_NEW_ID = 10**12
_IDS_PER_CORRECTION = 1000


class OnRoad(NamedTuple):
    key: int  # Into `Draft.roads`.
    after: int  # Which of the road's nodes it comes after.
    point: Point
    distance_m: float


class Draft:
    """In `roads`, the pieces of a way that is cut have keys of their own, and keep its id."""

    def __init__(self, extract: Extract) -> None:
        self.extract = extract
        self.plane = Plane.around(Point(np.median(extract.lat).item(), extract.lon.item(0)))
        self.roads = {
            key: way for key, way in extract.ways.items() if tags.road_class(way.tags) is not None
        }
        self._first_keys = set(self.roads)
        self._lines: dict[int, shapely.Geometry] = {}
        self._nodes: dict[int, Node] = {}
        self._next_id = _FIRST_NEW_ID

    def begin(self, correction: int) -> None:
        """What a correction creates has the same ids whichever others are withdrawn."""
        self._next_id = _FIRST_NEW_ID + correction * _IDS_PER_CORRECTION

    def cut_from(self) -> dict[int, int]:
        return {key: road.id for key, road in self.roads.items() if key != road.id}

    def finish(self) -> Extract:
        old = self.extract
        # A way that is no road any more may still outline an area.
        emptied = {key: old.ways[key]._replace(tags={}) for key in self._first_keys}
        roads = {key: road._replace(id=key) for key, road in self.roads.items()}
        new = [node for node in self._nodes.values() if not old.find([node.id])[1].item()]
        node_ids = np.append(old.node_ids, np.array([node.id for node in new], dtype=np.int64))
        order = node_ids.argsort()
        return replace(
            old,
            nodes=dict(sorted((old.nodes | self._nodes).items())),
            ways=dict(sorted((old.ways | emptied | roads).items())),
            node_ids=node_ids[order],
            lat=np.append(old.lat, [node.point.lat for node in new])[order],
            lon=np.append(old.lon, [node.point.lon for node in new])[order],
        )

    def point(self, node: int) -> Point | None:
        if node in self._nodes:
            return self._nodes[node].point
        return next(iter(self.extract.points([node])), None)

    def tags_of(self, node: int) -> Tags:
        known = self._nodes.get(node) or self.extract.nodes.get(node)
        return known.tags if known else {}

    def put_node(self, point: Point, node_tags: Tags, node: int | None = None) -> int:
        node = self._new_id() if node is None else node
        self._nodes[node] = Node(node, node_tags, point)
        return node

    def add_road(self, road_tags: Tags, nodes: list[int]) -> None:
        key = self._new_id()
        self.roads[key] = Way(key, road_tags, nodes)

    def line(self, key: int) -> shapely.Geometry:
        """In metres. Empty if the extract lacks the road's nodes."""
        if key not in self._lines:
            nodes = self.roads[key].nodes
            if self._nodes.keys().isdisjoint(nodes):
                points = self.extract.points(nodes)
            else:
                points = list(filter(None, map(self.point, nodes)))
            flat = [self.plane.project(*point) for point in points]
            self._lines[key] = shapely.LineString(flat if len(flat) > 1 else None)
        return self._lines[key]

    def nearest(self, point: Point, within_m: float) -> OnRoad | None:
        keys, here = list(self.roads), shapely.Point(self.plane.project(*point))
        near = np.flatnonzero(shapely.dwithin([self.line(key) for key in keys], here, within_m))
        found = []
        for key in (keys[index] for index in near):
            for after, (a, b) in enumerate(pairwise(map(self.point, self.roads[key].nodes))):
                if a and b and a != b:
                    step = shapely.LineString([self.plane.project(*a), self.plane.project(*b)])
                    lat, lon = self.plane.point(*step.interpolate(step.project(here)).coords[0])
                    spot = Point(round(lat, 7), round(lon, 7))
                    found.append(OnRoad(key, after, spot, step.distance(here)))
        close = (spot for spot in found if spot.distance_m <= within_m)
        return min(close, key=lambda spot: spot.distance_m, default=None)

    def road_at(self, point: Point, within_m: float) -> OnRoad:
        if found := self.nearest(point, within_m):
            return found
        raise BadPlace(f"there is no road within {within_m:g} m of {point}")

    def node_at(self, spot: OnRoad, within_m: float) -> int:
        """The road's own node if one is that near, and otherwise a new one."""
        road = self.roads[spot.key]
        apart_m, node = min(
            (distance_m(self.point(node) or spot.point, spot.point), node)
            for node in road.nodes[spot.after : spot.after + 2]
        )
        if apart_m > within_m:
            node, cut = self.put_node(spot.point, {}), spot.after + 1
            self.roads[spot.key] = road._replace(nodes=[*road.nodes[:cut], node, *road.nodes[cut:]])
        return node

    def cut_out_block(self, spot: OnRoad) -> int:
        """Makes a road of its own of the stretch between the side roads on either hand."""
        road = self.roads.pop(spot.key)
        others = {node for other in self.roads.values() for node in other.nodes}
        meetings = [index for index, node in enumerate(road.nodes) if node in others]
        first = max((index for index in meetings if index <= spot.after), default=0)
        last = min((index for index in meetings if index > spot.after), default=len(road.nodes) - 1)
        for nodes in (road.nodes[: first + 1], road.nodes[last:], road.nodes[first : last + 1]):
            if len(nodes) > 1:
                key = self._new_id()
                self.roads[key] = road._replace(nodes=nodes)
        return key

    def _new_id(self) -> int:
        self._next_id += 1
        return self._next_id
