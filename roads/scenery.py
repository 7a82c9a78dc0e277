"""What the base map draws besides roads: water, parks, buildings, railways and place names.

The open sea is left out. It is mapped only as a coastline, which an extract cuts at random.
"""

from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

import msgspec
import shapely

from roads.osm.areas import is_ring, relation_area, way_areas, way_lines
from roads.osm.extract import Extract, Tags, Way

Layer = Literal["water", "waterway", "green", "landuse", "building", "rail", "footway", "place"]


class Feature(msgspec.Struct, frozen=True, array_like=True):
    """One thing to draw, as a valid geometry in longitude and latitude.

    Places are points; waterways, rails and footways are lines; the other layers are areas.
    """

    layer: Layer
    kind: str
    name: str
    wkb: bytes


class _Label(NamedTuple):
    layer: Layer
    kind: str
    name: str


# The layer, the key, and the values of it that are drawn. The first rule that fits wins.
_Rules = Sequence[tuple[Layer, str, set[str]]]

_AREAS: _Rules = (
    ("water", "natural", {"water"}),
    ("water", "waterway", {"riverbank", "dock"}),
    ("water", "landuse", {"reservoir", "basin"}),
    ("green", "leisure", {"park", "garden", "pitch", "playground", "golf_course", "common"}),
    ("green", "natural", {"wood", "scrub", "heath", "grassland", "wetland"}),
    ("green", "landuse", {"forest", "grass", "meadow", "orchard", "vineyard", "allotments"}),
    ("green", "landuse", {"cemetery", "recreation_ground", "village_green"}),
    ("landuse", "amenity", {"hospital", "school", "college", "university", "parking"}),
    ("landuse", "amenity", {"marketplace"}),
    ("landuse", "landuse", {"residential", "commercial", "retail", "industrial", "railway"}),
    ("landuse", "landuse", {"farmland", "farmyard", "military", "quarry", "construction"}),
    ("landuse", "natural", {"beach", "sand"}),
    ("landuse", "aeroway", {"aerodrome"}),
)
_LINES: _Rules = (
    ("waterway", "waterway", {"river", "canal", "stream"}),
    ("rail", "railway", {"rail", "light_rail", "narrow_gauge", "tram", "subway"}),
    ("footway", "highway", {"footway", "path", "pedestrian", "cycleway", "bridleway", "steps"}),
)
_POINTS: _Rules = (
    ("place", "place", {"city", "town", "village", "hamlet"}),
    ("place", "place", {"borough", "suburb", "quarter", "neighbourhood"}),
    ("place", "railway", {"station"}),
)
_SYNONYMS = {"wood": "forest", "riverbank": "river"}


def read_scenery(extract: Extract) -> list[Feature]:
    """Areas, largest first so that none hides another; then lines; then places."""
    areas = sorted(_areas(extract), key=lambda drawn: -shapely.area(drawn[1]))
    drawn = [*areas, *_lines(extract), *_places(extract)]
    encoded = shapely.to_wkb([shape for _, shape in drawn], byte_order=1)
    return [Feature(*label, wkb) for (label, _), wkb in zip(drawn, encoded, strict=True)]


def _areas(extract: Extract) -> Iterator[tuple[_Label, shapely.Geometry]]:
    labels: list[_Label] = []
    ways: list[Way] = []
    for way in extract.ways.values():
        if is_ring(way) and (label := _area_label(way.tags)):
            labels.append(label)
            ways.append(way)
    shapes = list(way_areas(extract, ways))
    for relation in extract.relations.values():
        if relation.tags.get("type") == "multipolygon" and (label := _area_label(relation.tags)):
            labels.append(label)
            shapes.append(relation_area(extract, relation))
    return (drawn for drawn in zip(labels, shapes, strict=True) if drawn[1] is not None)


def _lines(extract: Extract) -> Iterator[tuple[_Label, shapely.Geometry]]:
    labels: list[_Label] = []
    ways: list[Way] = []
    for way in extract.ways.values():
        if (label := _label(way.tags, _LINES)) and not _is_underground(way.tags):
            labels.append(label)
            ways.append(way)
    shapes = way_lines(extract, ways)
    return (drawn for drawn in zip(labels, shapes, strict=True) if drawn[1] is not None)


def _places(extract: Extract) -> Iterator[tuple[_Label, shapely.Geometry]]:
    for node in extract.nodes.values():
        if (label := _label(node.tags, _POINTS)) and label.name:
            yield label, shapely.Point(node.point.lon, node.point.lat)


def _area_label(tags: Tags) -> _Label | None:
    if _is_underground(tags):
        return None
    if (building := tags.get("building", "no")) != "no":
        return _Label("building", tags.get("amenity", building), tags.get("name", ""))
    label = _label(tags, _AREAS)
    if label and label.kind == "water":
        return label._replace(kind=tags.get("water", "water"))
    return label


def _label(tags: Tags, rules: _Rules) -> _Label | None:
    for layer, key, values in rules:
        if (value := tags.get(key, "")) in values:
            return _Label(layer, _SYNONYMS.get(value, value), tags.get("name", ""))
    return None


def _is_underground(tags: Tags) -> bool:
    tunnel = tags.get("tunnel", "no") not in ("no", "building_passage")
    return tunnel or tags.get("location") == "underground" or tags.get("parking") == "underground"
