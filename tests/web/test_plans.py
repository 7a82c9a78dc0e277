from datetime import UTC, datetime, timedelta

from tests.processes import Served, eventually, greentunnel
from tests.sketch import at, metres


def test_a_confirmed_plan_starts_after_a_restart_and_replays(site):
    with Served(site.folder) as served:
        served.post("/vehicles", id="A1", type="ambulance")
        now = datetime.now(UTC)
        wish = {"vehicle": "A1", "departure": now.isoformat(), "start": at(50, 0)._asdict()}
        assert "where the end is" in served.post("/plans", **wish, status=422)["detail"]
        drawn = served.post("/plans", **wish, route=[at(50, 0)[::-1], at(900, 0)[::-1]])
        assert served.post(f"/plans/{drawn['id']}/cancel")["status"] == "cancelled"

        waypoint = at(1000, 400)._asdict() | {"latest": (now + timedelta(seconds=30)).isoformat()}
        plan = served.post("/plans", **wish, waypoints=[waypoint], end={"address": "7 main st"})
        assert plan["status"] == "preview"
        assert [stop["late"] for stop in plan["stops"]] == [False, True, False]
        served.post("/plans/P2/confirm")
        served.post("/plans/P2/reject", status=409)

    with Served(site.folder) as served:
        served.post("/vehicles/A1/positions", (50, 0))
        [tunnel] = eventually(lambda: served.get("/tunnels"))
        assert (1200, 400) in map(metres, tunnel["geometry"])
        assert [plan["status"] for plan in served.get("/plans")] == ["running", "cancelled"]
        assert [alert["kind"] for alert in served.get("/board")["alerts"]] == ["plan_deadline"]
        assert "Verified" in greentunnel("replay", "--site", site.folder, "--verify").stdout
