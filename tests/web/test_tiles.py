import asyncio
import gzip
import math
import threading
from contextlib import asynccontextmanager
from datetime import UTC, datetime
from types import SimpleNamespace
from unittest.mock import AsyncMock

import httpx
import mapbox_vector_tile
import pytest
import shapely
from shapely.geometry import shape

from events.records import User
from roads.cache import open_map
from web.app import create_app
from web.tiles import store
from web.tiles.cutting import EXTENT, Tile, cut
from web.tiles.layers import read_layers

LAT, LON, CELL_DEG = 52.0005, 0.001, 0.0001


def square(low, high):
    return [(low, low), (high, low), (high, high), (low, high), (low, low)]


# Corners are cells east and north of LAT, LON.
WAYS = [
    ({"highway": "primary", "name": "High Street"}, [(0, 0), (10, 0), (20, 0)]),
    ({"highway": "residential", "name": "Тверская", "oneway": "yes"}, [(0, 0), (0, 10)]),
    ({"highway": "residential", "name": "Back Lane", "oneway": "-1"}, [(20, 0), (20, 10)]),
    ({"highway": "residential", "name": "Top Road"}, [(0, 10), (10, 10), (20, 10)]),
    ({"highway": "service"}, [(10, 0), (10, 10)]),
    ({"building": "yes"}, square(2, 4)),
    ({"leisure": "park", "name": "The Common"}, square(-300, 300)),
    ({"railway": "rail"}, [(-5, -2), (25, -2)]),
    ({}, square(5, 9)),
    ({}, square(6, 7)),
]


@pytest.fixture(scope="module")
def city(tmp_path_factory):
    def tags(pairs):
        return "".join(f'<tag k="{key}" v="{value}"/>' for key, value in pairs.items())

    corners = dict.fromkeys(corner for _, line in WAYS for corner in line)
    ids = {corner: n for n, corner in enumerate(corners, 1)}
    nodes = [
        f'<node id="{n}" lat="{LAT + y * CELL_DEG:.7f}" lon="{LON + x * CELL_DEG:.7f}"/>'
        for (x, y), n in ids.items()
    ]
    town = tags({"place": "town", "name": "Tileton"})
    nodes.append(f'<node id="999" lat="{LAT}" lon="{LON}">{town}</node>')
    ways = [
        f'<way id="{n}">' + "".join(f'<nd ref="{ids[c]}"/>' for c in line) + f"{tags(t)}</way>"
        for n, (t, line) in enumerate(WAYS, 1)
    ]
    lake = (
        f'<relation id="1"><member type="way" ref="{len(WAYS) - 1}" role="outer"/>'
        f'<member type="way" ref="{len(WAYS)}" role="inner"/>'
        f"{tags({'type': 'multipolygon', 'natural': 'water'})}</relation>"
    )
    path = tmp_path_factory.mktemp("tiles") / "tileton.osm"
    path.write_text(f'<osm version="0.6">{"".join(nodes + ways)}{lake}</osm>', encoding="utf-8")
    return open_map(path)


@pytest.fixture
async def api(city, site):
    users = {"users": {"admin": User("admin")}, "users_since": {"admin": datetime.now(UTC)}}

    @asynccontextmanager
    async def reading():
        yield SimpleNamespace(city=city, map="abc", **users)

    desk = SimpleNamespace(reading=reading, catch_up=AsyncMock())
    app = create_app(desk, site.credentials, site.audit, "0", replays=None, analytics=None)
    async with httpx.AsyncClient(
        transport=httpx.ASGITransport(app),
        base_url="http://127.0.0.1/api/v1",
        headers={"Authorization": f"Bearer {site.token('admin')}"},
    ) as client:
        yield client


def in_tiles(zoom, lat=LAT, lon=LON):
    """The slippy map formula, written apart from the product's."""
    north = math.log(math.tan(math.pi / 4 + math.radians(lat) / 2))
    return (lon + 180) / 360 * 2**zoom, (1 - north / math.pi) / 2 * 2**zoom


def tile_at(zoom, *place):
    return Tile(zoom, *map(int, in_tiles(zoom, *place)))


def decode(data):
    layers = mapbox_vector_tile.decode(data, default_options={"y_coord_down": True})
    return {
        name: [(f["properties"], shape(f["geometry"])) for f in layer["features"]]
        for name, layer in layers.items()
    }


def drawn(city, zoom):
    return decode(cut(read_layers(city), tile_at(zoom)))


def test_a_close_tile_has_every_layer(city):
    assert set(drawn(city, 16)) == {"road", "building", "green", "water", "rail", "place"}


def test_a_place_lies_where_the_map_has_it(city):
    [(properties, point)] = drawn(city, 16)["place"]
    assert properties == {"kind": "town", "name": "Tileton"}
    assert [point.x, point.y] == [round(n % 1 * EXTENT) for n in in_tiles(16)]


def test_a_street_is_one_line_across_its_junctions(city):
    roads = [properties for properties, _ in drawn(city, 16)["road"]]
    assert roads.count({"kind": "primary", "name": "High Street"}) == 1


def test_a_one_way_street_runs_the_way_of_its_traffic(city):
    northward = {
        properties["name"]: line.coords[-1][1] < line.coords[0][1]
        for properties, line in drawn(city, 16)["road"]
        if properties.get("one_way")
    }
    assert northward == {"Тверская": True, "Back Lane": False}


@pytest.mark.parametrize(
    ("zoom", "kinds"),
    [(10, {"primary"}), (13, {"primary", "street"}), (14, {"primary", "street", "service"})],
)
def test_lesser_roads_appear_closer_in(city, zoom, kinds):
    assert {properties["kind"] for properties, _ in drawn(city, zoom)["road"]} == kinds


def test_from_afar_only_large_areas_show(city):
    assert set(drawn(city, 10)) == {"road", "green", "place"}


def test_a_lake_keeps_its_island_and_winds_as_the_format_asks(city):
    [(_, lake)] = drawn(city, 16)["water"]
    assert lake.exterior.is_ccw  # With y running down, that is clockwise.
    assert [island.is_ccw for island in lake.interiors] == [False]


def test_a_large_area_is_clipped_just_outside_the_tile(city):
    [(_, park)] = drawn(city, 16)["green"]
    assert park.contains(shapely.box(0, 0, EXTENT, EXTENT))
    assert park.area < 1.2 * EXTENT**2


def test_a_real_map_gives_valid_areas_at_every_zoom(data_file):
    layers = read_layers(open_map(data_file("maps/newport-uk.osm.pbf")))
    [roads] = [layer for layer in layers if layer.name == "road"]
    middle = roads.index.geometries[len(roads.properties) // 2].coords[0]
    for zoom in range(8, 17):
        tile = decode(cut(layers, Tile(zoom, *(int(n * 2**zoom) for n in middle))))
        assert tile
        assert all(geometry.is_valid for features in tile.values() for _, geometry in features)


async def test_tiles_are_cut_once_and_off_the_event_loop(city, monkeypatch):
    threads = []
    monkeypatch.setattr(store, "cut", lambda *_: threads.append(threading.get_ident()) or b"tile")
    tiles = store.TileStore()
    answers = await asyncio.gather(*(tiles.gzipped(city, tile_at(16)) for _ in range(3)))
    assert [gzip.decompress(answer) for answer in answers] == [b"tile"] * 3
    assert len(threads) == 1
    assert threads != [threading.get_ident()]


async def test_a_full_cache_drops_the_tile_unused_for_longest(city, monkeypatch):
    made = []
    monkeypatch.setattr(store, "cut", lambda _, tile: made.append(tile.x) or b"")
    tiles = store.TileStore(capacity_bytes=700)  # Room for two.
    for x in (1, 2, 1, 3, 1, 2):
        await tiles.gzipped(city, Tile(16, x, 0))
    assert made == [1, 2, 3, 2]


@pytest.mark.parametrize("encoding", ["gzip", "identity"])
async def test_the_api_serves_a_tile(api, encoding):
    path = "/tiles/abc/{}/{}/{}".format(*tile_at(16))
    answer = await api.get(path, headers={"Accept-Encoding": encoding})
    assert answer.headers["Content-Type"] == "application/vnd.mapbox-vector-tile"
    assert answer.headers.get("Content-Encoding", "identity") == encoding
    assert "building" in decode(answer.content)


async def test_a_tile_beyond_the_map_is_empty(api):
    answer = await api.get("/tiles/abc/16/0/0")
    assert (answer.status_code, answer.content) == (200, b"")


@pytest.mark.parametrize("path", ["abc/17/0/0", "abc/2/4/0", "abc/2/0/-1", "older/2/0/0"])
async def test_a_tile_that_cannot_exist_is_not_found(api, path):
    assert (await api.get(f"/tiles/{path}")).status_code == 404


async def test_tiles_need_a_token(api):
    del api.headers["Authorization"]
    assert (await api.get("/tiles/abc/0/0/0")).status_code == 401


async def test_the_spec_lists_neither_tiles_nor_pages(api):
    paths = (await api.get("/openapi.json")).json()["paths"]
    assert "/api/v1/board" in paths
    assert not [path for path in paths if "tiles" in path or path in ("/", "/licences.txt")]
