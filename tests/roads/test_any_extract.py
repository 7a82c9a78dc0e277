"""Whatever an OpenStreetMap file holds, it gives a map that works, or a refusal that names it."""

import os
import random
from contextlib import suppress
from xml.sax.saxutils import quoteattr

import numpy as np
import osmium
import pytest

from greentunnel.directions import directions
from roads import mapfile
from roads.errors import BadMap, BadPlace, NoRoute
from roads.osm.importer import import_osm
from roads.router import Router
from tests.sketch import Sketch, at, grid_town

DEPTH = int(os.environ.get("GREENTUNNEL_FUZZ_DEPTH", "1"))
SEED = int(os.environ.get("GREENTUNNEL_FUZZ_SEED", "0"))
AWKWARD = ["", " ", ";", "0", "-1", "²", "٣", "1e999", "nan", "9" * 250, "1-999999999", "ß\u202e"]
TAGS = {
    "highway": "primary motorway service footway traffic_signals crossing residential;track",
    "oneway": "yes -1 reversible",
    "junction": "roundabout",
    "maxspeed": "1 200 0.0 DE: gb:zone 5knots",
    "maxheight": "2 6'6\" 1'",
    "barrier": "gate bollard",
    "access": "no emergency",
    "crossing": "traffic_signals",
    "direction": "forward backward",
    "name": "Main 7",
    "amenity": "hospital fire_station police",
    "phone": "112",
    "addr:housenumber": "1 9 2;4 7a 3-5",
    "addr:street": "Main",
    "addr:interpolation": "odd even all alphabetic 2",
    "place": "city suburb",
    "natural": "water wood coastline",
    "building": "yes",
    "waterway": "river",
    "type": "multipolygon associatedStreet restriction",
    "restriction": "no_left_turn only_straight_on no_u_turn no_entry",
}
UNPACKED = "pbf,pbf_compression=none"
FAR = [(90, 180), (-90, -180), (0, 0), (91, 0), (48.2, -179.9999)]


def odd_extract(chance):
    def tags(**given):
        for key in chance.sample(list(TAGS), chance.choice([0, 1, 2, 8])):
            given[key] = chance.choice(AWKWARD if chance.random() < 0.3 else TAGS[key].split())
        return "".join(f'<tag k="{key}" v={quoteattr(value)}/>' for key, value in given.items())

    ids = [*range(1, chance.choice([4, 12])), chance.choice([0, -1, 2**62])]
    step_m, parts = chance.choice([0.01, 20, 300]), []
    for node in chance.choices(ids, k=3 * len(ids)):  # Some come twice, and some are missing.
        spot = at(step_m * chance.randrange(4), step_m * chance.randrange(4))
        lat, lon = chance.choice(FAR) if chance.random() < 0.01 else spot
        parts.append(f'<node id="{node}" lat="{lat:.7f}" lon="{lon:.7f}">{tags()}</node>')
    for way in ids:
        nodes = chance.choices(ids, k=chance.choice([0, 1, 2, 2, 3, 5]))
        refs = "".join(f'<nd ref="{node}"/>' for node in nodes + nodes[: chance.randrange(2)])
        road = {"highway": "primary"} if chance.random() < 0.7 else {}
        parts.append(f'<way id="{way}">{refs}{tags(**road)}</way>')
    for relation in ids:
        roles, own = chance.choice(
            [
                ("from via to via", {"type": "restriction", "restriction": "no_left_turn"}),
                ("from via to", {"type": "restriction", "restriction": "only_straight_on"}),
                ("outer inner outer", {"type": "multipolygon", "natural": "water"}),
                ("outer outer", {"type": "multipolygon", "amenity": "hospital"}),
                ("street house house", {"type": "associatedStreet", "name": "Main"}),
            ]
        )
        members = "".join(
            f'<member role="{role}" ref="{chance.choice(ids)}" '
            f'type="{chance.choice(["node", "relation", *["way"] * 6])}"/>'
            for role in roles.split()[: chance.choice([0, 2, 4, 4, 4])]
        )
        parts.append(f'<relation id="{relation}">{members}{tags(**own)}</relation>')
    return "\n".join(['<osm version="0.6">', *parts, "</osm>"]).encode()


def is_imported(path):
    try:
        city = import_osm(path, lambda _: None)
    except BadMap as error:
        refusal = str(error)
    else:
        assert np.isfinite(city.edges.length_m).all()
        assert (city.edges.speed_mps > 0).all()
        assert mapfile.encode_map(city)
        with suppress(NoRoute, BadPlace):
            assert 0 <= directions(Router(city), at(0, 0), at(60, 60)).seconds < 1e8
        return True
    assert path.name in refusal
    return False


def test_odd_tags_missing_nodes_and_odd_relations(tmp_path):
    chance, imported = random.Random(SEED), 0
    for _ in range(10 * DEPTH):
        (tmp_path / "odd.osm").write_bytes(odd_extract(chance))
        imported += is_imported(tmp_path / "odd.osm")
    assert imported > 5 * DEPTH


def test_a_ban_through_a_mesh_of_ways_is_skipped():
    sketch, steps = Sketch(), range(0, 501, 100)
    mesh = [sketch.road(*((x, y) for x in steps)) for y in steps]
    mesh += [sketch.road(*((x, y) for y in steps)) for x in steps]
    ends = sketch.road((-99, 0), (0, 0)), sketch.road((500, 500), (600, 500))
    sketch.ban("no_left_turn", ends[0], mesh, ends[1])
    [note] = sketch.city().notes
    assert note == "turn bans skipped for members that can be read in several ways"


def saved_as(form, folder):
    path = folder / f"sound.{form.partition(',')[0]}"
    with osmium.SimpleWriter(osmium.io.File(str(path), form)) as writer:
        for item in osmium.FileProcessor(grid_town().write(folder / "grid.osm")):
            writer.add(item)
    return path.read_bytes()


def test_a_zero_byte_in_a_tag_is_refused_before_it_crashes_the_library(tmp_path):
    data = saved_as(UNPACKED, tmp_path).replace(b"Main Street", b"Main\0Street")
    (tmp_path / "zero.pbf").write_bytes(data)
    with pytest.raises(BadMap, match=r"zero\.pbf is damaged.*zero byte"):
        import_osm(tmp_path / "zero.pbf", lambda _: None)


@pytest.mark.parametrize("form", ["osm", "osm.gz", "pbf", UNPACKED])
def test_damaged_bytes(tmp_path, form):
    path, chance, sound = tmp_path / "damaged", random.Random(SEED), saved_as(form, tmp_path)
    refused = 0
    for _ in range(10 * DEPTH):
        spot, byte = chance.randrange(len(sound)), chance.choice([b"9", b"\0", chance.randbytes(1)])
        rest = chance.choice([b"", sound[spot:], *[sound[spot + 1 :]] * 4])
        path.write_bytes(sound[:spot] + byte + rest)
        refused += not is_imported(path)
    assert refused
