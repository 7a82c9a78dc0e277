"""The outlines and centres of mapped things, whether nodes, ways or multipolygons."""

from collections.abc import Callable, Iterator, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from roads.geo import Plane, Point
from roads.osm.extract import Extract, Relation, Tags, Way

AREA_RELATIONS = ("multipolygon", "boundary", "building", "site")


class Feature(NamedTuple):
    id: str
    """The type's letter and the id, such as "w123"."""
    tags: Tags
    shape: BaseGeometry
    point: Point
    """On or inside the shape, even where that is a horseshoe."""


class Shapes:
    """Draws an extract on a plane, in metres. Whatever the extract's edge cut off is left out."""

    def __init__(self, extract: Extract) -> None:
        self.extract = extract
        middle = len(extract.lat) // 2
        # One real node rather than a mean, which would be half a world away at the date line.
        self.plane = Plane.around(Point(float(extract.lat[middle]), float(extract.lon[middle])))
        self._xy = np.column_stack(self.plane.project(extract.lat, extract.lon))

    def features(self, wanted: Callable[[Tags], bool]) -> list[Feature]:
        """Everything with the wanted tags: nodes, then ways, then relations."""
        ways = [way for way in self.extract.ways.values() if wanted(way.tags)]
        drawn = [
            *((f"w{way.id}", way.tags, shape) for way, shape in self._filled(ways)),
            *(
                (f"r{relation.id}", relation.tags, self._assembled(relation))
                for relation in self.extract.relations.values()
                if relation.tags.get("type") in AREA_RELATIONS and wanted(relation.tags)
            ),
        ]
        drawn = [item for item in drawn if not item[2].is_empty]
        centres = self.centres([shape for _, _, shape in drawn])
        return [
            *(
                Feature(f"n{node.id}", node.tags, self.dot(node.point), node.point)
                for node in self.extract.nodes.values()
                if wanted(node.tags)
            ),
            *(Feature(*item, centre) for item, centre in zip(drawn, centres, strict=True)),
        ]

    def lines(self, ways: Sequence[Way]) -> list[tuple[Way, shapely.LineString]]:
        """The ways of which at least two nodes are known, each with its line."""
        index, found = self.extract.find(list(chain.from_iterable(way.nodes for way in ways)))
        owner = np.arange(len(ways)).repeat([len(way.nodes) for way in ways])
        found &= np.bincount(owner[found], minlength=len(ways))[owner] >= 2
        if not found.any():
            return []
        kept, line_of = np.unique(owner[found], return_inverse=True)
        lines = np.asarray(shapely.linestrings(self._xy[index[found]], indices=line_of))
        return [(ways[i], line) for i, line in zip(kept.tolist(), lines, strict=True)]

    def dot(self, point: Point) -> shapely.Point:
        return shapely.Point(self.plane.project(*point))

    def point(self, x: float, y: float) -> Point:
        """Rounded to the precision of OpenStreetMap itself, about a centimetre."""
        lat, lon = self.plane.point(x, y)
        return Point(round(lat, 7), round(lon, 7))

    def centres(self, shapes: Sequence[BaseGeometry]) -> list[Point]:
        inside = shapely.point_on_surface(np.array(shapes, dtype=object))
        return [self.point(x, y) for x, y in shapely.get_coordinates(inside).tolist()]

    def _filled(self, ways: Sequence[Way]) -> Iterator[tuple[Way, BaseGeometry]]:
        drawn = self.lines(ways)
        shapes = np.array([line for _, line in drawn], dtype=object)
        closed = shapely.is_ring(shapes) & (shapely.get_num_coordinates(shapes) > 3)
        if closed.any():
            corners, ring_of = shapely.get_coordinates(shapes[closed], return_index=True)
            shapes[closed] = shapely.polygons(shapely.linearrings(corners, indices=ring_of))
        return zip((way for way, _ in drawn), shapes, strict=True)

    def _assembled(self, relation: Relation) -> BaseGeometry:
        """The area that the members enclose or, if they do not close, the members themselves."""
        ways = self.extract.ways
        members = [ways[m.ref] for m in relation.members if m.kind == "w" and m.ref in ways]
        outline = shapely.union_all([line for _, line in self.lines(members)])
        area = shapely.build_area(outline)
        if not area.is_empty:
            return area
        nodes = self.extract.points([m.ref for m in relation.members if m.kind == "n"])
        return shapely.MultiPoint(list(map(self.dot, nodes))) if outline.is_empty else outline
