"""init, token and route."""

import json

import pytest

from greentunnel import AmbiguousPlace, City
from greentunnel.errors import BadInput
from greentunnel.settings import Settings, read_settings
from greentunnel.site import Site
from greentunnel.tables import read_table
from roads.errors import BadMap
from tests.processes import greentunnel
from tests.sketch import Sketch, at, metres


def test_init_makes_a_site_whose_keys_only_its_owner_can_read(tmp_path, grid_file):
    folder = tmp_path / "São Town"
    assert "4 signalised junctions" in greentunnel("init", folder, "--map", grid_file).stdout
    assert {
        path.stat().st_mode & 0o077 for path in [folder / "keys", *(folder / "keys").iterdir()]
    } == {0}
    assert Site(folder).settings == Settings()
    assert "already a site" in greentunnel("init", folder, "--map", grid_file, status=2).stderr


def test_init_with_a_bad_map_leaves_nothing_behind(tmp_path):
    refused = greentunnel("init", tmp_path / "site", "--map", tmp_path / "gone.osm", status=2)
    assert ("gone.osm" in refused.stderr, (tmp_path / "site").exists()) == (True, False)


def test_token_prints_only_a_token_that_works(served):
    printed = greentunnel("token", "--site", served.folder, "--user", "admin").stdout
    served.api.headers["Authorization"] = f"Bearer {printed.removesuffix(chr(10))}"
    assert served.get("/vehicles") == []
    assert (
        "no user 'eve'"
        in greentunnel("token", "--site", served.folder, "--user", "eve", status=2).stderr
    )


def test_a_site_from_a_later_release_or_with_an_altered_map_is_refused(site):
    next(site.folder.glob("maps/*")).write_bytes(b"other")
    with pytest.raises(BadMap, match="not the map that was adopted"):
        site.open_map(site.identity.map)
    (site.folder / "site.json").write_text('{"format": 2}')
    with pytest.raises(BadInput, match="format 2"):
        Site(site.folder)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[rules]\nstale_after = 5", "unknown field `stale_after`"),
        ("[rules]\nstale_after_s = -5", "stale_after_s"),
        ("[rules\n", "line 1"),
        ("format = 2\n[new]", "format 2"),
    ],
)
def test_bad_settings_are_named(tmp_path, text, cause):
    (tmp_path / "settings.toml").write_text(text, encoding="utf-8-sig")
    with pytest.raises(BadInput, match=cause):
        read_settings(tmp_path / "settings.toml")


def test_route_takes_coordinates_and_addresses(grid_file):
    places = "--from", at(50, 0), "--to", "main street 7"
    found = json.loads(greentunnel("route", "--map", grid_file, *places, "--json").stdout)
    assert (round(found["seconds"]), round(found["metres"]), len(found["signals"])) == (
        201,
        1850,
        4,
    )
    assert metres(found["geometry"][-1]) == (1900, 0)
    assert "3 min 21 s" in greentunnel("route", "--map", grid_file, *places).stdout


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--from", "48.2,11.6", "--to", "Corner Chemist"], "Corner Chemist, "),
        (["--from", "11.6,48.2", "--to", "48.2,11.6"], "swapped"),
        (["--from", "-48.2, -11.6", "--to", "48.2,11.6"], "far from any road"),
        (["--from", "48.2,11.6"], "either --from and --to"),
    ],
)
def test_route_refuses_a_bad_place(grid_file, options, cause):
    done = greentunnel("route", "--map", grid_file, *options, status=2)
    assert (cause in done.stderr, done.stdout) == (True, ""), done.stderr


def test_the_same_is_offered_to_python(grid_file):
    city = City(grid_file)
    assert city.route(tuple(at(50, 0)), "7 Main St").signals[0].name == "Avenue B / Main Street"
    with pytest.raises(AmbiguousPlace):
        city.locate("Corner Chemist")


def test_no_route_is_a_failed_job(tmp_path):
    sketch = Sketch()
    sketch.road((0, 0), (500, 0), oneway="yes")
    places = "--from", at(400, 0), "--to", at(100, 0)
    assert (
        "no route"
        in greentunnel("route", "--map", sketch.write(tmp_path / "a.osm"), *places, status=1).stderr
    )


def test_pairs_give_a_line_each_and_a_bad_row_spoils_no_other(grid_file, tmp_path):
    good = f"{at(50, 0)},{at(300, 0)}"
    rows = [
        "from_lat,from_lon,to_lat,to_lon",
        good,
        "48.2,11.6,x,11.6",
        "48.2,11.6,0,0",
        "48,2,11,6,1",
        good,
    ]
    (tmp_path / "pairs.csv").write_text("\n".join(rows))
    printed = greentunnel(
        "route", "--map", grid_file, "--pairs", tmp_path / "pairs.csv", "--json"
    ).stdout
    lines = [json.loads(line) for line in printed.splitlines()]
    assert [round(line.get("metres", -1)) for line in lines] == [250, -1, -1, -1, 250]
    assert lines[1] == {"error": "line 3: to_lat is 'x', not a number"}


@pytest.mark.parametrize(
    "data",
    [
        b"48.2,-11.6\n",
        b"\xef\xbb\xbflat,lon\r\n48.2,-11.6\r\n",
        "Übung\n\n LON ; Lat ;Notiz\n;;\n-11,6;48,2;Straße\n".encode("cp1252"),
        "lat\tlon\r48.2\t−11.6".encode("utf-16"),
        b'lat,lon\n"48,2","-11,6"\n',
    ],
)
def test_tables_are_read_as_spreadsheets_save_them(tmp_path, data):
    (tmp_path / "table.csv").write_bytes(data)
    [row] = read_table(tmp_path / "table.csv", ["lat", "lon"])
    assert (row.number("lat"), row.number("lon")) == (48.2, -11.6)
