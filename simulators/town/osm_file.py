"""Collects nodes, ways and relations, and writes them as OpenStreetMap XML."""

from collections.abc import Sequence
from functools import cache
from itertools import groupby
from xml.sax.saxutils import quoteattr

import shapely

from roads.geo import Plane, Point
from roads.osm.extract import Tags
from simulators.town.curves import Spots, spots_of

Member = tuple[str, int, str]  # "node" or "way", its id, and its role


class OsmFile:
    """A spot is one node however often it is used, which is what joins two roads."""

    def __init__(self, origin: Point) -> None:
        self._plane = Plane.around(origin)
        self._node_ids: dict[str, int] = {}  # by position as written, so none is there twice
        self._node_tags: dict[int, Tags] = {}
        self._ways: list[str] = []
        self._relations: list[str] = []

    def node(self, spot: complex, tags: Tags | None = None) -> int:
        lat, lon = self._plane.point(spot.real, spot.imag)
        position = f'lat="{lat:.7f}" lon="{lon:.7f}"'
        number = self._node_ids.setdefault(position, len(self._node_ids) + 1)
        if tags:
            self._node_tags[number] = tags
        return number

    def way(self, spots: Spots, tags: Tags) -> int:
        number = len(self._ways) + 1
        refs = "".join(f'<nd ref="{ref}"/>' for ref, _ in groupby(map(self.node, spots.tolist())))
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
        lines = ['<?xml version="1.0" encoding="UTF-8"?>']
        lines.append('<osm version="0.6" generator="Green Tunnel">')
        for position, number in self._node_ids.items():
            tags = self._node_tags.get(number)
            end = f">{_tags(tags)}</node>" if tags else "/>"
            lines.append(f'<node id="{number}" version="1" {position}{end}')
        return "\n".join([*lines, *self._ways, *self._relations, "</osm>\n"]).encode()


def _element(kind: str, number: int, refs: str, tags: Tags) -> str:
    return f'<{kind} id="{number}" version="1">{refs}{_tags(tags)}</{kind}>'


def _tags(tags: Tags) -> str:
    return "".join(map(_tag, tags.items()))


@cache
def _tag(pair: tuple[str, str]) -> str:
    return f"<tag k={quoteattr(pair[0])} v={quoteattr(pair[1])}/>"
