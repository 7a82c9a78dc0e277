"""Draws small maps in metres east and north, and reads them back as OpenStreetMap XML."""

import tempfile
from pathlib import Path
from xml.sax.saxutils import quoteattr

from roads.geo import Plane, Point, distance_m
from roads.osm.extract import read_extract
from roads.places.gazetteer import Gazetteer
from roads.places.osm import read_places

PLANE = Plane.around(Point(50.0, 14.0))


def is_at(place, x, y, within_m=2):
    return distance_m(Point(place.lat, place.lon), PLANE.point(x, y)) <= within_m


class Sketch:
    """Ways that pass through the same point share a node. In a tag's key, "__" stands for ":"."""

    def __init__(self):
        self._nodes = {}
        self._ways = []
        self._relations = []

    def node(self, x, y, **tags):
        ref, known = self._nodes.setdefault((x, y), (len(self._nodes) + 1, {}))
        known.update(tags)
        return ref

    def way(self, *points, **tags):
        refs = "".join(f'<nd ref="{self.node(*point)}"/>' for point in points)
        self._ways.append(f'<way id="{len(self._ways) + 1}">{refs}{_xml(tags)}</way>')
        return len(self._ways)

    def relation(self, *members, **tags):
        body = "".join(f'<member type="{t}" ref="{ref}" role="{r}"/>' for t, ref, r in members)
        ref = len(self._relations) + 1
        self._relations.append(f'<relation id="{ref}">{body}{_xml(tags)}</relation>')

    def box(self, x, y, side, **tags):
        return self.way((x, y), (x + side, y), (x + side, y + side), (x, y + side), (x, y), **tags)

    def street(self, name, *points, **tags):
        return self.way(*points, highway="residential", name=name, **tags)

    def house(self, number, street, x, y, **tags):
        return self.node(x, y, addr__housenumber=number, addr__street=street, **tags)

    def extract(self):
        nodes = [
            '<node id="{}" lat="{:.7f}" lon="{:.7f}">{}</node>'.format(
                ref, *PLANE.point(*point), _xml(tags)
            )
            for point, (ref, tags) in self._nodes.items()
        ]
        body = "\n".join([*nodes, *self._ways, *self._relations])
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "sketch.osm"
            path.write_text(f'<osm version="0.6">{body}</osm>', encoding="utf-8")
            return read_extract(path)

    def gazetteer(self):
        return Gazetteer(read_places(self.extract()))


def _xml(tags):
    return "".join(f'<tag k="{k.replace("__", ":")}" v={quoteattr(v)}/>' for k, v in tags.items())
