import re
from datetime import UTC, datetime, timedelta
from urllib.parse import quote

import httpx
import pytest

from greentunnel.site import Site
from tests.processes import Served, eventually
from tests.sketch import at, metres


@pytest.fixture(scope="module")
def shared(tmp_path_factory, grid_file):
    """For tests that change nothing."""
    with Served(Site.create(tmp_path_factory.mktemp("api") / "site", grid_file).folder) as server:
        server.ambulance("A1", (50, 0))
        yield server


def test_from_a_call_to_green_lights_round_a_closed_road(served):
    served.post("/vehicles", id="A1", type="ambulance", status=201)
    assert served.get("/vehicles")[0]["status"] == "no_position"
    served.post("/vehicles/A1/positions", (250, 0), speed_mps=10, heading_deg=90)
    assert served.get("/vehicles")[0]["status"] == "available"

    needs = {"ambulance": 1, "fire": 2}
    answer = served.post("/incidents", address="7 main st", urgency=1, needs=needs, status=201)
    assert ([a["vehicle"] for a in answer["assignments"]], answer["shortfall"]) == (
        ["A1"],
        {"fire": 2},
    )
    assert served.get(f"/incidents/{answer['id']}") == served.get("/incidents")[0]
    [tunnel] = served.get("/tunnels")
    assert [signal["priority"] for signal in tunnel["signals"]] == ["planned"] * 4

    served.radio("A1", "en_route")
    assert served.get("/tunnels")[0]["signals"][0]["priority"] == "requested"
    obstacle = served.post("/obstacles", (1000, 0), status=201)["id"]
    assert (1200, 400) in map(metres, served.get("/tunnels")[0]["geometry"])
    served.api.put(f"/obstacles/{obstacle}", json=at(1000, 0)._asdict() | {"description": "Gas"})
    assert served.get("/obstacles")[0]["obstruction"]["description"] == "Gas"
    assert served.api.delete(f"/obstacles/{obstacle}").status_code == 204
    eventually(lambda: len(served.get("/tunnels")[0]["signals"]) == 4)

    served.post("/traffic", (1000, 0), speed_mps=1)
    eventually(lambda: len(served.get("/tunnels")[0]["signals"]) < 4)
    served.post(f"/incidents/{answer['id']}/cancel")
    assert (served.get("/tunnels"), served.get("/vehicles/A1")["status"]) == ([], "available")


def test_a_repeat_gets_the_first_answer(served):
    served.ambulance("A1", (50, 0))
    first = served.call((900, 0), key="call 1.*")
    served.post(f"/incidents/{first['id']}/cancel")
    assert served.call((900, 0), key="call 1.*") == first
    assert len(served.get("/incidents")) == 1
    other = served.post(
        "/incidents", (0, 0), urgency=2, needs={"fire": 1}, key="call 1.*", status=422
    )
    assert "used before" in other["detail"]


def test_a_key_used_again_for_another_fix_does_not_drop_it(served):
    for name in ("A1", "A2"):
        served.ambulance(name, (50, 0), key="fix")
    assert [vehicle["status"] for vehicle in served.get("/vehicles")] == ["available"] * 2


def test_any_call_sign_stays_as_typed(served):
    names = ["1/83/1", "007", "a.b *>", "%2F", "Скорая №3", "<b>'\"", "A1", "a1"]
    for index, name in enumerate(names):
        served.post("/vehicles", id=name, type="fire")
        served.post(f"/vehicles/{quote(name, safe='')}/positions", (100 * index, 0))
    found = [(v["id"], metres([v["lon"], v["lat"]])[0]) for v in served.get("/vehicles")]
    assert found == [(name, 100 * index) for index, name in enumerate(names)]


def test_bad_fixes_are_counted_and_say_why(served):
    served.ambulance("A1", (50, 0))
    path, tomorrow = "/vehicles/A1/positions", (datetime.now(UTC) + timedelta(days=1)).isoformat()
    assert "no fix" in served.post(path, lat=0, lon=0, status=422)["detail"]
    assert "future" in served.post(path, (50, 0), time=tomorrow, status=422)["detail"]
    assert served.post(path, lat=48.9, lon=11.6, status=202)["accepted"] is False
    assert served.get("/vehicles/A1")["fixes_set_aside"] == {
        "null_island": 1,
        "future": 1,
        "jump": 1,
    }


CALL = {"lat": 48.2, "lon": 11.6, "urgency": 1, "needs": {"ambulance": 1}}


@pytest.mark.parametrize(
    ("path", "body", "status", "cause"),
    [
        ("/incidents", CALL | {"lat": 11.6, "lon": 48.2}, 422, "swapped"),
        ("/incidents", CALL | {"lat": 50}, 422, "far from any road"),
        ("/incidents", CALL | {"lat": None}, 422, "both lat and lon"),
        ("/incidents", CALL | {"needs": {"tank": 1}}, 422, "unknown vehicle type 'tank'"),
        ("/incidents", CALL | {"needs": {}}, 400, "needs"),
        ("/incidents", CALL | {"urgency": 5}, 400, "urgency"),
        ("/incidents", CALL | {"lat": None, "lon": None, "address": "Nowhere Way"}, 422, "Nowhere"),
        ("/incidents", CALL | {"caller": 5}, 400, "caller: Expected `str"),
        ("/incidents", CALL | {"caller": "x" * 301}, 400, "caller: Expected `str` of length"),
        ("/incidents/I7/cancel", {}, 404, "no incident 'I7'"),
        ("/vehicles", {"id": "A1", "type": "fire"}, 409, "already registered"),
        ("/vehicles", {"id": "B1", "type": "fire", "colour": "red"}, 400, "colour"),
        ("/vehicles", {"id": "B1" * 300_000, "type": "fire"}, 413, "400000 bytes"),
        ("/vehicles/B1/positions", {"lat": 1, "lon": 1}, 404, "no vehicle 'B1'"),
        ("/vehicles/A1/positions", {"lat": "NaN", "lon": 1}, 422, "lat and lon must be numbers"),
        ("/vehicles/A1/status", {"status": "asleep"}, 400, "asleep"),
        ("/vehicles/A1/status", {"status": "en_route"}, 409, "no mission"),
        ("/obstacles", {"geometry": {"type": "Point", "coordinates": [1, 1]}}, 400, "geometry"),
        ("/traffic", {"lat": 50, "lon": 1, "speed_mps": 3}, 422, "no road"),
        ("/nothing", {}, 404, "Not Found"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_refusal_names_its_cause(shared, path, body, status, cause):
    response = shared.api.post(path, json=body)
    assert (response.status_code, cause in response.json()["detail"]) == (status, True), (
        response.text
    )


def test_an_ambiguous_address_gives_candidates_and_sends_no_one(shared):
    refused = shared.post(
        "/incidents", address="corner chemist", urgency=1, needs={"ambulance": 1}, status=422
    )
    assert {metres([c["lon"], c["lat"]]) for c in refused["candidates"]} == {
        (100, 390),
        (1900, 790),
    }
    assert shared.get("/incidents") == []


def test_every_route_in_the_spec_needs_a_good_token(shared, site):
    another_sites, site = site.token("admin"), Site(shared.folder)
    bad_tokens = [
        "",
        "gt2.e30.forged",
        another_sites,
        site.token("admin", timedelta(seconds=-1)),
        site.token("nobody"),
    ]
    with httpx.Client(base_url=shared.url, trust_env=False) as anyone:
        paths = anyone.get("/api/v1/openapi.json").json()["paths"]
        routes = [
            (method, path)
            for path, operations in paths.items()
            for method, operation in operations.items()
            if path.startswith("/api/") and operation.get("security") != [{}]
        ]
        assert len(routes) > 15
        for number, (method, pattern) in enumerate(routes):
            path = re.sub(r"\{\w+\}", "1", pattern)
            anyone.headers["X-Forwarded-For"] = f"2001:db8:{number}::1"  # Or they would get 429.
            for token in bad_tokens:
                headers = {"Authorization": f"Bearer {token}"} if token else {}
                assert anyone.request(method, path, headers=headers).status_code == 401, path
        assert anyone.get("/healthz").status_code == 200


def test_only_slowed_roads_are_listed_as_congestion(served):
    for x, speed in ((600, 2), (1400, 9)):
        served.post("/traffic", (x, 800), heading_deg=90, speed_mps=speed)
    [road] = eventually(lambda: served.get("/traffic?slower_than=0.7")["roads"])
    assert list(map(metres, road["geometry"])) == [(400, 800), (800, 800)]
    assert served.get("/traffic")["total"] == 2
