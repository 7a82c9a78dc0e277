"""Joins named ways into streets."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import shapely
from shapely.geometry.base import BaseGeometry

from roads.geo import Point
from roads.osm.extract import Way
from roads.osm.shapes import Shapes
from roads.places.clusters import clusters
from roads.places.names import Name, name_of
from roads.places.place import Place
from roads.places.tags import distinct, names_in

# A street may break off at a square or a roundabout and carry on beyond it.
WIDEST_BREAK_M = 200

_NOT_STREETS = {"proposed", "construction", "abandoned", "razed", "platform", "bus_stop"}
_PATHS = {"footway", "path", "cycleway", "steps", "bridleway", "corridor", "track"}


class Stretch(NamedTuple):
    """One way of a street."""

    way: Way
    names: tuple[str, ...]
    line: shapely.LineString


class Street(NamedTuple):
    names: tuple[str, ...]
    stretches: list[Stretch]


class Streets:
    def __init__(self, shapes: Shapes) -> None:
        self._shapes = shapes
        ways = [
            way
            for way in shapes.extract.ways.values()
            if way.tags.get("highway", "proposed") not in _NOT_STREETS
        ]
        names = {way.id: found for way in ways if (found := names_in(way.tags))}
        named = shapes.lines([way for way in ways if way.id in names])
        self.stretches = [Stretch(way, names[way.id], line) for way, line in named]
        self._tree = shapely.STRtree([stretch.line for stretch in self.stretches])
        self._by_name: dict[Name, list[Stretch]] = defaultdict(list)
        for stretch in self.stretches:
            for name in dict.fromkeys(map(name_of, stretch.names)):
                self._by_name[name].append(stretch)

    def joined(self) -> list[Street]:
        """A name that only part of a street bears makes a street of its own, on that part."""
        streets: dict[tuple[int, ...], Street] = {}
        for name, stretches in self._by_name.items():
            for group in clusters(stretches, lambda stretch: stretch.line, WIDEST_BREAK_M):
                ways = tuple(stretch.way.id for stretch in group)
                earlier = streets[ways].names if ways in streets else ()
                spellings = [text for s in group for text in s.names if name_of(text) == name]
                streets[ways] = Street(distinct([*earlier, *spellings]), group)
        return list(streets.values())

    def places(self) -> list[Place]:
        streets = self.joined()
        return [
            Place("", "street", *self._middle(street.stretches), names=street.names)
            for street in streets
        ]

    def nearest_called(self, name: str, shape: BaseGeometry, within_m: float) -> Stretch | None:
        stretches = self._by_name.get(name_of(name))
        if not stretches:
            return None
        distances = shapely.distance([stretch.line for stretch in stretches], shape).tolist()
        nearest: int = distances.index(min(distances))
        return stretches[nearest] if distances[nearest] <= within_m else None

    def neighbour(self, place: Place) -> str:
        """The name of the nearest street other than the place's own, if there is one close by."""
        own = set(map(name_of, place.names + place.cross_names))
        dot = self._shapes.dot(place.point)
        for radius_m in (150, 1_000):
            found = self._tree.query(dot, predicate="dwithin", distance=radius_m)
            distances = shapely.distance(self._tree.geometries[found], dot)
            for _, index in sorted(zip(distances.tolist(), found.tolist(), strict=True)):
                name: str = self.stretches[index].names[0]
                if name_of(name) not in own:
                    return name
        return ""

    def _middle(self, stretches: Sequence[Stretch]) -> Point:
        """Halfway along the most central way, preferring one that a vehicle can use."""
        roads = [s for s in stretches if s.way.tags["highway"] not in _PATHS] or stretches
        lines = [stretch.line for stretch in roads]
        line = lines[0]
        if len(lines) > 1:
            centre = shapely.centroid(shapely.geometrycollections(lines))
            line = lines[shapely.distance(lines, centre).argmin()]
        middle = shapely.line_interpolate_point(line, 0.5, normalized=True)
        return self._shapes.point(*shapely.get_coordinates(middle)[0].tolist())
