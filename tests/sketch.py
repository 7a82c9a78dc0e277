"""Small OpenStreetMap files, drawn in metres east and north of an origin."""

import tempfile
from itertools import count
from pathlib import Path
from xml.sax.saxutils import quoteattr

from roads.geo import Plane, Point
from roads.osm.importer import import_osm

PLANE = Plane.around(Point(48.2, 11.6))


def at(x, y):
    return PLANE.point(x, y)


def metres(lon_lat):
    x, y = PLANE.project(lon_lat[1], lon_lat[0])
    return round(x), round(y)


class Sketch:
    """Roads that name the same spot share a node. In a tag's name, `__` stands for a colon."""

    def __init__(self):
        self.node_ids, self._node_tags, self._others = {}, {}, []
        self._ids = count(1)
        self.missing = set()

    def node(self, spot, **tags):
        if spot not in self.node_ids:
            self.node_ids[spot] = next(self._ids)
        self._node_tags.setdefault(spot, {}).update(tags)
        return self.node_ids[spot]

    def road(self, *spots, highway="residential", maxspeed="36", **tags):
        """36 km/h makes every second ten metres."""
        refs = "".join(f'<nd ref="{self.node(spot)}"/>' for spot in spots)
        way, tags = next(self._ids), _tags(highway=highway, maxspeed=maxspeed, **tags)
        self._others.append(f'<way id="{way}">{refs}{tags}</way>')
        return way

    def ban(self, restriction, source, via, target, **tags):
        """`via` is a spot or a list of ways."""
        vias = (
            [("way", way) for way in via] if isinstance(via, list) else [("node", self.node(via))]
        )
        members = [("from", "way", source), *(("via", *v) for v in vias), ("to", "way", target)]
        body = "".join(
            f'<member role="{r}" type="{kind}" ref="{ref}"/>' for r, kind, ref in members
        )
        body += _tags(type="restriction", restriction=restriction, **tags)
        self._others.append(f'<relation id="{next(self._ids)}">{body}</relation>')

    def xml(self):
        nodes = [
            f'<node id="{node}" lat="{at(*spot).lat:.7f}" lon="{at(*spot).lon:.7f}">'
            f"{_tags(**self._node_tags[spot])}</node>"
            for spot, node in self.node_ids.items()
            if spot not in self.missing
        ]
        return "\n".join(['<osm version="0.6">', *nodes, *self._others, "</osm>"])

    def write(self, path):
        path.write_text(self.xml(), encoding="utf-8")
        return path

    def city(self):
        with tempfile.TemporaryDirectory() as folder:
            return import_osm(self.write(Path(folder, "sketch.osm")), lambda _: None)


def grid_town():
    """Streets every 400 m, 2,000 m by 800 m. Main Street, along the south, has four signals."""
    sketch = Sketch()
    for y, name in ((0, "Main Street"), (400, "Middle Road"), (800, "North Road")):
        sketch.road(*((x, y) for x in range(0, 2001, 400)), name=name)
    for x, name in zip(range(0, 2001, 400), "ABCDEF", strict=True):
        sketch.road((x, 0), (x, 400), (x, 800), name=f"Avenue {name}")
    for x in range(400, 1601, 400):
        sketch.node((x, 0), highway="traffic_signals")
    sketch.node((1900, 10), addr__housenumber="7", addr__street="Main Street")
    sketch.node((100, 390), amenity="pharmacy", name="Corner Chemist")
    sketch.node((1900, 790), amenity="pharmacy", name="Corner Chemist")
    return sketch


def _tags(**tags):
    return "".join(
        f"<tag k={quoteattr(key.replace('__', ':').rstrip('_'))} v={quoteattr(value)}/>"
        for key, value in tags.items()
        if value is not None
    )
