import json
from datetime import UTC, datetime
from itertools import pairwise

import pytest

from events.decisions import CommandRefused
from greentunnel.errors import BadInput
from greentunnel.feeds.fetching import Document
from greentunnel.feeds.roadworks import RoadworksIntake
from roads.geo import Plane, Point, distance_m
from tests import sketch as sketching
from tests.sketch import Sketch, at
from tests.story import Story, kinds, of

EXAMPLES = "protocols/wzdx/examples/WorkZoneFeed"


def zone(name, *spots, impact="all-lanes-closed", kind="work-zone", **more):
    core = {"event_type": kind, "road_names": ["Main Street"], "direction": "eastbound"}
    dates = {"start_date": "2030-03-01T00:00:00Z", "end_date": "2030-03-02T00:00:00Z"}
    return {
        "id": name,
        "geometry": {"type": "MultiPoint", "coordinates": [at(*spot)[::-1] for spot in spots]},
        "properties": {"core_details": core, "vehicle_impact": impact} | dates | more,
    }


@pytest.fixture
def poll(town, desk_of):
    """Each poll is by a new intake, as after a restart."""

    async def take(*zones):
        text = json.dumps({"feed_info": {"version": "4.2"}, "features": zones})
        return await RoadworksIntake("works", desk_of(town), "t").take(Document(text, None))

    return take


async def test_obstacles_follow_the_feed_and_leave_the_operators_alone(town, poll):
    town.obstruct((200, 800))
    closed = zone("a", (500, 0), (700, 0))
    slowed = zone("b", (100, 400), (700, 400), impact="some-lanes-closed")
    assert (await poll(closed, slowed)).counts == {"added": 2}
    assert [o.obstruction.speed_kph for o in town.centre.obstacles.values()] == [None, None, 25.2]

    logged = len(town.log)
    assert (await poll(slowed, closed)).counts == {"unchanged": 2}
    assert len(town.log) == logged

    slowed["properties"]["reduced_speed_limit_kph"] = 10
    assert (await poll(slowed)).counts == {"edited": 1, "removed": 1}
    assert town.centre.obstacles["O3"].obstruction.speed_kph == 10
    slowed["properties"]["end_date"] = "soon"
    assert (await poll(slowed)).counts == {"bad": 1}
    assert list(town.centre.obstacles) == ["O1", "O3"]
    await poll()
    assert list(town.centre.obstacles) == ["O1"]


@pytest.mark.parametrize("spots", [[(900, 0), (1100, 0)], [(1000, 0)]], ids=["ends", "point"])
@pytest.mark.parametrize(("start", "goal", "detours"), [(50, 1900, True), (1900, 50, False)])
async def test_a_closure_stops_one_direction_only(town, poll, spots, start, goal, detours):
    await poll(zone("a", *spots))
    town.vehicle("A1", (start, 0))
    town.call((goal, 0))
    assert any(y for _, y in town.course()) == detours


async def test_a_zone_starts_and_ends_on_time(town, poll):
    dates = {"start_date": "2030-03-01T13:00:05+01:00", "end_date": "2030-03-01T12:00:10Z"}
    planned = zone("a", (500, 0), (700, 0), **dates)
    await poll(planned)
    assert kinds(town.wait(4)) == []
    assert kinds(town.wait(6)) == ["obstacle_started", "obstacle_expired"]
    assert (await poll(planned)).counts == {"ended": 1}


async def test_what_is_no_obstacle_is_counted_and_no_refusal_reaches_the_log(town, poll):
    outcome = await poll(
        zone("detour", (0, 0), (400, 0), kind="detour"),
        zone("far", (50_000, 0), (51_000, 0)),
        zone("shoulder", (0, 0), (400, 0), impact="all-lanes-open"),
        zone("field", (100, 70), (300, 70)),
        zone("odd", (0, 0), (400, 0), impact="shut"),
        zone("nowhere"),
        "text",
    )
    assert outcome.counts == {"detours": 1, "off_map": 1, "no_effect": 1, "bad": 4}
    assert sorted(row.where for row in outcome.bad_rows) == [f"record {n}" for n in (3, 4, 5, 6)]
    assert (of(CommandRefused, town.events), town.centre.obstacles) == ([], {})


@pytest.mark.parametrize("text", ['{"error": "busy"}', '{"features": []}', "<html>"])
async def test_an_error_page_removes_nothing(town, desk_of, poll, text):
    await poll(zone("a", (500, 0), (700, 0)))
    with pytest.raises(BadInput):
        await RoadworksIntake("works", desk_of(town), "t").take(Document(text, None))
    assert len(town.centre.obstacles) == 1


def lines_of(path):
    features = json.loads(path.read_text())["features"]
    return {
        f["id"]: [Point(lat, lon) for lon, lat in f["geometry"]["coordinates"]] for f in features
    }


@pytest.mark.parametrize(
    ("example", "counts"),
    [
        ("scenario1_simple_linestring", {"added": 5}),
        ("scenario1_simple_multipoint", {"added": 5}),
        ("scenario2_laneshift_linestring", {"added": 1}),
        ("scenario3_shoulder_bidirectional_linestring", {"no_effect": 2}),
        ("scenario4_detour_linestring", {"added": 1, "detours": 3}),
        ("scenario5_recurring_linestring", {"added": 1, "no_effect": 3}),
        ("scenario6_multi_lane_closure_linestring", {"added": 1}),
        ("scenario7_mobileoperation_linestring", {"added": 2}),
        ("scenario8_local_access_only_bidirectional_linestring", {"no_effect": 2}),
    ],
)
async def test_the_standards_own_examples(data_file, desk_of, monkeypatch, example, counts):
    path = data_file(f"{EXAMPLES}/{example}_example.geojson")
    lines = lines_of(path.with_name(path.name.replace("multipoint", "linestring")))
    plane = Plane.around(next(iter(lines.values()))[0])
    monkeypatch.setattr(sketching, "PLANE", plane)
    sketch = Sketch()
    for line in lines.values():
        sketch.road(*(tuple(map(round, plane.project(*point))) for point in line), maxspeed="110")
    town = Story(sketch.city())
    town.now = datetime(2009, 12, 31, tzinfo=UTC)

    outcome = await RoadworksIntake("dot", desk_of(town), "t").take(
        Document(path.read_text(), None)
    )
    assert (outcome.counts, outcome.bad_rows) == (counts, [])
    for obstacle in town.centre.obstacles.values():
        line = lines[obstacle.obstruction.origin.id]
        length_m = sum(distance_m(a, b) for a, b in pairwise(line))
        assert sum(b - a for _, a, b in obstacle.stretches) == pytest.approx(length_m, rel=0.02)
        assert 50 < obstacle.obstruction.speed_kph < 90
