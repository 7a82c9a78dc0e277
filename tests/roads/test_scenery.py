from collections import Counter

import msgspec
import pytest
import shapely

from roads.osm.extract import read_extract
from roads.scenery import Feature, read_scenery

CELL_DEG = 0.001
MISSING = (99, 99)
LAKE = {"type": "multipolygon", "natural": "water", "water": "lake"}


def square(low, high):
    return [(low, low), (high, low), (high, high), (low, high), (low, low)]


def cells(feature):
    return round(shapely.from_wkb(feature.wkb).area / CELL_DEG**2, 3)


def tag_xml(tags):
    return "".join(f'<tag k="{key}" v="{value}"/>' for key, value in tags.items())


@pytest.fixture
def scenery(tmp_path):
    """Reads a map drawn on a grid. Members are (role, corners), with None for an absent way."""

    def read(*ways, relation=None, members=(), node=None):
        xml = [f'<node id="1" lat="50" lon="0">{tag_xml(node or {})}</node>']
        drawn = [*((corners, {}) for _, corners in members), *ways]
        ids = {MISSING: 2}
        for x, y in sorted({at for corners, _ in drawn for at in corners or ()} - {MISSING}):
            ids[x, y] = len(ids) + 2
            xml.append(f'<node id="{ids[x, y]}" lat="{50 + y * CELL_DEG}" lon="{x * CELL_DEG}"/>')
        for number, (corners, tags) in enumerate(drawn, 1):
            if corners is not None:
                refs = "".join(f'<nd ref="{ids[at]}"/>' for at in corners)
                xml.append(f'<way id="{number}">{refs}{tag_xml(tags)}</way>')
        refs = "".join(
            f'<member type="way" ref="{number}" role="{role}"/>'
            for number, (role, _) in enumerate(members, 1)
        )
        xml.append(f'<relation id="1">{refs}{tag_xml(relation or {})}</relation>')
        path = tmp_path / "map.osm"
        path.write_text(f'<osm version="0.6">{"".join(xml)}</osm>')
        return read_scenery(read_extract(path))

    return read


@pytest.mark.parametrize(
    ("tags", "expected"),
    [
        ({"natural": "water", "water": "river"}, ("water", "river", "Polygon")),
        ({"waterway": "riverbank"}, ("water", "river", "Polygon")),
        ({"natural": "wood"}, ("green", "forest", "Polygon")),
        ({"landuse": "industrial"}, ("landuse", "industrial", "Polygon")),
        ({"amenity": "hospital"}, ("landuse", "hospital", "Polygon")),
        ({"amenity": "hospital", "building": "yes"}, ("building", "hospital", "Polygon")),
        ({"leisure": "park", "building": "no"}, ("green", "park", "Polygon")),
        ({"waterway": "canal"}, ("waterway", "canal", "LineString")),
        ({"railway": "tram"}, ("rail", "tram", "LineString")),
        ({"highway": "path"}, ("footway", "path", "LineString")),
    ],
)
def test_tags_choose_the_layer_the_kind_and_the_shape(scenery, tags, expected):
    [feature] = scenery((square(0, 1), tags))
    assert (feature.layer, feature.kind, shapely.from_wkb(feature.wkb).geom_type) == expected


def test_a_place_is_a_named_point_in_longitude_and_latitude(scenery):
    assert scenery(node={"place": "suburb", "name": "Eastfield"}) == [
        Feature("place", "suburb", "Eastfield", shapely.Point(0, 50).wkb)
    ]


@pytest.mark.parametrize(
    ("corners", "tags"),
    [
        (square(0, 1), {"highway": "residential"}),
        (square(0, 1), {"railway": "subway", "tunnel": "yes"}),
        (square(0, 1)[:-1], {"building": "yes"}),
        ([(0, 0), (1, 0), (1, 1), MISSING, (0, 0)], {"natural": "water"}),
        ([(0, 0), (1, 0), (2, 0), (0, 0)], {"building": "yes"}),
        ([(0, 0), (0, 0)], {"highway": "path"}),
        ([(0, 0), MISSING], {"highway": "path"}),
        ([], {"highway": "path"}),
    ],
    ids=["road", "underground", "open", "cut", "flat", "no length", "one node", "no nodes"],
)
def test_what_cannot_be_seen_or_has_no_shape_is_left_out(scenery, corners, tags):
    assert scenery((corners, tags)) == []


def test_a_ring_that_crosses_itself_is_repaired(scenery):
    [bow_tie] = scenery(([(0, 0), (2, 2), (2, 0), (0, 2), (0, 0)], {"leisure": "park"}))
    assert shapely.from_wkb(bow_tie.wkb).is_valid
    assert cells(bow_tie) == 2


def test_a_line_is_not_drawn_across_the_part_that_was_cut_off(scenery):
    [river] = scenery(([(0, 0), (1, 0), MISSING, (5, 0), (6, 0)], {"waterway": "river"}))
    assert shapely.from_wkb(river.wkb).length == pytest.approx(2 * CELL_DEG)


def test_large_areas_come_before_those_they_would_hide(scenery):
    found = scenery((square(1, 2), {"leisure": "pitch"}), (square(0, 5), {"leisure": "park"}))
    assert [feature.kind for feature in found] == ["park", "pitch"]


def test_a_lake_of_two_shores_keeps_its_island_and_the_pond_on_it(scenery):
    shores = [("outer", [(0, 0), (10, 0), (10, 10)]), ("", [(0, 0), (0, 10), (10, 10)])]
    [lake] = scenery(
        relation=LAKE, members=[("inner", square(2, 8)), *shores, ("outer", square(4, 6))]
    )
    assert cells(lake) == 100 - 36 + 4


def test_the_island_of_a_lake_that_was_cut_does_not_become_water(scenery):
    members = [("outer", square(0, 10)[:3]), ("outer", None), ("inner", square(2, 3))]
    assert scenery(relation=LAKE, members=members) == []


def test_the_whole_rings_of_a_cut_relation_are_kept(scenery):
    members = [("outer", square(0, 2)), ("outer", [(5, 5), (9, 5), (9, 9), MISSING, (5, 5)])]
    [lake] = scenery(relation=LAKE, members=members)
    assert cells(lake) == 4


@pytest.mark.parametrize(
    ("name", "buildings"), [("newport-uk.osm.pbf", 30_000), ("moscow.osm.gz", 600)]
)
def test_a_real_city_gives_valid_shapes_and_the_same_ones_each_time(data_file, name, buildings):
    extract = read_extract(data_file(f"maps/{name}"))
    features = read_scenery(extract)
    shapes = shapely.from_wkb([feature.wkb for feature in features])
    assert shapely.is_valid(shapes).all()
    assert not shapely.is_empty(shapes).any()
    assert Counter(feature.layer for feature in features)["building"] > buildings
    stored = msgspec.msgpack.encode(read_scenery(extract))
    assert msgspec.msgpack.decode(stored, type=list[Feature]) == features
