import asyncio
import json
from datetime import timedelta
from urllib.parse import parse_qs, urlsplit

import httpx

from bus import reader, streams
from bus.tasks import cancel_all
from events import codec
from events.emergencies import EmergencyLinked, EmergencyRaised, PhotoAdded
from events.incidents import IncidentOpened
from events.message import Event
from events.referrals import ReferralAnswered, Referred
from events.signals import TunnelsCross
from events.tunnels import TunnelRecalculated
from greentunnel.access import visiting
from greentunnel.demo import Demo, start_time
from greentunnel.serving import claim_port, web_server
from greentunnel.site import Site
from tests.processes import Served, greentunnel
from tests.sketch import Sketch


def shift(*options, minutes=6):
    return json.loads(
        greentunnel("demo", "--headless", "--minutes", minutes, "--json", *options).stdout
    )


def story(folder):
    printed = greentunnel("replay", "--site", folder, "--json").stdout
    return [(entry["type"], entry["incident"]) for entry in map(json.loads, printed.splitlines())]


async def logged(folder):
    facts = []
    async with visiting(Site(folder)) as bus:
        async for stored in reader.read(bus, streams.events_stream(bus), 0):
            facts.append(codec.decode(stored.data, Event))
    return facts


def assert_it_shows_everything(folder, counts):
    facts = asyncio.run(logged(folder))

    def every(kind):
        return [fact.body for fact in facts if isinstance(fact.body, kind)]

    reroutes = [
        event
        for event in every(TunnelRecalculated)
        if event.path and "obstacle_added" in [cause.kind for cause in event.causes]
    ]
    assert len(reroutes) == counts["reroutes"] > 0
    assert len(every(TunnelsCross)) == 2 * counts["crossings"] > 0
    assert len(every(EmergencyLinked)) == counts["alarms"] > 0
    assert counts["driver_warnings"] > 0

    crash, linked = every(EmergencyRaised)[0], every(EmergencyLinked)[0]
    assert (crash.source[:4], crash.alarm.trigger) == ("car:", "collision")
    assert linked.emergency == every(PhotoAdded)[0].emergency == crash.emergency
    assert linked.incident in [opened.incident for opened in every(IncidentOpened)]
    asked = next(r for r in every(Referred) if r.to.kind == "facility")
    answer = next(a for a in every(ReferralAnswered) if a.referral == asked.referral)
    began, ended = (fact.time for fact in facts if fact.body in (asked, answer))
    assert (answer.verdict, ended - began > timedelta(seconds=10)) == ("accepted", True)


def test_the_demo_runs_on_a_real_map_and_verifies(real_map, tmp_path):
    counts = shift("--map", real_map, "--site", tmp_path / "site")
    assert counts["incidents"] >= counts["arrived"] >= 3
    assert counts["priority_requests"] >= 3
    assert_it_shows_everything(tmp_path / "site", counts)
    assert "rule_failed" not in dict(story(tmp_path / "site"))
    greentunnel("replay", "--site", tmp_path / "site", "--verify")


def test_the_town_gives_the_same_shift_for_the_same_seed(tmp_path):
    counts = [
        shift("--seed", seed, "--site", tmp_path / name, minutes=minutes)
        for name, seed, minutes in (("a", 1, 6), ("b", 1, 6), ("c", 2, 1))
    ]
    assert counts[0] == counts[1]
    assert min(counts[0].values()) > 0
    first, again, other = (story(tmp_path / name) for name in "abc")
    assert first == again
    assert first[: len(other) // 2] != other[: len(other) // 2]
    assert_it_shows_everything(tmp_path / "a", counts[0])
    assert min(counts[0]["reroutes"], counts[0]["alarms"]) > 1  # They come again.


async def test_the_links_open_the_pages_and_crews_serve_a_visitors_call(site):
    demo = Demo(site, 1, start_time(15, None))
    async with (
        demo.service.running(),
        web_server(demo.service, claim_port("127.0.0.1", 0)) as url,
        httpx.AsyncClient(base_url=f"{url}/api/v1", trust_env=False) as api,
    ):
        second = asyncio.Event()
        running = asyncio.create_task(demo.run(900, None, lambda _: second.set()))
        running.add_done_callback(lambda _: second.set())
        await second.wait()
        junction = site.open_map(site.identity.map).junctions[0]
        call = {"lat": junction.lat, "lon": junction.lon, "urgency": 2, "needs": {"fire": 1}}
        links = demo.links(url)
        assert [(await api.get(link)).status_code for link in links.values()] == [200] * 4
        cab, rescue = (parse_qs(urlsplit(links[page]).fragment) for page in ("Crew", "Hospital"))
        api.headers["Authorization"] = f"Bearer {cab['token'][0]}"
        assert (await api.get(f"/vehicles/{cab['vehicle'][0]}/mission")).is_success
        assert (await api.get("/enquiries", params={"facility": rescue["facility"]})).is_success
        incident = (await api.post("/incidents", json=call)).json()["id"]
        while incident not in demo.shift.tally.reached and not running.done():
            second.clear()
            await second.wait()
        await cancel_all([running])
    assert incident in demo.shift.tally.reached


def test_a_map_without_signals_or_stations_still_gets_dispatch(tmp_path):
    sketch = Sketch()
    sketch.road((0, 0), (500, 0), highway="service")
    counts = shift("--map", sketch.write(tmp_path / "lane.osm"), minutes=3)
    assert (counts["arrived"] > 0, counts["priority_requests"]) == (True, 0)


def test_the_demo_keeps_out_of_a_site_in_real_use(site):
    with Served(site.folder) as served:
        served.ambulance("A1", (0, 0))
    assert (
        "in real use" in greentunnel("demo", "--headless", "--site", site.folder, status=2).stderr
    )
