import json
from datetime import timedelta

import pytest

from greentunnel.errors import BadInput
from greentunnel.feeds.fetching import Document, fetch
from greentunnel.feeds.readings import ReadingIntake
from greentunnel.feeds.settings import Feed
from tests.greentunnel.tables.saving import xlsx
from tests.sketch import at

LAT, LON = at(700, 0)
HERE = f"{LAT:.6f},{LON:.6f}"


@pytest.fixture
def intake(town, desk_of, tmp_path):
    def make(**settings):
        return ReadingIntake(Feed("loops", "f", **settings), desk_of(town), "t", tmp_path / "seen")

    return make


def values(table):
    return {reading.value for reading in table.values()}


async def test_columns_units_and_local_times_are_mapped(town, intake):
    text = (
        "Loop export\n\nY;X;Avg Speed;Vol;Stau;Zeit;Direction\n"
        f"{HERE.replace(',', ';').replace('.', ',')};10,0;50;7;01.03.2030 12:59;EB\n"
    )
    columns = {"lat": "Y", "lon": "X", "speed": "avg speed", "count": "Vol"}
    outcome = await intake(
        columns=columns | {"queue": "Stau", "time": "Zeit"},
        speed_unit="mph",
        count_period_s=300,
        time_zone="Europe/Berlin",
        time_format="%d.%m.%Y %H:%M",
    ).take(Document(text, None))
    assert (outcome.counts, outcome.bad_rows) == ({"new": 1}, [])
    centre = town.centre
    assert list(map(values, (centre.speeds, centre.flows, centre.queues))) == [{4.47}, {600}, {7}]
    assert [queue.time for queue in centre.queues.values()] == [town.now - timedelta(minutes=1)]


async def test_a_junction_is_found_in_any_letter_case(town, intake):
    outcome = await intake().take(Document('junction,approach,queue\nj2,w,4\n="J3",E,4', None))
    assert (outcome.counts, len(town.centre.queues)) == ({"new": 2}, 2)


async def test_beside_decimal_commas_a_point_may_group_thousands(intake):
    rows = [["lat", "lon", "vph"], [*(f"{x:.6f}".replace(".", ",") for x in (LAT, LON)), "1.200"]]
    [bad] = (await intake().take(Document("", None, xlsx(rows)))).bad_rows
    assert "may be thousands or a fraction" in bad.cause


async def test_each_bad_row_is_named_by_its_line_and_the_rest_are_kept(town, intake):
    now = "2030-03-01T12:00:00Z"
    rows = {
        f"{HERE},fast,,{now}": "speed_kph is 'fast', not a number",
        f"{HERE},-1,,{now}": "outside 0 to 540",
        f"{HERE},,,{now}": "no speed, count or queue",
        f'{HERE},9,"1,200",{now}': "thousands or a fraction",
        f"{HERE},9,5,,{now}": "more cells than the header",
        f"{HERE},9,,2030-03-01 12:00": "set time_zone",
        f"{HERE},9,,01/03/2030 12:00": "set time_format",
        f"{HERE},9,,2030-03-01T13:00Z": "in the future",
        f"{HERE},9,,": "time is empty",
        f"{LON},{LAT},9,,{now}": "look swapped",
        f"{LAT},,9,,{now}": "needs lat and lon",
        f'{HERE},"9,,{now}': "quotes",
    }
    good = [f"{HERE},18,,{now}", f"{HERE},9,,2030-03-01T11:00Z"]
    text = "\n".join(["lat,lon,speed_kph,vph,time", *rows, *good])
    outcome = await intake().take(Document(text, None))
    assert outcome.counts == {"bad": len(rows), "new": 1, "too_old": 1}
    for line, (row, cause) in enumerate(zip(outcome.bad_rows, rows.values(), strict=True), 2):
        assert (row.where, cause in row.cause) == (f"line {line}", True), row
    assert (values(town.centre.speeds), town.centre.rejected.count) == ({5}, 0)


FLAT = {"lat": LAT, "lon": LON, "speed_mps": 3}
POINT = {"type": "Point", "coordinates": [LON, LAT]}


@pytest.mark.parametrize(
    ("text", "settings"),
    [
        (json.dumps([FLAT, 7]), {}),
        (f"{json.dumps(FLAT)}\n{{}}\n", {}),
        (json.dumps({"features": [{"geometry": POINT, "properties": {"speed_mps": 3}}, {}]}), {}),
        (
            json.dumps({"data": {"errors": [], "items": [{"at": [LON, LAT], "v": "10.8"}, None]}}),
            {
                "records": "data.items",
                "columns": {"lat": "at.1", "lon": "at.0", "speed": "v"},
                "speed_unit": "km/h",
            },
        ),
    ],
    ids=["list", "lines", "geojson", "nested"],
)
async def test_json_records_are_found_and_named_by_index(town, intake, text, settings):
    outcome = await intake(**settings).take(Document(text, None))
    assert [row.where for row in outcome.bad_rows] == ["record 1"]
    assert values(town.centre.speeds) == {3}


@pytest.mark.parametrize(
    ("text", "settings", "cause"),
    [
        ("lat,lon,speed\n1,2,3", {}, "set speed_unit"),
        ("lat,lon,speed_mph\n1,2,3", {"speed_unit": "km/h"}, "not in the speed_unit"),
        ("lat,lon,count\n1,2,3", {}, "set count_period_s"),
        ("lat,lon,queue,queue\n1,2,3,4", {}, "queue twice"),
        ("lat,lon,queue\n", {"columns": {"time": "when"}}, "no column 'when'"),
        ("<html>Sign in</html>", {}, "needs columns for a place"),
        ('[{"lat": 1', {}, "not JSON"),
        ('{"rows": []}', {"records": "data"}, "it has rows"),
        ("", {}, "empty"),
    ],
)
async def test_a_file_that_cannot_be_read_says_what_to_set(intake, text, settings, cause):
    with pytest.raises(BadInput, match=cause):
        await intake(**settings).take(Document(text, None))


async def test_an_undated_row_keeps_its_first_date_even_across_a_restart(town, intake):
    written, text = town.now - timedelta(seconds=30), f"lat,lon,speed_mps\n{HERE},3\n"
    first = intake()
    await first.take(Document(text, written))
    town.wait(60)
    await first.take(Document(text, town.now))
    await first.take(Document("lat,lon,speed_mps\n", town.now))
    longer = text + "{},{},4\n".format(*at(700, 800))
    outcome = await intake().take(Document(longer, None))
    assert outcome.counts == {"seen_before": 1, "new": 1}
    assert {(r.value, r.time) for r in town.centre.speeds.values()} == {(3, written), (4, town.now)}


async def test_a_way_is_read_as_a_spreadsheet_shows_it(town, intake):
    text = 'id,way,speed_mps\n\x1b[1mA,"1,234,567",3\nB,1.23E+06,3'
    causes = [row.cause for row in (await intake().take(Document(text, None))).bad_rows]
    assert causes == [
        "the map has no road that is way 1234567",
        "way is '1.23E+06', not the id of a way",
    ]


async def test_an_empty_road_is_not_a_jam_and_a_stray_queue_keeps_its_speed(town, intake):
    text = "lat,lon,speed_mps,vph,queue\n{},0,0,\n{},{},4,,6".format(HERE, *at(700, 800))
    outcome = await intake().take(Document(text, None))
    assert values(town.centre.speeds) == {4}
    assert [(row.where, "no signal" in row.cause) for row in outcome.bad_rows] == [("line 3", True)]


async def test_a_feed_names_its_encoding_and_its_sheet(town, intake, tmp_path):
    (tmp_path / "f").write_bytes("Тверская".encode("cp1251"))
    assert fetch(Feed("loops", "f", encoding="cp1251"), tmp_path).text == "Тверская"
    header = ["lat", "lon", "speed_mps"]
    book = xlsx([header, [LAT, LON, 3]], Today=[header, [LAT, LON, 5]])
    await intake(sheet="Today").take(Document("", None, book))
    assert values(town.centre.speeds) == {5}
