"""No request gives a 500, or makes a rule fail.

GREENTUNNEL_FUZZ_DEPTH=20 tries twenty times as many, and GREENTUNNEL_FUZZ_SEED other ones.
"""

import json
import os
import re
from collections import defaultdict
from datetime import UTC, datetime, timedelta
from itertools import count
from random import Random
from urllib.parse import quote, unquote_to_bytes

import pytest
import schemathesis
from hypothesis import HealthCheck, Phase, given, seed, settings
from hypothesis import strategies as st
from schemathesis import GenerationMode

from greentunnel.site import Site
from tests.awkward import variants
from tests.processes import Served, greentunnel
from tests.sketch import at

DEPTH = int(os.environ.get("GREENTUNNEL_FUZZ_DEPTH", "1"))
SEED = int(os.environ.get("GREENTUNNEL_FUZZ_SEED", "0"))
NUMBERS = count()
END_THE_TOKEN = ("POST /sign-out", "DELETE /me/tokens", "PUT /me/password")
# Each starts a process, or hashes a password.
COSTLY = re.compile(r"/query|/report$|/replay|/password|/sign-in|/map/(corrections|extract)")

HERE, THERE = at(700, 0)._asdict(), at(1500, 400)._asdict()
NOW, LATER = ((datetime.now(UTC) + timedelta(hours=h)).isoformat() for h in (0, 2))
RING = [at(x, y)[::-1] for x, y in ((500, -50), (900, -50), (900, 50), (500, -50))]
AREA = {"type": "Polygon", "coordinates": [RING]}
LINE = {"type": "LineString", "coordinates": [at(500, 400)[::-1], at(900, 400)[::-1]]}
NEEDS = {"urgency": 1, "needs": {"ambulance": 1}}
PATIENT = {"description": "Fall", "patient_name": "Ada", "patient_age": 61, "caller": "Bo"}
WORKS = {"speed_kph": 10, "starts": NOW, "ends": LATER, "description": "Gas"}
OBSTACLES = [
    HERE | WORKS | {"radius_m": 30},
    {"geometry": LINE, "one_way": True},
    {"geometry": AREA, "origin": {"feed": "f", "id": "1"}},
    {"street": "Main Street"},
]
# Requests that work. `{vehicle}` and the like are things that exist, and `{new}` is a free id.
GOOD = {
    "POST /vehicles": [{"id": "{new}", "type": "fire", "station": "H", "capabilities": ["a"]}],
    "POST /vehicles/{vehicle}/positions": [
        HERE | {"time": NOW, "speed_mps": 5, "heading_deg": 90, "accuracy_m": 5, "route": "r"}
    ],
    "POST /incidents": [HERE | NEEDS | PATIENT, NEEDS | {"address": "7 main st", "flags": []}],
    "PATCH /incidents/{incident}": [THERE | NEEDS | PATIENT, {"address": "7 main st"}],
    "POST /incidents/{incident}/needs": [{"needs": {"fire": 1}}],
    "POST /incidents/{incident}/notes": [{"text": "Gate"}],
    "POST /proposals": [HERE | NEEDS, NEEDS | {"address": "7 main st"}],
    "POST /vehicles/{vehicle}/answer": [{"answer": "going_in", "minutes": 2, "reason": ""}],
    "POST /vehicles/{vehicle}/destination": [THERE | {"name": "Home"}, {"facility": "H"}],
    "POST /vehicles/{vehicle}/obstacle-reports": OBSTACLES,
    "POST /vehicles/{vehicle}/alarms": [{"description": "Help"}],
    "POST /obstacles": OBSTACLES,
    "PUT /obstacles/{obstacle}": OBSTACLES,
    "POST /emergencies": [
        HERE | {"type": "accident", "accuracy_m": 5, "time": NOW, "blocks_road": True},
        HERE | {"description": "Fall", "contacts": [{"name": "Bo", "phone": "1"}], "test": False},
    ],
    "PATCH /emergencies/{emergency}": [THERE | {"type": "accident"}, {"address": "7 main st"}],
    "POST /emergencies/{emergency}/recipients": [{"recipients": [{"kind": "facility", "id": "H"}]}],
    "POST /facilities/H/capacity": [{"accepting": True, "free": 3}],
    "POST /facilities": [THERE | {"id": "{new}", "type": "hospital", "services": ["burns"]}],
    "POST /zones": [{"id": "{new}", "station": "H", "geometry": AREA}],
    "POST /users": [{"id": "{new}", "name": "Bo", "roles": ["operator"], "facility": "H"}],
    "POST /me/tokens": [{"name": "n", "hours": 1}],
    "PUT /users/other/password": [{"password": "a long enough one"}],
    "POST /query": [{"sql": "SELECT 1"}],
    "POST /agents": [{"kind": "vehicle", "name": "{vehicle}"}],
    "POST /calls": [{"to": {"kind": "facility", "id": "H"}, "offer": "v=0"}],
    "POST /plans": [
        {"vehicle": "{vehicle}", "departure": LATER, "start": HERE, "end": THERE}
        | {"waypoints": [at(1000, 0)._asdict() | {"latest": LATER}]},
        {"vehicle": "{vehicle}", "departure": LATER, "route": LINE["coordinates"]},
    ],
    "POST /traffic": [
        HERE | {"heading_deg": 90, "speed_mps": 3, "time": NOW, "source": "loop"},
        HERE | {"vehicles_per_hour": 300, "queue_vehicles": 4},
    ],
    "POST /drivers/check": [HERE | {"heading_deg": 90, "speed_mps": 9, "accuracy_m": 5}],
    "POST /osmand/{secret}": [
        {"location": {"timestamp": NOW, "coords": {"latitude": 48.2, "longitude": 11.6}}},
    ],
    "POST /map/corrections?dry_run=true": [
        HERE | {"kind": "close_street", "street": "Main Street"},
        {"kind": "add_street", "line": [at(500, 0)[::-1], at(500, 400)[::-1]]},
    ],
}
WORDS = ["-1", "0", "nan", "1e999", "%00", "%ff", "%ed%a0%80", "%C2%B2", "%2A.%3E", "9" * 30]
WORDS += ["9" * 5000, "0001-01-01", "9999-12-31T23:59:59-23:59"]


@pytest.fixture(scope="module")
def server(tmp_path_factory, grid_file):
    site = Site.create(tmp_path_factory.mktemp("fuzzed") / "site", grid_file)
    with Served(site.folder) as server:
        server.post("/facilities", (1900, 0), id="H", type="hospital")
        server.post("/users", id="other")
        yield server
        assert not list(failed_reads(server))
        assert not re.search("A rule failed|malformed message", server.said), server.said
    greentunnel("replay", "--site", site.folder, "--verify")


def stage(server):
    """A vehicle on a call, and one of everything else that a path can name."""
    vehicle = f"A{next(NUMBERS)}"
    server.ambulance(vehicle, (50, 0))
    incident = server.post("/incidents", (900, 0), urgency=2, needs={"doctor": 1})["id"]
    server.post(f"/incidents/{incident}/assignments", vehicle=vehicle, override=True)
    phone = server.post(f"/vehicles/{vehicle}/phones")
    return {
        "vehicle": vehicle,
        "incident": incident,
        "emergency": server.post("/emergencies", (1200, 0))["id"],
        "obstacle": server.post("/obstacles", (300, 800))["id"],
        "phone": phone["id"],
        "secret": phone["secret"],
        "user": "other",
        "key": "H",
        "plan": "P1",
        "report": "R1",
    }


def strike(server):
    """Or obstacles would close the town, and waiting calls take each new vehicle."""
    for obstacle in server.get("/obstacles"):
        server.api.delete(f"/obstacles/{obstacle['id']}")
    for incident in server.get("/board")["incidents"]:
        server.api.post(f"/incidents/{incident['id']}/cancel")


def failed_reads(server):
    """What was accepted must also be fit to show."""
    lists = "board vehicles incidents emergencies obstacles obstacle-reports plans traffic map"
    for name in [*lists.split(), "zones", "calls", "referrals", "health", "audit"]:
        if (answer := server.api.get(f"/{name}")).status_code != 200:
            yield f"GET /{name}: {answer.text}"


def test_a_zone_cannot_reach_beyond_the_globe(server):
    area = AREA | {"coordinates": [[RING[0], (200, 48.2), *RING[2:]]]}
    refused = server.post("/zones", id="Z", station="H", geometry=area, status=422)
    assert "out of range" in refused["detail"]


def test_awkward_values_in_good_requests(server):
    random, faults = Random(SEED), []
    for route, bodies in GOOD.items():
        if COSTLY.search(route) and DEPTH == 1:
            continue
        real = stage(server)
        method, path = route.format(**real).split()
        if path.endswith("/destination"):
            for status in ("en_route", "on_scene"):
                server.radio(real["vehicle"], status)
        odd = [text for body in bodies for text in variants(body)]
        tries = DEPTH * (1 if COSTLY.search(route) else 12)
        good = [json.dumps(body) for body in bodies]
        for text in [*good, *random.sample(odd, min(len(odd), tries))]:
            body = text.replace("{new}", f"N{next(NUMBERS)}").replace("{vehicle}", real["vehicle"])
            answer = server.api.request(method, path, content=body)
            if answer.is_server_error or (text in good and not answer.is_success):
                faults.append(f"{route} {body[:300]}: {answer.text[:200]}")
        faults += failed_reads(server) if DEPTH > 1 else []
        strike(server)
    assert not faults, "\n".join(faults)


def test_awkward_paths_queries_and_headers(server):
    real, random, asked = stage(server), Random(SEED), []
    for path, operations in server.get("/openapi.json")["paths"].items():
        path = path.removeprefix("/api/v1")
        for method, operation in operations.items():
            if f"{method.upper()} {path}" not in END_THE_TOKEN:
                asked += [(method, path, each) for each in operation.get("parameters", [])]
    cheap = [(*one, word) for one in asked if not COSTLY.search(one[1]) for word in WORDS]
    costly = [(*one, word) for one in asked if COSTLY.search(one[1]) for word in WORDS]
    faults = []
    for method, path, parameter, word in [
        *random.sample(cheap, min(len(cheap), 150 * DEPTH)),
        *random.sample(costly, min(len(costly), 3 * (DEPTH - 1))),
    ]:
        name, place = parameter["name"], parameter["in"]
        path = path.format_map(defaultdict(lambda: "1", real | {name: word}))
        query = f"?{name}={word}" if place == "query" else ""
        headers = {name: unquote_to_bytes(word).replace(b"\0", b"0")} if place == "header" else {}
        answer = server.api.request(method, path + query, headers=headers)
        if answer.is_server_error:
            faults.append(f"{method} {path:.200} {name}={word:.60}: {answer.text:.200}")
    assert not faults, "\n".join(faults)


def test_what_schemathesis_makes_of_the_spec(server):
    """No route takes an address to contact: feeds and webhooks are named only in settings."""
    spec = server.get("/openapi.json")
    schema = schemathesis.openapi.from_dict(spec)
    operations = [found.ok() for found in schema.get_all_operations()]
    if DEPTH == 1:
        operations = Random(SEED).sample(operations, len(operations) // 4)
    faults = []
    for number, operation in enumerate(sorted(operations, key=lambda o: o.method == "delete")):
        if number % (40 if DEPTH == 1 else 5) == 0:
            strike(server)
            real = stage(server)
        if not (COSTLY.search(operation.path) and DEPTH == 1):
            faults += generated_faults(server, operation, real)
    assert not faults, "\n".join(faults)


def generated_faults(server, operation, real):
    route = f"{operation.method.upper()} {operation.path.removeprefix('/api/v1')}"
    modes = [GenerationMode.POSITIVE, GenerationMode.NEGATIVE][: 1 if DEPTH == 1 else 2]
    site, faults = Site(server.folder), []

    @seed(SEED)
    @settings(
        max_examples=3 if COSTLY.search(route) else 3 * DEPTH,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )
    @given(st.one_of([operation.as_strategy(mode) for mode in modes]), st.integers(0, 3))
    def attempt(case, astray):
        if astray < 3:
            names = case.path_parameters or {}
            names.update({name: quote(real[name]) for name in names if name in real})
            if isinstance(case.body, dict) and {"lat", "lon"} & case.body.keys():
                case.body.update(HERE)
        token = server.api.headers["Authorization"]
        if route in END_THE_TOKEN:
            token = f"Bearer {site.token('other')}"
        answer = case.call(server.url, headers={"Authorization": token}, allow_redirects=False)
        if answer.status_code >= 500:
            faults.append(f"{route} {case.path_parameters} {case.query} {case.body!r:.300}")

    attempt()
    return faults


@pytest.mark.parametrize("path", ["/incidents", "/sign-in", "/osmand", "/emergencies/ecall"])
def test_a_chunked_body_is_cut_off_at_the_limit(server, path):
    answer = server.api.post(path, content=(b" " * 50_000 for _ in range(10)))
    assert (answer.status_code, "over the limit" in answer.json()["detail"]) == (413, True)
