"""One eventful morning, as the tables tell it."""

import csv
import io
import json
import re
from datetime import timedelta
from pathlib import Path
from xml.etree import ElementTree

import duckdb
import pytest
from msgspec import Struct

from bus.keys import new_seed, public_key
from events.accounts import IssueToken
from events.agents import EnrolAgent, PublicKeys
from events.crews import AddPhone, Heartbeat, Readings, SensorReading
from events.emergencies import (
    Alarm,
    CarFollowed,
    CloseEmergency,
    Place,
    RaiseAlarm,
    RecordNotice,
    TakeEmergency,
)
from events.fleet import PositionFix, ReportStatus
from events.incidents import AddNote, OpenIncident
from events.missions import AnswerEnquiry, CorrectArrival, ReportCondition
from events.obstacles import RemoveObstacle
from events.records import Facility, ImportRecords, SaveRecord, User, VehicleRecord
from events.signals import PriorityOutcome, PriorityRequested
from greentunnel.analytics import exporting, formats, querying
from greentunnel.analytics.following import up_to_date
from greentunnel.errors import BadInput
from greentunnel.site import Site
from projections.analysts import privacy, tables
from tests.greentunnel.analytics.logbook import Logbook, rows
from tests.processes import greentunnel
from tests.sketch import at
from tests.story import EAST, along, of

ODD_NAME = "=1+1 <b>&'"
KEYS = PublicKeys(public_key(new_seed()), "5ec2e7" * 10 + "abcd")
CAR_PLACES = [at(1000, 800), at(1013, 800), at(1031, 800)]


@pytest.fixture(scope="module")
def morning(tmp_path_factory, grid_file):
    folder = tmp_path_factory.mktemp("it's [a=1] site*") / "site"
    town = Logbook(Site.create(folder, grid_file))
    town.start = town.now
    town.when(SaveRecord(Facility("H", "hospital", *at(2000, 800), phone="SECRET")))
    town.when(ImportRecords((VehicleRecord("A1", "ambulance"), VehicleRecord(ODD_NAME, "fire"))))
    town.fix("A1", (50, 0), 10, EAST)
    town.when(
        OpenIncident(*at(900, 0), 1, {"ambulance": 1}, "SECRET", key="SECRET", details="SECRET")
    )
    town.when(AddNote("I1", "SECRET"))
    town.later(30)
    town.when(ReportStatus("A1", "en_route"), age_s=18)
    asked = of(PriorityRequested, town.drive("A1", along(60, 300), EAST))[0]
    town.when(PriorityOutcome(asked.junction, asked.request, "granted"))
    town.drive("A1", along(310, 450), EAST)
    town.when(PriorityOutcome(asked.junction, asked.request, "released"))
    town.obstruct((600, 0))
    town.wait(3)
    town.when(RemoveObstacle("O1"))
    town.radio("A1", "on_scene")
    town.when(CorrectArrival("A1"))
    town.later(7)
    town.when(ReportStatus("A1", "on_scene"), age_s=9999)
    town.when(ReportCondition("A1", "SECRET"))
    town.when(AnswerEnquiry("I1-1-H1", accept=True))
    for status in ("transporting", "at_hospital", "handed_over"):
        town.later(20)
        town.radio("A1", status)

    town.when(Heartbeat("A1", "SECRET"))
    town.wait(10)
    town.when(Heartbeat("A1", "SECRET"))
    town.when(SensorReading("A1", Readings(inside_c=21.5), crew="SECRET"))
    town.when(PositionFix(ODD_NAME, *at(0, 400), past=True), age_s=600)
    town.when(PositionFix(ODD_NAME, 1e300, 0))
    town.when(SaveRecord(User("dispatcher", "SECRET")))
    town.when(IssueToken("dispatcher", "SECRET", town.now + timedelta(days=1)))
    town.when(EnrolAgent("SECRET", "car", KEYS))
    town.when(AddPhone("A1", "SECRET", "SECRET"))
    for place in CAR_PLACES:
        town.later(1)
        alarm = Alarm("SECRET", "mechanical", "button", town.now, Place(*place, town.now, "gps"))
        town.when(RaiseAlarm("car:SECRET", alarm, "agent", "SECRET", "SECRET"), actor="car:SECRET")
    town.when(CarFollowed("E1", "SECRET"))
    town.when(RecordNotice("E1", "raised", "SECRET@example.org", "failed", "SECRET"))
    town.when(TakeEmergency("E1"))
    town.when(CloseEmergency("E1", "resolved"))
    town.when(AddNote("I9", "SECRET"))
    town.store()
    return town


@pytest.fixture(scope="module")
def store(morning):
    with up_to_date(morning.site) as store:
        yield store


@pytest.fixture(scope="module")
def ask(store):
    with querying.opened(store) as duck:
        querying.confine(duck, store)
        yield lambda sql: rows(duck, sql)


def test_a_mission_has_the_true_time_of_each_step(morning, ask):
    [mission], [incident] = ask("FROM missions"), ask("FROM incidents")
    seconds = [(v - morning.start).total_seconds() for k, v in mission.items() if k.endswith("_at")]
    # It set off 18 s before the centre heard; its first arrival was wrong, and then its clock.
    assert seconds == [0, 12, 12, 80, 100, 120, 140, 140]
    assert (mission["status"], mission["destination"]) == ("completed", "H")
    assert incident["first_arrived_at"] == mission["arrived_on_scene_at"]
    assert (incident["status"], incident["missions"]) == ("completed", 1)
    states = ask("SELECT status FROM vehicle_states WHERE vehicle = 'A1' ORDER BY started_at")
    assert [row["status"] for row in states] == [
        *("assigned", "en_route", "en_route", "loading"),
        *("transporting", "at_hospital", "available"),
    ]


def test_the_other_tables_tell_the_rest(ask):
    assert ask("FROM unreadable") == []
    assert ask(
        "SELECT outcome, held_s, release_reason FROM priority_requests WHERE id = 'T1-1'"
    ) == [{"outcome": "granted", "held_s": 15, "release_reason": "passed"}]
    assert ask("SELECT kind FROM tunnels ORDER BY planned_at")[-1] == {"kind": "return"}
    assert ask("SELECT causes, result FROM recalculations ORDER BY time")[0] == {
        "causes": ["obstacle_added"],
        "result": "rerouted",
    }
    assert ask("SELECT id, status FROM obstacles") == [{"id": "O1", "status": "removed"}]
    assert ask("SELECT hospital, answer FROM hospital_enquiries") == [
        {"hospital": "H", "answer": "accepted"}
    ]
    assert ask("SELECT vehicle, seconds FROM heartbeat_gaps") == [{"vehicle": "A1", "seconds": 3}]
    assert ask("SELECT inside_c FROM sensor_readings") == [{"inside_c": 21.5}]
    assert ask("SELECT vehicle, received - time AS age FROM positions WHERE past") == [
        {"vehicle": ODD_NAME, "age": timedelta(minutes=10)}
    ]
    assert ask("SELECT type, outcome, lon FROM alarms") == [
        {"type": "mechanical", "outcome": "resolved", "lon": CAR_PLACES[-1].lon}
    ]
    assert ask("SELECT count(*) = max(sequence) AS whole FROM events") == [{"whole": True}]


def test_nothing_personal_or_secret_is_in_any_table(store, ask):
    told = str([ask(f"FROM {table}") for table in tables.TABLES]) + str(
        bytes(store.catalogue.ledger)
    )
    assert "agent_enrolled" in told
    assert "car_followed" in told
    for private in (
        "secret",
        "5ec2e7",
        KEYS.bus.lower(),
        *(str(place.lon) for place in CAR_PLACES[:-1]),
    ):
        assert private not in told.lower()


def test_the_text_of_a_new_message_is_private_until_it_is_listed():
    class Inner(Struct):
        nickname: str
        floor: int

    class Novel(Struct):
        vehicle: str
        remark: str | None
        rooms: dict[int, Inner]

    novel = Novel("A1", "SECRET", {1: Inner("SECRET", 2)})
    assert privacy.public(novel) == {"vehicle": "A1", "rooms": {1: {"floor": 2}}}


def test_analysts_own_duckdb_and_pandas_find_typed_and_commented_tables(store):
    own = duckdb.connect(store.folder / "tables.duckdb", read_only=True)
    [(tags,)] = own.execute("SELECT tags FROM duckdb_databases() WHERE NOT internal").fetchall()
    assert tags["storage_version"].startswith("v1.0.0")
    by_script = duckdb.connect()
    by_script.execute((store.folder / "tables.sql").read_text())
    described = "SELECT column_name, data_type, comment FROM duckdb_columns() WHERE table_name = ?"
    for duck in (own, by_script):
        for table in tables.TABLES:
            assert duck.execute(described, [table]).fetchall() == tables.columns(table)
    manual = (Path(__file__).parents[3] / "docs" / "analysts.md").read_text()
    example = re.search(r"(?s)```python\n(.*?)```", manual)[1]
    exec(example.replace("SITE", str(store.folder.parent)), names := {})
    assert names["missions"].vehicle.tolist() == ["A1"]


def test_the_manual_lists_every_table_and_column_and_its_queries_run(ask):
    manual = (Path(__file__).parents[3] / "docs" / "analysts.md").read_text()
    listed = dict(re.findall(r"^\| `(\w+)` \| [^|]+ \| (`.+`) \|$", manual, re.MULTILINE))
    assert listed == {
        table: ", ".join(f"`{column.name}`" for column in tables.columns(table))
        for table in tables.TABLES
    }
    queries = re.findall(r"```sql\n(.+?)```", manual, re.DOTALL)
    assert queries
    assert all(map(ask, queries))


@pytest.mark.parametrize(
    "sql",
    [
        "",
        "SELEC 1",
        "FROM nowhere",
        "SELECT '\ud800'",
        "SELECT 1; SELECT 2",
        "SELECT ?",
        "SELECT 1\0; COPY (SELECT 1) TO '{part}'",
        "DROP VIEW incidents",
        "COPY (SELECT 1) TO '{part}'",
        "ATTACH '{folder}/other.duckdb'",
        "LOAD spatial",
        "SET enable_external_access = true",
        "FROM read_text('{folder}/site.json')",
        "FROM '{folder}/site.json'",
        "SELECT (FROM enable_logging(storage = 'file', storage_path = '{part}'))",
        "FROM query('FROM enable_logging()')",
        "SELECT error('late') FROM range(3)",
    ],
)
def test_sql_that_is_wrong_or_does_more_than_read_is_refused(morning, store, ask, sql):
    part = store.folder / store.catalogue.files("positions")[0]
    before = part.read_bytes()
    places = {"part": part, "folder": morning.site.folder}
    with pytest.raises(querying.BadSql, match="The tables are: alarms, events"):
        ask(sql.format(**{name: str(path).replace("'", "''") for name, path in places.items()}))
    assert part.read_bytes() == before


def test_the_command_prints_each_format_and_explains_wrong_sql(morning):
    def query(sql, *options, **expected):
        return greentunnel("query", "--site", morning.site.folder, sql, *options, **expected)

    sql = "SELECT opened_at, needs, -1.5 AS n, NULL AS n, '@a' || chr(27) AS t FROM incidents; -- c"
    assert json.loads(query(sql, "--format", "json").stdout) == [
        {
            "opened_at": "2030-03-01T12:00:00Z",
            "needs": {"ambulance": 1},
            "n": -1.5,
            "n_1": None,
            "t": "@a\x1b",
        }
    ]
    assert query(sql, "--format", "csv").stdout.splitlines()[1].endswith(",-1.5,,'@a\x1b")
    assert query(sql).stdout.splitlines()[2].endswith("@a\\x1b")
    said = query("SELECT urgenzy FROM incidents", status=2).stderr
    assert '"urgenzy" not found' in said
    assert "priority_requests" in said


def test_no_cell_starts_a_formula_however_a_spreadsheet_splits_the_line():
    cells = ("a;=1", " +1", "\t@a", ["b;-1"], "a-b", -1)
    formats.write_csv(querying.Result(["=x"], [], iter([cells])), out := io.StringIO())
    assert list(csv.reader(out.getvalue().splitlines())) == [
        ["'=x"],
        ["a;'=1", "' +1", "'\t'@a", '["b;\'-1"]', "a-b", "-1"],
    ]


def test_exports_hold_the_rows_and_keep_text_as_text(store, ask, tmp_path):
    for name in ("p.parquet", "p.csv", "p.geojson", "p.GPX"):
        exporting.export(
            store, "positions" if "q" in name else "FROM positions; -- all", tmp_path / name
        )
    fixes = ask("FROM positions ORDER BY sequence")
    assert rows(duckdb.connect(), f"FROM '{tmp_path}/p.parquet' ORDER BY 1") == fixes
    with (tmp_path / "p.csv").open(encoding="utf-8-sig", newline="") as file:
        assert {row["vehicle"] for row in csv.DictReader(file)} == {"A1", f"'{ODD_NAME}"}

    driven = [[fix["lon"], fix["lat"]] for fix in fixes if fix["vehicle"] == "A1"]
    lone, line = json.loads((tmp_path / "p.geojson").read_text())["features"]
    assert line["geometry"] == {"type": "LineString", "coordinates": driven}
    assert (lone["properties"]["vehicle"], lone["geometry"]["type"]) == (ODD_NAME, "Point")
    tracks = ElementTree.parse(tmp_path / "p.GPX").findall("{*}trk")
    assert [(t.findtext("{*}name"), len(t.findall(".//{*}trkpt"))) for t in tracks] == [
        (ODD_NAME, 1),
        ("A1", len(driven)),
    ]


@pytest.mark.parametrize(
    ("what", "name", "cause"),
    [
        ("incidents", "old.gpx", "lack vehicle, time"),
        ("nothing", "old.gpx", "The tables are"),
        ("incidents", "new.xls", "must end in"),
        ("incidents", "absent/new.csv", "cannot write"),
    ],
)
def test_a_failed_export_says_why_and_changes_no_file(store, tmp_path, what, name, cause):
    (tmp_path / "old.gpx").write_text("old")
    with pytest.raises(BadInput, match=cause):
        exporting.export(store, what, tmp_path / name)
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"old.gpx": "old"}
