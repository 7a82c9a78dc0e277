"""Collects nodes, ways and relations, and writes them as OpenStreetMap XML."""

from collections.abc import Sequence
from functools import cache
from xml.sax.saxutils import quoteattr

import numpy as np
import shapely

from roads.geo import METRES_PER_DEGREE, Plane, Point
from roads.osm.extract import Tags
from simulators.town.curves import Spots, spots_of

Member = tuple[str, int, str]  # "node" or "way", its id, and its role


class OsmFile:
    """A spot is one node however often it is used, which is what joins two roads."""

    def __init__(self, origin: Point) -> None:
        self._plane = Plane.around(origin)
        self._node_ids: dict[complex, int] = {}
        self._node_tags: dict[int, Tags] = {}
        self._ways: list[str] = []
        self._relations: list[str] = []

    def node(self, spot: complex, tags: Tags | None = None) -> int:
        number = self._node_ids.setdefault(spot, len(self._node_ids) + 1)
        if tags:
            self._node_tags[number] = tags
        return number

    def way(self, spots: Spots, tags: Tags) -> int:
        number = len(self._ways) + 1
        refs = "".join([f'<nd ref="{self.node(spot)}"/>' for spot in spots.tolist()])
        self._ways.append(_element("way", number, refs, tags))
        return number

    def relation(self, members: Sequence[Member], tags: Tags) -> None:
        refs = "".join(
            f'<member type="{kind}" ref="{ref}" role="{role}"/>' for kind, ref, role in members
        )
        self._relations.append(_element("relation", len(self._relations) + 1, refs, tags))

    def area(self, shape: shapely.Geometry, tags: Tags) -> None:
        """A closed way for each part of the shape, or a multipolygon for a part with holes."""
        for part in shapely.get_parts(shape):
            outline, *holes = (spots_of(ring) for ring in shapely.get_rings(part))
            if holes:
                members = [("way", self.way(outline, {}), "outer")]
                members += [("way", self.way(hole, {}), "inner") for hole in holes]
                self.relation(members, {"type": "multipolygon", **tags})
            else:
                self.way(outline, tags)

    def to_xml(self) -> bytes:
        spots = np.array(list(self._node_ids))
        lats = self._plane.lat + spots.imag / METRES_PER_DEGREE
        lons = self._plane.lon + spots.real / self._plane.metres_per_degree_east
        lines = ['<?xml version="1.0" encoding="UTF-8"?>']
        lines.append('<osm version="0.6" generator="Green Tunnel">')
        for number, (lat, lon) in enumerate(zip(lats.tolist(), lons.tolist(), strict=True), 1):
            tags = self._node_tags.get(number)
            end = f">{_tags(tags)}</node>" if tags else "/>"
            lines.append(f'<node id="{number}" version="1" lat="{lat:.7f}" lon="{lon:.7f}"{end}')
        return "\n".join([*lines, *self._ways, *self._relations, "</osm>\n"]).encode()


def _element(kind: str, number: int, refs: str, tags: Tags) -> str:
    return f'<{kind} id="{number}" version="1">{refs}{_tags(tags)}</{kind}>'


def _tags(tags: Tags) -> str:
    return "".join(map(_tag, tags.items()))


@cache
def _tag(pair: tuple[str, str]) -> str:
    return f"<tag k={quoteattr(pair[0])} v={quoteattr(pair[1])}/>"
