import bz2
import gzip
import re
import zipfile

import osmium
import pytest

from greentunnel.directions import directions
from roads import cache, mapfile
from roads.errors import BadMap, NoRoute
from roads.osm import tags
from roads.router import Router
from tests.sketch import Sketch, at, grid_town, metres


def shortcut(*, gate=None, **way_tags):
    """From (0, 0) to (1000, 0): straight over the road under test, or round by (500, 900)."""
    sketch = Sketch()
    sketch.road((0, 0), (200, 0))
    sketch.road((200, 0), (500, 0), (800, 0), **way_tags)
    sketch.road((800, 0), (1000, 0))
    sketch.road((200, 0), (500, 900), (800, 0))
    sketch.node((500, 0), **gate or {})
    return Router(sketch.city())


def is_used(router, start=(0, 0), end=(1000, 0)):
    return directions(router, at(*start), at(*end)).metres < 1100


@pytest.mark.parametrize(
    ("way_tags", "eastwards", "westwards"),
    [
        ({}, True, True),
        ({"oneway": "yes"}, True, False),
        ({"oneway": "-1"}, False, True),
        ({"oneway": "reversible"}, False, False),
        ({"junction": "roundabout"}, True, False),
        ({"highway": "motorway"}, True, False),
        ({"oneway": "yes", "oneway__emergency": "no"}, True, True),
        ({"oneway": "yes", "oneway__bicycle": "no"}, True, False),
        ({"access": "no"}, False, False),
        ({"access": "private"}, False, False),
        ({"access": "destination"}, True, True),
        ({"access": "no", "motor_vehicle": "yes"}, True, True),
        ({"access": "yes", "motorcar": "no"}, False, False),
        ({"access": "no", "emergency": "yes"}, True, True),
        ({"access": "emergency"}, True, True),
        ({"motor_vehicle": "agricultural; emergency"}, True, True),
        ({"access": "no", "service": "emergency_access"}, True, True),
        ({"emergency": "no"}, False, False),
        ({"highway": "footway", "access": "yes"}, False, False),
        ({"highway": "pedestrian", "emergency": "designated"}, True, True),
        ({"highway": "steps", "emergency": "yes"}, False, False),
        ({"highway": "construction"}, False, False),
        ({"maxheight": "2.1"}, False, False),
        ({"maxheight": "14'6\""}, True, True),
    ],
)
def test_roads_open_to_responders_are_used(way_tags, eastwards, westwards):
    router = shortcut(**way_tags)
    assert (is_used(router), is_used(router, (1000, 0), (0, 0))) == (eastwards, westwards)


@pytest.mark.parametrize(
    ("gate", "seconds"),
    [
        ({"barrier": "cattle_grid"}, 100),
        ({"barrier": "gate"}, 120),
        ({"barrier": "gate", "access": "private"}, None),
        ({"barrier": "gate", "access": "psv;emergency"}, 120),
        ({"barrier": "bollard"}, None),
        ({"barrier": "bollard", "emergency": "yes"}, 120),
        ({"barrier": "bollard", "bollard": "rising"}, 120),
        ({"barrier": "height_restrictor", "maxheight": "6'6\""}, None),
    ],
)
def test_barriers_delay_or_stop(gate, seconds):
    found = directions(shortcut(gate=gate), at(0, 0), at(1000, 0))
    assert found.seconds == pytest.approx(seconds, abs=0.1) if seconds else found.metres > 2000


@pytest.mark.parametrize(
    ("limit", "kph"),
    [
        ("50", 50),
        ("50 km/h", 50),
        ("30 mph", 48.28),
        ("30mph", 48.28),
        ("10 knots", 18.52),
        ("50; 40", 40),
        ("DE:rural", 100),
        ("DE:zone30", 30),
        ("GB:nsl_single", 97),
        ("walk", 7),
        ("none", 130),
        ("signals", 60),
        ("0", None),
        ("fast", None),
    ],
)
def test_speed_limits_in_any_unit(limit, kph):
    found = tags.speed_kph({"highway": "primary", "maxspeed": limit}, "forward")
    assert found == pytest.approx(kph, abs=0.01)


def test_each_direction_has_its_own_limit_and_an_unreadable_one_is_counted():
    router = shortcut(maxspeed="72", maxspeed__backward="18")
    assert directions(router, at(200, 0), at(800, 0)).seconds == pytest.approx(30, abs=0.1)
    assert directions(router, at(800, 0), at(200, 0)).seconds == pytest.approx(120, abs=0.1)
    assert shortcut(maxspeed="fast").city.notes == {"roads whose speed limit is unreadable": 1}


def test_turns_and_signals_take_time(grid_city):
    def seconds(start, end):
        return directions(Router(grid_city), at(*start), at(*end)).seconds

    assert seconds((300, 400), (500, 400)) == pytest.approx(20, abs=0.1)
    assert seconds((300, 400), (400, 500)) == pytest.approx(24, abs=0.1)
    assert seconds((300, 0), (500, 0)) == pytest.approx(24, abs=0.1)


def test_a_clipped_extract_is_imported_without_bridging_its_gaps():
    sketch = Sketch()
    sketch.road((0, 0), (900, 0), (2000, 0), (3000, 0), (3900, 0))
    sketch.missing = {(2000, 0)}
    city = sketch.city()
    assert city.notes == {"roads that name missing nodes": 1}
    assert city.edges.length_m.sum() == pytest.approx(1800, abs=1)
    with pytest.raises(NoRoute):
        directions(Router(city), at(0, 0), at(3900, 0))


def test_every_form_of_a_file_gives_the_same_map(tmp_path, grid_file):
    xml = grid_file.read_bytes()
    with osmium.SimpleWriter(tmp_path / "a.osm.pbf") as writer:
        for item in osmium.FileProcessor(grid_file):
            writer.add(item)
    head, *elements, tail = xml.splitlines()
    forms = {
        "b.osm.gz": gzip.compress(xml),
        "c.osm.bz2": bz2.compress(xml),
        "d.osm.pbf.gz": gzip.compress((tmp_path / "a.osm.pbf").read_bytes()),
        "unpacked on the way.osm.gz": xml,
        "marked.osm": b"\xef\xbb\xbf" + xml.replace(b"\n", b"\r\n"),
        "ways first.osm": b"\n".join([head, *reversed(elements), tail]),
    }
    for name, data in forms.items():
        (tmp_path / name).write_bytes(data)
    expected = mapfile.encode_map(cache.open_map(grid_file))
    for name in ["a.osm.pbf", *forms]:
        assert mapfile.encode_map(cache.open_map(tmp_path / name)) == expected, name


def test_an_editors_negative_ids_are_read(tmp_path):
    path = tmp_path / "drawn.osm"
    path.write_text(re.sub(r'(id|ref)="', r'\1="-', grid_town().xml()))
    found = directions(Router(cache.open_map(path)), at(50, 0), at(1900, 0))
    assert (metres(found.geometry[-1]), len(found.signals)) == ((1900, 0), 4)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "it is empty"),
        (b"id,type\n1,ambulance\n", "not an OpenStreetMap file"),
        (grid_town().xml().encode()[:900], "damaged"),
        (gzip.compress(grid_town().xml().encode())[:300], "damaged"),
        (b"BZh91AY&SY broken", "damaged"),
        (b"\x00\x00\x00\x0d\x0a\x09OSMHeader\x18\x7f cut short", "damaged"),
        (b'<osm version="0.6"/>', "no roads"),
        (b'<osm version="0.6"><node id="1" lat="1" lon="1"/></osm>', "no road"),
        (b'<osm version="0.6"><node id="1" lat="north" lon="1"/></osm>', "damaged"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_map_names_the_file_and_the_cause(tmp_path, data, cause):
    (tmp_path / "bad.osm").write_bytes(data)
    with pytest.raises(BadMap, match=f"bad.osm.*{cause}"):
        cache.open_map(tmp_path / "bad.osm")


def test_the_cache_goes_by_content_and_mends_itself(tmp_path):
    def imports(path):
        steps = []
        compiled, _ = cache.compile_map(path, steps.append)
        return compiled if steps else None

    sketch = Sketch()
    sketch.road((0, 0), (123, 0))
    compiled = imports(sketch.write(tmp_path / "a.osm"))
    assert compiled
    assert not imports(sketch.write(tmp_path / "renamed.osm"))
    compiled.write_bytes(compiled.read_bytes()[:-40])
    assert imports(tmp_path / "a.osm")
    sketch.road((123, 0), (200, 0))
    assert imports(sketch.write(tmp_path / "a.osm"))


def test_a_compiled_map_from_a_later_release_is_refused(tmp_path):
    with zipfile.ZipFile(tmp_path / "new.gtmap", "w") as archive:
        archive.writestr("map.json", '{"format": 2}')
    with pytest.raises(BadMap, match="format 2"):
        cache.open_map(tmp_path / "new.gtmap")
