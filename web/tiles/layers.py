"""Sorts a map into layers, and decides from which zoom each shape is worth drawing.

Shapes are in Web Mercator, scaled so that the world is the unit square and y runs south.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from roads.citymap import CityMap
from roads.geo import Floats
from roads.network import Edges, RoadClass
from roads.places.place import Place
from roads.scenery import Feature

Shapes = NDArray[Any]
Properties = dict[str, str | bool]

MAX_ZOOM = 16  # The browser enlarges these tiles for closer views.
TILE_PX = 512

_FURTHEST_LAT = 85.05
_SMALLEST_AREA_PX = 12
_ROAD_ZOOM = {
    RoadClass.MOTORWAY: 0,
    RoadClass.TRUNK: 0,
    RoadClass.PRIMARY: 8,
    RoadClass.SECONDARY: 10,
    RoadClass.TERTIARY: 11,
    RoadClass.STREET: 12,
    RoadClass.SERVICE: 14,
    RoadClass.PATH: 14,
}
_LAYER_ZOOM = {"landuse": 10, "rail": 11, "waterway": 13, "building": 14, "footway": 15}
_KIND_ZOOM = {
    ("waterway", "river"): 9,
    ("waterway", "canal"): 11,
    ("place", "town"): 8,
    ("place", "borough"): 10,
    ("place", "village"): 11,
    ("place", "suburb"): 11,
    ("place", "quarter"): 13,
    ("place", "neighbourhood"): 13,
    ("place", "hamlet"): 13,
    ("place", "station"): 14,
}


@dataclass(frozen=True)
class Layer:
    """Shapes of one dimension, in the order in which they are drawn."""

    name: str
    index: shapely.STRtree
    properties: Sequence[Properties]
    min_zoom: Floats

    def within(self, box: shapely.Polygon, zoom: int) -> tuple[Shapes, list[Properties]]:
        found = np.sort(self.index.query(box))
        found = found[self.min_zoom[found] <= zoom]
        return self.index.geometries[found], [self.properties[i] for i in found.tolist()]


def read_layers(city: CityMap) -> list[Layer]:
    by_layer: dict[str, list[Feature]] = defaultdict(list)
    for feature in city.scenery():
        by_layer[feature.layer].append(feature)
    scenery = (_scenery(name, found) for name, found in by_layer.items())
    return [*scenery, _roads(city.edges), _house_numbers(city.places())]


def mercator(lon_lat: Floats) -> Floats:
    lat = np.radians(lon_lat[:, 1].clip(-_FURTHEST_LAT, _FURTHEST_LAT))
    return np.column_stack([lon_lat[:, 0] / 360 + 0.5, 0.5 - np.arcsinh(np.tan(lat)) / (2 * np.pi)])


def _scenery(name: str, features: list[Feature]) -> Layer:
    shapes = shapely.transform(shapely.from_wkb([f.wkb for f in features]), mercator)
    usual = _LAYER_ZOOM.get(name, 0)
    min_zoom = np.array([_KIND_ZOOM.get((name, f.kind), usual) for f in features], dtype=float)
    area_px = shapely.area(shapes) * TILE_PX**2
    areas = area_px > 0
    large_enough = np.log2(_SMALLEST_AREA_PX / area_px[areas]) / 2
    min_zoom[areas] = large_enough.clip(min_zoom[areas], MAX_ZOOM)
    properties = [_described(f.kind, f.name) for f in features]
    return Layer(name, shapely.STRtree(shapes), properties, min_zoom)


def _roads(edges: Edges) -> Layer:
    """Edges are joined into whole streets, since a name needs a long line to be written along."""
    points = mercator(np.column_stack([edges.lon, edges.lat]))
    edge_of_point = np.arange(len(edges)).repeat(np.diff(edges.first_point))
    lines = np.asarray(shapely.linestrings(points, indices=edge_of_point))
    forward, backward = edges.legal[0::2], edges.legal[1::2]
    lines[backward & ~forward] = shapely.reverse(lines[backward & ~forward])

    traits = np.column_stack([edges.road_class, edges.name, forward != backward])
    streets, street_of_edge = np.unique(traits, axis=0, return_inverse=True)
    order = street_of_edge.argsort(kind="stable")
    joined = np.asarray(shapely.multilinestrings(lines[order], indices=street_of_edge[order]))
    for directed in (False, True):
        chosen = streets[:, 2] == directed
        joined[chosen] = shapely.line_merge(joined[chosen], directed=directed)
    shapes, street_of_shape = shapely.get_parts(joined, return_index=True)

    described = [
        _described(RoadClass(road_class).name.lower(), edges.names[name], bool(one_way))
        for road_class, name, one_way in streets.tolist()
    ]
    zooms = np.array([_ROAD_ZOOM[road_class] for road_class in RoadClass], dtype=float)
    properties = [described[street] for street in street_of_shape.tolist()]
    return Layer("road", shapely.STRtree(shapes), properties, zooms[streets[street_of_shape, 0]])


def _house_numbers(places: list[Place]) -> Layer:
    houses = [place for place in places if place.kind == "address" and place.numbers]
    lon_lat = np.array([(house.lon, house.lat) for house in houses]).reshape(-1, 2)
    index = shapely.STRtree(np.asarray(shapely.points(mercator(lon_lat))))
    properties: list[Properties] = [{"name": house.numbers[0]} for house in houses]
    return Layer("house_number", index, properties, np.full(len(houses), float(MAX_ZOOM)))


def _described(kind: str, name: str, one_way: bool = False) -> Properties:
    """A one-way road runs in the direction of its line."""
    properties: Properties = {"kind": kind, "name": name, "one_way": one_way}
    return {key: value for key, value in properties.items() if value}
