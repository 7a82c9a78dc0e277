"""A call from proposal to timeline, and from page to page, on one served site."""

import re

import pytest
from playwright.sync_api import expect

from greentunnel.site import Site
from tests.processes import Served
from tests.sketch import metres

FLEET = {"A1": (1000, 0), "A2": (50, 800), "F1": (50, 0)}
SCENE = (1200, 300)
ICE_SERVERS = [  # No call is placed on this site, so nothing asks them.
    {"urls": "stun:turn.example:3478"},
    {"urls": "turns:turn.example:5349", "username": "u", "credential": "c"},
]


@pytest.fixture(scope="module")
def running(tmp_path_factory, grid_file):
    site = Site.create(tmp_path_factory.mktemp("shift") / "site", grid_file)
    tables = (
        "[[pages.ice_servers]]\n" + "".join(f'{key} = "{value}"\n' for key, value in each.items())
        for each in ICE_SERVERS
    )
    (site.folder / "settings.toml").write_text("".join(tables))
    with Served(site.folder) as served:
        for name in FLEET:
            served.post("/vehicles", id=name, type="ambulance" if name[0] == "A" else "fire")
        served.post("/facilities", (1900, 400), id="general", type="hospital", name="General")
        served.post("/users", id="nurse", facility="general")
        served.post("/users", id="ana", vehicle="A1")
        yield served


@pytest.fixture
def shift(running):
    for incident in running.get("/board")["incidents"]:
        running.post(f"/incidents/{incident['id']}/cancel")
    for name, spot in FLEET.items():
        running.post(f"/vehicles/{name}/positions", spot, speed_mps=0)
    return running


def vehicles(options):
    return [option["vehicle"] for option in options]


def test_a_call_goes_from_the_operator_through_the_cab_to_the_hospital(shift, visit):
    desk, cab, ward = (
        visit(f"{shift.url}/{page}#token={Site(shift.folder).token(user)}")
        for page, user in (("", "admin"), ("cab", "ana"), ("rescue", "nurse"))
    )
    on_the_desk = desk.get_by_role("region", name="Fleet").get_by_role("button", name="A1")

    def step(name, seen_as):
        cab.get_by_role("button", name=name, exact=True).click()
        expect(on_the_desk).to_contain_text(seen_as)

    expect(on_the_desk).to_contain_text("Available")
    desk.keyboard.type("n7 main st\n1a")
    expect(desk.get_by_role("region", name="Proposed units")).to_contain_text("A1")
    desk.keyboard.press("Enter")
    expect(cab.get_by_role("region", name="Mission")).to_contain_text(
        re.compile("New call.*Main Street.*Urgency 1")
    )
    step("Accept", "En route")
    ward.get_by_role("button", name="Accept", exact=True).click()
    expect(cab.get_by_text("Then General")).to_be_visible()
    step("On scene", "On scene")
    cab.get_by_role("button", name="Report patient").click()
    cab.get_by_label("Condition").fill("Awake")
    step("Send", "Loading")
    step("Leaving with patient", "Transporting")
    expect(ward.get_by_role("article")).to_contain_text(re.compile("Arrives in.*Awake"))
    step("At hospital", "At hospital")
    step("Handed over", "Available")
    expect(desk.get_by_text("No incident is open.")).to_be_visible()
    expect(desk.get_by_role("region", name="Timeline")).to_contain_text("General: accepted")
    expect(ward.get_by_text("Nothing is on its way")).to_be_visible()


def test_a_proposal_changes_nothing_and_is_what_sending_does(shift):
    before = len(shift.get("/incidents"))
    proposal = shift.post("/proposals", SCENE, urgency=1, needs={"ambulance": 1})
    [need] = proposal["needs"]
    assert (vehicles(need["units"]), vehicles(need["runners_up"])) == (["A1"], ["A2"])
    assert (need["missing"], proposal["instead"]) == (0, {})
    assert (len(shift.get("/incidents")), shift.get("/tunnels")) == (before, [])
    [sent] = shift.call(SCENE)["assignments"]
    assert (sent["vehicle"], sent["eta_s"]) == (
        "A1",
        pytest.approx(need["units"][0]["eta_s"], 0.01),
    )


def test_a_proposal_that_falls_short_offers_other_types(shift):
    proposal = shift.post("/proposals", address="7 main st", urgency=2, needs={"ambulance": 3})
    assert metres([proposal["lon"], proposal["lat"]]) == (1900, 10)
    assert proposal["needs"][0]["missing"] == 1
    assert {kind: each["vehicle"] for kind, each in proposal["instead"].items()} == {"fire": "F1"}


@pytest.mark.parametrize(
    ("spot", "draft", "cause"),
    [
        (None, {}, "say where"),
        (None, {"lat": 48.2}, "lat and lon"),
        (None, {"lat": 1000, "lon": 0}, "1000"),
        (None, {"address": "zzzz"}, "zzzz"),
        ((60_000, 0), {}, "road|map"),
        (SCENE, {"needs": {"airship": 1}}, "airship"),
    ],
)
def test_a_proposal_is_refused_as_the_incident_would_be(shift, spot, draft, cause):
    draft = {"urgency": 1, "needs": {"ambulance": 1}} | draft
    assert re.search(cause, shift.post("/proposals", spot, status=422, **draft)["detail"])
    shift.post("/incidents", spot, status=422, **draft)


def test_the_settings_give_callers_their_stun_and_turn(running):
    assert running.get("/calls")["ice_servers"] == ICE_SERVERS


def test_a_timeline_tells_one_incident_in_order(shift):
    own, other = (shift.call(spot)["id"] for spot in (SCENE, (400, 800)))
    for name in ("A1", "A2"):
        shift.radio(name, "en_route")
    for enquiry in shift.get("/enquiries?facility=general"):
        if enquiry["status"] == "asked":
            shift.post(f"/enquiries/{enquiry['enquiry']}", accept=True)
    shift.post(f"/incidents/{own}/cancel")
    entries = shift.get(f"/incidents/{own}/timeline")
    told = "\n".join(entry["text"] for entry in entries)
    story = (
        f"{own} opened",
        "A1 is offered",
        "A1 is en route",
        "General: accepted",
        "is cancelled",
    )
    assert re.search(".*".join(story), told, re.DOTALL), told
    assert (told.count("General: accepted"), other in told) == (1, False)
    assert not [entry for entry in entries if entry["type"].startswith("priority")]
    assert [each["time"] for each in entries] == sorted(each["time"] for each in entries)
    assert shift.api.get("/incidents/I999/timeline").status_code == 404


@pytest.mark.parametrize(
    ("headers", "is_let_in"),
    [
        ({}, True),
        ({"Origin": "OWN"}, True),
        ({"Sec-Fetch-Site": "none"}, True),
        ({"Sec-Fetch-Site": "same-origin", "Origin": "https://proxy.example"}, True),
        ({"Sec-Fetch-Site": "cross-site", "Origin": "OWN"}, False),
        ({"Sec-Fetch-Site": "same-site"}, False),
        ({"Origin": "https://other.example"}, False),
        ({"Origin": "OWN0"}, False),
        ({"Origin": "null"}, False),
    ],
)
def test_another_sites_page_is_refused_even_with_a_token(running, headers, is_let_in):
    headers = {name: value.replace("OWN", running.url) for name, value in headers.items()}
    before = len(running.get("/departments"))
    answers = [
        running.api.get("/board", headers=headers),
        running.api.post("/departments", json={"id": f"d{before}"}, headers=headers),
        running.api.post("/drivers/check", json={"lat": 48.2, "lon": 11.6}, headers=headers),
    ]
    assert [each.status_code for each in answers] == ([200, 201, 200] if is_let_in else [403] * 3)
    assert len(running.get("/departments")) == before + is_let_in
    assert not [each for each in answers if "access-control-allow-origin" in each.headers]
