"""Every route with every role."""

import re
from types import SimpleNamespace

import httpx
import pytest
from litestar import Litestar

from greentunnel.site import Site
from tests.processes import Served
from tests.sketch import at
from tests.web.admitted import ADMITTED
from web.app import create_app

PRIVILEGES = "requests planned_tunnels obstacles vehicles users map logs statistics alarms"
BUILT_IN = {
    "administrator": PRIVILEGES,
    "operator": "requests planned_tunnels obstacles",
    "department_head": "users vehicles statistics",
    "analyst": "logs statistics",
    "alarm_feed": "alarms",
}
# Each user's record, and the words in `admitted.py` that let them in.
CAST = {
    **{f"only_{name}": ({"roles": [f"only_{name}"]}, name) for name in PRIVILEGES.split()},
    **{role: ({"roles": [role]}, held) for role, held in BUILT_IN.items()},
    "no_role": ({}, ""),
    "head": ({"roles": ["department_head"], "department": "north"}, BUILT_IN["department_head"]),
    "nurse": ({"facility": "near"}, "hospital"),
    "crew": ({"vehicle": "N1"}, "crew any_crew"),
}

END_THE_TOKEN = ("POST /api/v1/sign-out", "DELETE /api/v1/me/tokens")


@pytest.fixture(scope="module")
def town(tmp_path_factory, grid_file):
    """Two departments. N1 is on a call, and the hospital `near` is asked to take its patient."""
    site = Site.create(tmp_path_factory.mktemp("roles") / "site", grid_file)
    # A test far down the file answers the enquiry, which must still be open on a slow machine.
    (site.folder / "settings.toml").write_text("[rules]\nhospital_timeout_s = 3600")
    with Served(site.folder) as server:
        for name in PRIVILEGES.split():
            server.post("/roles", id=f"only_{name}", privileges=[name])
        for side, vehicle, hospital, x in (
            ("north", "N1", "near", 0),
            ("south", "S1", "far", 2000),
        ):
            server.post("/departments", id=side)
            server.post("/vehicles", id=vehicle, type="ambulance", department=side)
            server.post("/facilities", (x, 400), id=hospital, type="hospital", department=side)
            server.post(f"/vehicles/{vehicle}/positions", (x, 0))
        for user, (record, _) in CAST.items():
            server.post("/users", id=user, **record)
        server.post("/users", id="far_nurse", facility="far", department="south")
        server.post("/users", id="south_crew", vehicle="S1", department="south")
        server.post("/users", id="north_operator", roles=["operator"], department="north")
        incident = server.call((300, 0), patient_name="Ada Vale", patient_age=61)["id"]
        server.post("/vehicles/N1/answer", answer="going")
        yield SimpleNamespace(site=site, server=server, incident=incident)


@pytest.fixture(scope="module")
def routes(town):
    """From the app's own router, since the spec leaves some out."""
    services = {"replays": None, "analytics": None}
    served = create_app(None, town.site.credentials, town.site.audit, "0", **services)
    [app] = [c.cell_contents for c in served.__closure__ if isinstance(c.cell_contents, Litestar)]
    return {
        f"{method} {re.sub(r'{[^}]*}', '{}', route.path)}"
        for route in app.routes
        for method in route.methods - {"OPTIONS"}
    }


def test_every_route_has_an_expectation(town, routes):
    assert routes == set(ADMITTED)
    spec = town.server.get("/openapi.json")["paths"]
    assert {f"{m.upper()} {re.sub(r'{[^}]*}', '{}', p)}" for p in spec for m in spec[p]} <= routes


@pytest.mark.parametrize("user", [*CAST, None])
def test_every_route_with_every_role(town, routes, user):
    """Bodies are missing and ids unknown, so that whoever is let in changes nothing."""
    words = {"public", "signed_in", *CAST[user][1].split()} if user else {"public"}
    found, expected, token = {}, {}, None
    with httpx.Client(base_url=town.server.url, trust_env=False, timeout=30) as client:
        for route in sorted(routes & set(ADMITTED)):
            method, path = route.split()
            if method not in ("PUT", "DELETE"):
                path = path.replace("/vehicles/{}", "/vehicles/N1")
            token = token or (user and town.site.token(user))
            headers = {"Authorization": f"Bearer {token}"} if user else {}
            status = client.request(method, path.replace("{}", "0"), headers=headers).status_code
            found[route] = status if status in (401, 403, 405, 429, 500) else "in"
            expected[route] = "in" if words & ADMITTED[route] else 403 if user else 401
            if ADMITTED[route] == {"own_secret"}:
                expected[route] = "in" if route.endswith("/answer") else 401  # It lacks its body.
            token = None if route in END_THE_TOKEN else token
    assert found == expected


@pytest.fixture
def ask(town):
    """With a token of its own each time, since the matrix revokes them all."""

    def request(user, route, **body):
        method, path = route.split()
        headers = {"Authorization": f"Bearer {town.site.token(user)}"}
        return town.server.api.request(method, path, headers=headers, json=body)

    return request


def test_a_head_manages_their_own_people_and_vehicles(ask):
    own = {"department": "north"}
    for route, body in [
        ("POST /vehicles", {"id": "N2", "type": "fire"} | own),
        ("POST /vehicles/N2/status", {"status": "out_of_order"}),
        ("POST /users", {"id": "nina", "vehicle": "N2", "roles": ["only_vehicles"]} | own),
        ("PUT /users/nina/password", {"password": "twelve letters"}),
        ("DELETE /users/nina/tokens", {}),
    ]:
        assert ask("head", route, **body).is_success, route
    seen = {user["id"] for user in ask("head", "GET /users").json()}
    assert seen == {"head", "nina", "north_operator"}
    assert ask("head", "GET /users/south_crew").status_code == 404
    assert ask("head", "DELETE /users/nina").is_success
    assert ask("head", "DELETE /vehicles/N2").is_success


NORTH, SOUTH = {"department": "north"}, {"department": "south"}
PASSWORD = {"password": "twelve letters"}


@pytest.mark.parametrize(
    ("route", "body"),
    [
        ("POST /vehicles", {"id": "S2", "type": "fire"} | SOUTH),
        ("POST /vehicles", {"id": "X1", "type": "fire"}),
        ("PUT /vehicles/S1", {"id": "S1", "type": "fire"} | NORTH),
        ("PUT /vehicles/N1", {"id": "N1", "type": "ambulance"} | SOUTH),
        ("DELETE /vehicles/S1", {}),
        ("POST /vehicles/S1/status", {"status": "out_of_order"}),
        ("POST /vehicles/S1/positions", at(0, 0)._asdict()),
        ("PUT /vehicle-types/fire", {"id": "fire"}),
        ("DELETE /facilities/far", {}),
        ("DELETE /departments/south", {}),
        ("POST /users", {"id": "sam"} | SOUTH),
        ("POST /users", {"id": "sam"}),
        ("POST /users", {"id": "sam", "vehicle": "S1"} | NORTH),
        ("POST /users", {"id": "sam", "facility": "far"} | NORTH),
        ("PUT /users/south_crew", {"id": "south_crew"} | NORTH),
        ("DELETE /users/south_crew", {}),
        ("PUT /users/south_crew/password", PASSWORD),
        ("GET /users/south_crew/tokens", {}),
        ("DELETE /users/south_crew/tokens", {}),
        ("DELETE /users/south_crew/tokens/0", {}),
        ("PUT /users/head", {"id": "head", "roles": ["department_head"]}),
        ("POST /agents", {"kind": "vehicle", "name": "S1"}),
        ("DELETE /agents/vehicle/S1", {}),
        # Privileges that the head lacks
        ("POST /agents", {"kind": "roadside", "name": "R1"}),
        ("POST /agents", {"kind": "service", "name": "tap"}),
        ("POST /users", {"id": "sam", "roles": ["operator"]} | NORTH),
        ("PUT /users/head", {"id": "head", "roles": ["administrator"]} | NORTH),
        ("PUT /roles/department_head", {"id": "department_head", "privileges": ["requests"]}),
        ("PUT /users/north_operator", {"id": "north_operator"} | NORTH),
        ("PUT /users/north_operator/password", PASSWORD),
        ("PUT /users/admin/password", PASSWORD),
    ],
)
def test_a_head_reaches_no_further(ask, route, body):
    assert ask("head", route, **body).status_code == 403


def test_whoever_manages_all_users_still_grants_only_what_they_hold(ask):
    for route, body in [
        ("PUT /roles/only_users", {"id": "only_users", "privileges": ["users", "logs"]}),
        ("POST /users", {"id": "sam", "roles": ["analyst"]}),
        ("PUT /users/admin/password", PASSWORD),
        ("DELETE /users/admin/tokens", {}),
    ]:
        assert ask("only_users", route, **body).status_code == 403, route


def test_an_analyst_cannot_make_a_key_that_reports_traffic(ask):
    assert ask("analyst", "POST /agents", kind="service", name="tap").status_code == 403
    assert ask("admin", "POST /agents", kind="service", name="tap").is_success


def test_the_live_picture_names_no_patients_and_no_users(ask):
    assert ask("admin", "POST /users", id="secret_agent").is_success
    everything, picture = ask("admin", "GET /board").text, ask("head", "GET /board").text
    for name in ("Ada Vale", "secret_agent"):
        assert (name in everything, name in picture) == (True, False)


def test_hospital_staff_see_only_what_is_sent_to_them(ask):
    [asked] = ask("nurse", "GET /enquiries").json()
    assert (asked["hospital"], asked["patient_age"], asked["patient_name"]) == ("near", 61, None)
    assert ask("far_nurse", "GET /enquiries").json() == []
    answer = f"POST /enquiries/{asked['enquiry']}"
    assert ask("far_nurse", answer, accept=True).status_code == 403

    assert ask("nurse", answer, accept=False).is_success
    [passed_on] = ask("far_nurse", "GET /enquiries").json()
    assert ask("far_nurse", f"POST /enquiries/{passed_on['enquiry']}", accept=True).is_success
    assert ask("far_nurse", "GET /enquiries").json()[0]["patient_name"] == "Ada Vale"
    [refused] = ask("nurse", "GET /enquiries").json()
    assert (refused["patient_age"], refused["patient_name"]) == (None, None)


def test_a_crew_acts_only_for_its_own_vehicle(town, routes, ask):
    for route in routes:
        if "/vehicles/{}" in route:
            route = route.replace("/api/v1", "").replace("{}", "N1")
            assert ask("south_crew", route).status_code == 403, route
    note = f"POST /incidents/{town.incident}/notes"
    assert ask("south_crew", note, text="Hello").status_code == 403
    assert ask("crew", note, text="Hello").is_success
    assert ask("crew", "POST /vehicles/N1/status", status="en_route").is_success
    assert "Ada Vale" in ask("crew", "GET /vehicles/N1/mission").text
    assert "Ada Vale" not in ask("head", "POST /vehicles/N1/status", status="on_scene").text
