import json
from datetime import UTC, datetime

import pytest

from events.records import Facility, ImportRecords, VehicleRecord
from greentunnel.importing.controllers import install_controllers
from greentunnel.importing.plan import SUBJECTS, Plan, read_records
from greentunnel.roadside.running import load_table
from greentunnel.tables.reading import Hints
from tests.greentunnel.tables.saving import geojson, xlsx
from tests.processes import eventually, greentunnel
from tests.sketch import at

STATION = "id,type,name,lat,lon\nS1,Fire Station,North Road,48.2,11.6"
RING = [[11.6, 48.2], [11.61, 48.2], [11.61, 48.21], [11.6, 48.2]]


@pytest.fixture
def saved(tmp_path):
    def save(data):
        (tmp_path / "table").write_bytes(data.encode() if isinstance(data, str) else data)
        return tmp_path / "table"

    return save


@pytest.fixture
def take(town, saved):
    def take(what, data):
        plan = Plan(town.centre, SUBJECTS[what], read_records(SUBJECTS[what], saved(data), Hints()))
        if not plan.faults:
            town.when(ImportRecords(tuple(plan.news)))
        return plan

    return take


def test_words_are_read_in_any_case_and_a_station_by_its_name(town, take):
    take("facilities", STATION)
    take("vehicles", "Vehicle ID;TYPE;Station;Capabilities\n007;FIRE;north road;Doctor, LADDER")
    assert town.centre.facilities["S1"] == Facility("S1", "fire_station", 48.2, 11.6, "North Road")
    assert town.centre.vehicles["007"].record == VehicleRecord(
        "007", "fire", station="S1", capabilities=("doctor", "ladder")
    )


def test_a_missing_column_keeps_its_field_and_an_empty_cell_clears_it(town, take):
    take("facilities", STATION)
    assert take("facilities", "id,phone\nS1,0123").counts == {"changed": 1}
    assert town.centre.facilities["S1"].name == "North Road"
    take("facilities", "id,name\nS1,")
    assert town.centre.facilities["S1"] == Facility("S1", "fire_station", 48.2, 11.6, phone="0123")


def test_every_bad_row_is_listed_with_its_cause(take):
    rows = {
        "A,fire,,,": "already on line 2",
        ",fire,,,": "id is empty",
        "B,tank,,,": "unknown vehicle type 'tank'",
        "C,,,,": "it has no type",
        "D,fire,S9,,": "unknown facility 'S9'",
        "E,fire,,11.6,48.2": "look swapped",
        "F,fire,,48.2,": "lon is empty",
        "G,fire,,0,0": "unknown place",
        "H,fire,,48,2,11,6": "more cells than the header",
        "1.23E+11,fire,,,": "format the column as text",
        f"{'x' * 65},fire,,,": "id has more than 64 characters",
    }
    plan = take("vehicles", "\n".join(["id,type,station,lat,lon", "A,police,,,", *rows]))
    for line, ((where, found), cause) in enumerate(zip(plan.faults, rows.values(), strict=True), 3):
        assert (where, cause in found) == (f"line {line}", True), found


def test_an_id_that_lost_its_zeros_is_pointed_out(take):
    take("vehicles", "id,type\n007,fire")
    assert take("vehicles", "id,type\n7,fire").notes[0].endswith("7 (007)")


def test_a_zone_is_the_same_from_geojson_and_from_well_known_text(town, take):
    take("facilities", STATION)
    take("zones", geojson(("MultiPolygon", [[RING]], {"id": "Z1", "station": "S1"})))
    assert town.centre.zones["Z1"].geometry.coordinates == [RING]
    wkt = "POLYGON ((11.6 48.2, 11.61 48.2, 11.61 48.21, 11.6 48.2))"
    assert take("zones", f"WKT;id;station\n{wkt};Z1;s1").counts == {"unchanged": 1}


@pytest.mark.parametrize(
    ("kind", "shape", "cause"),
    [
        ("MultiPolygon", [[RING], [RING]], "has 2 parts"),
        ("Point", RING[0], "it has no geometry"),
        ("LineString", RING, "a LineString, not a Polygon"),
        ("Polygon", RING, "not a Polygon"),
        ("Polygon", [[RING[0], [11.6, 1e999], *RING[1:]]], "not a number"),
        ("Polygon", [[corner[::-1] for corner in RING]], "longitude first"),
        ("Polygon", [[[x * 1e4, y * 1e4] for x, y in RING]], "not in degrees"),
    ],
)
def test_a_shape_that_is_no_zone_names_its_feature(take, kind, shape, cause):
    take("facilities", STATION)
    [(where, found)] = take("zones", geojson((kind, shape, {"id": "Z", "station": "S1"}))).faults
    assert (where, cause in found) == ("feature 0", True), found


def test_files_are_imported_into_a_running_site(served, saved):
    def run(what, data, *options, status=0):
        where = ("--site", served.folder)
        return greentunnel("import", what, saved(data), *where, *options, status=status)

    def fleet():
        return {vehicle["id"]: vehicle["lat"] for vehicle in served.get("/vehicles")}

    served.ambulance("A1", (50, 0))
    before, spot = fleet(), at(700, 800)
    rows = [["id", "type", "lat", "lon"], ["A1", "ambulance", *spot], ["007", "Fire", *spot]]
    refused = run("vehicles", xlsx([*rows, ["X", "tank"]]), "--json", status=2)
    assert [row["where"] for row in json.loads(refused.stdout)["bad_rows"]] == [
        "sheet 'Fleet', row 4"
    ]
    assert "nothing was saved: 1 new" in run("vehicles", xlsx(rows), "--dry-run").stdout
    assert fleet() == before
    assert run("vehicles", xlsx(rows)).stdout == "Saved: 1 new, 1 unchanged, 1 placed\n"
    assert run("vehicles", xlsx(rows)).stdout == "Nothing to change: 2 unchanged\n"
    assert eventually(lambda: fleet()["007"]) == pytest.approx(spot.lat, abs=1e-6)
    assert fleet()["A1"] == before["A1"]

    now = datetime.now(UTC).replace(tzinfo=None)
    loops = xlsx([["Position", "Speed (km/h)", "Time", "Lane"], ["{}, {}".format(*spot), 9, now]])
    done = run("traffic", loops, "--time-zone", "UTC")
    assert (done.stdout, "not read: lane" in done.stderr) == ("1 new\n", True)


def test_the_engineers_own_columns_are_not_installed_garbled(site, saved):
    table = "junction,approach,controller,protocol,address,input,street\nJ2,W,,,,,Aydın"
    path = saved(table.encode("cp1254"))
    [bad] = install_controllers(site, path, Hints(), dry_run=False).bad_rows
    assert bad.cause.startswith("street has an unreadable letter")
    assert install_controllers(site, path, Hints("cp1254"), dry_run=False).saved
    assert "Aydın" in (site.folder / "controllers.csv").read_text(encoding="utf-8")


def test_a_table_of_controllers_is_installed_whole_or_not_at_all(site, saved):
    def install(*rows, dry_run=False):
        header = ["Junction", "Approach", "Controller", "Protocol", "Address", "Input", "Component"]
        return install_controllers(site, saved(xlsx([header, *rows])), Hints(), dry_run=dry_run)

    good, target = ["j2", "w", "007", "RSMP", "SIM1", "SG1", "TC"], site.folder / "controllers.csv"
    bad = install(good, ["J9", "W"], ["J2", "E", "007"], ["J2", "N", "007", None, None, 4])
    assert [(row.where[-5:], row.cause[:14]) for row in bad.bad_rows] == [
        ("row 3", "the map has no"),
        ("row 4", "input is empty"),
        ("row 5", "input 4 could "),
    ]
    assert install(good, dry_run=True).counts["new"] == 1
    assert not target.exists()
    assert install(good, ["J2", "E"]).saved
    [controller] = load_table(site, None).controllers
    assert (controller.id, controller.entries[0].junction) == ("007", "J2")
    assert install(good, ["J2", "E"]).summary() == "Nothing to change: 2 unchanged"
    first = target.read_bytes()
    assert install(good).summary() == "Saved: 1 unchanged, 1 removed"
    assert (site.folder / "controllers.previous.csv").read_bytes() == first
