import json
from datetime import UTC, datetime, timedelta

import pytest
from structlog.testing import capture_logs

from greentunnel.errors import BadInput
from greentunnel.feeds.fetching import fetch
from greentunnel.feeds.polling import Poller
from greentunnel.feeds.settings import Feed
from greentunnel.settings import Settings, read_settings, template
from tests.processes import Served, eventually, greentunnel
from tests.sketch import at


def drip(request):
    request.answer(200)
    while not request.server.closing.wait(0.02):
        try:
            request.wfile.write(b" ")
        except ConnectionError:
            return


@pytest.mark.parametrize(
    ("page", "cause"),
    [
        (None, "status 404"),
        ("x" * 2000, "larger than largest_mb"),
        (drip, "longer than timeout_s"),
        (lambda request: request.server.closing.wait(), "longer than timeout_s"),
        (lambda request: request.answer(200, "lat,lon", Content_Length=99), "broke off"),
        (lambda request: request.answer(302, Location="/feed"), "status 302"),
    ],
    ids=["missing", "large", "dripping", "silent", "cut short", "looping"],
)
async def test_a_failing_download_is_shown_and_logged_once(
    publisher, site, town, desk_of, page, cause
):
    publisher.pages["/feed"] = page
    feed = Feed("loops", url=f"{publisher.url}/feed?key=secret", timeout_s=0.5, largest_mb=0.001)
    poller = Poller(feed, site, desk_of(town))
    with capture_logs() as logs:
        await poller.poll()
        await poller.poll()
    assert (poller.state.status, len(logs)) == ("failing", 1)
    assert cause in poller.state.error
    assert "secret" not in f"{poller.state} {logs}"
    publisher.pages["/feed"] = "[]"
    await poller.poll()
    assert (poller.state.status, poller.state.error) == ("ok", None)


def test_headers_follow_a_redirect_only_on_the_same_server(start_publisher, tmp_path):
    own, other = start_publisher(), start_publisher()
    own.pages["/a"] = lambda request: request.answer(302, Location="/b")
    own.pages["/b"] = lambda request: request.answer(302, Location=f"{other.url}/c")
    modified = "Fri, 01 Mar 2030 12:00:00 GMT"
    other.pages["/c"] = lambda request: request.answer(200, "[]", Last_Modified=modified)
    document = fetch(Feed("loops", url=f"{own.url}/a", headers={"X-Key": "k"}), tmp_path)
    assert document[:2] == ("[]", datetime(2030, 3, 1, 12, tzinfo=UTC))
    assert [request["X-Key"] for request in own.requests + other.requests] == ["k", "k", None]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('feeds = [{name = "a"}]', "either a file or a url"),
        ('feeds = [{name = "a", url = "loops.csv"}]', "starts with http"),
        ('feeds = [{name = "a", file = "f", time_zone = "Mars"}]', "not a time zone"),
        ('feeds = [{name = "a", file = "f", columns = {sped = "v"}}]', "sped"),
        ('feeds = [{name = "a", file = "f"}, {name = "a", file = "g"}]', "two feeds"),
        ("model = {enabled = true, step_s = 400}", "half of traffic_valid_s"),
    ],
)
def test_bad_settings_are_named(tmp_path, text, cause):
    (tmp_path / "settings.toml").write_text(f"[traffic]\n{text}")
    with pytest.raises(BadInput, match=cause):
        read_settings(tmp_path / "settings.toml")


def test_the_template_works_with_every_line_switched_on(tmp_path):
    lines = (line.removeprefix("# ") for line in template().splitlines() if {"=", "["} & set(line))
    (tmp_path / "settings.toml").write_text("\n".join(lines))
    traffic = read_settings(tmp_path / "settings.toml").traffic
    assert (traffic.model, traffic.feeds[0].name) == (Settings().traffic.model, "loops")


def road_works(*spots):
    now = datetime.now(UTC)
    about = {
        "core_details": {"event_type": "work-zone"},
        "vehicle_impact": "all-lanes-closed",
        "start_date": now.isoformat(),
        "end_date": (now + timedelta(hours=1)).isoformat(),
    }
    geometry = {"type": "LineString", "coordinates": [at(*spot)[::-1] for spot in spots]}
    features = [{"id": "z", "geometry": geometry, "properties": about}] if spots else []
    return json.dumps({"feed_info": {"version": "4.2"}, "features": features})


def measured(served, field):
    found = (road[field] for road in served.get("/traffic")["roads"])
    return {(r["value"], r["time"]) for r in found if r and not r["estimated"]}


def test_a_served_site_polls_estimates_restarts_and_verifies(site, publisher):
    publisher.pages["/works"] = road_works((100, 400), (300, 400))
    publisher.pages["/loops"] = "lat,lon,speed_kph\n{},{},7.2\n1,2,3".format(*at(700, 0))
    (site.folder / "settings.toml").write_text(f"""
        [traffic]
        model.enabled = true
        model.roads.street = {{lanes = 1, lane_capacity_vph = 600, peak_load = 1}}
        model.weekday = {[1] * 24}
        model.weekend_days = []
        feeds = [
            {{name = "loops", url = "{publisher.url}/loops", interval_s = 0.1}},
            {{name = "works", url = "{publisher.url}/works", interval_s = 0.1, format = "wzdx"}},
            {{name = "queues", file = "queues.json", interval_s = 0.1}},
        ]
    """)

    def states(served):
        return [feed["status"] for feed in served.get("/traffic/feeds")]

    with Served(site.folder) as served:
        eventually(lambda: states(served) == ["ok", "ok", "failing"])
        assert served.get("/traffic/feeds")[0]["bad_rows"][0]["where"] == "line 3"
        (site.folder / "queues.json").write_text(json.dumps([at(750, 0)._asdict() | {"queue": 6}]))
        eventually(lambda: measured(served, "queue_vehicles"))
        eventually(lambda: 2 in [r["routing_mps"] for r in served.get("/traffic")["roads"]])
        eventually(lambda: served.get("/traffic")["estimated_shares"].get("street"))
        speeds = measured(served, "speed_mps")
        assert (served.said.count("is failing"), served.said.count("bad row")) == (1, 1)

    with Served(site.folder) as served:
        eventually(lambda: states(served) == ["ok"] * 3)
        assert measured(served, "speed_mps") == speeds
        assert served.get("/traffic/feeds")[1]["counts"] == {"unchanged": 1}
        [obstacle] = served.get("/obstacles")
        served.api.put("/obstacles/O1", json=obstacle["obstruction"]).raise_for_status()
        eventually(lambda: len(served.get("/obstacles")) == 2)
        publisher.pages["/works"] = road_works()
        eventually(lambda: [o["id"] for o in served.get("/obstacles")] == ["O1"])
        greentunnel("replay", "--site", site.folder, "--verify")


def test_files_are_imported_and_readings_posted(site, tmp_path):
    loops, works, where = tmp_path / "loops.csv", tmp_path / "works.json", ("--site", site.folder)
    loops.write_text("lat,lon,v\n{},{},18\nx,y,z\n".format(*at(700, 0)), encoding="utf-16")
    works.write_text(road_works((100, 400), (300, 400)))
    assert "not running" in greentunnel("import", "roadworks", works, *where, status=1).stderr
    with Served(site.folder) as served:
        options = "--column", "speed=v", "--speed-unit", "km/h"
        done = greentunnel("import", "traffic", loops, *where, *options, status=1)
        assert (done.stdout, "loops.csv, line 3: v is 'z'" in done.stderr) == (
            "1 new, 1 bad\n",
            True,
        )
        assert [value for value, _ in eventually(lambda: measured(served, "speed_mps"))] == [5]
        assert greentunnel("import", "roadworks", works, *where).stdout == "1 added\n"
        assert greentunnel("import", "roadworks", works, *where).stdout == "1 unchanged\n"

        junction = served.get("/map")["junctions"][0]["id"]
        served.post("/traffic", junction=junction, approach="W", queue_vehicles=4, estimated=True)
        [road] = [road for road in served.get("/traffic")["roads"] if road["queue_vehicles"]]
        assert (road["junction"], road["queue_vehicles"]["estimated"]) == (junction, True)
        served.post("/traffic", way=road["way"], direction="forward", vehicles_per_hour=300)
        assert len(served.get("/traffic?limit=2")["roads"]) == 2
        assert "needs speed_mps" in served.post("/traffic", (700, 0), status=422)["detail"]
