"""The page at `/`, in a real Chromium against a real `greentunnel serve`."""

import re

import pytest
from playwright.sync_api import expect

from greentunnel.site import Site
from tests.pictures import png
from tests.processes import Served, eventually
from tests.sketch import at, metres

MARKUP = '<img src="/x" onerror="alert(1)"><b>Smoke</b>'
API = "**/api/v1/**"
FLEET = {"A1": (50, 0), "A2": (1000, 800), "F1": (1200, 400)}
COUNT_TONES = """() => {
    const start = OscillatorNode.prototype.start;
    window.tones = 0;
    OscillatorNode.prototype.start = function (at) { window.tones++; start.call(this, at); };
}"""


@pytest.fixture(scope="module")
def running(browser, tmp_path_factory, grid_file):
    site = Site.create(tmp_path_factory.mktemp("operator") / "site", grid_file)
    with Served(site.folder) as served:
        for name in FLEET:
            served.post("/vehicles", id=name, type="ambulance" if name[0] == "A" else "fire")
        for name, x in (("Near", 1300), ("Far", 100)):
            served.post("/facilities", (x, 0), id=name, name=f"{name} Hospital", type="hospital")
        served.post("/roles", id="roadworks", privileges=["obstacles"])
        served.post("/users", id="roadworker", roles=["roadworks"])
        served.post("/users", id="nurse", facility="Near")
        yield served


@pytest.fixture
def shift(running):
    """Each test finds the whole fleet free, and nothing open."""
    board = running.get("/board")
    for incident in board["incidents"]:
        running.post(f"/incidents/{incident['id']}/cancel")
    for alarm in running.get("/board")["emergencies"]:
        running.post(f"/emergencies/{alarm['id']}/close")
    for obstacle in board["obstacles"]:
        running.api.delete(f"/obstacles/{obstacle['id']}").raise_for_status()
    for name, spot in FLEET.items():
        running.post(f"/vehicles/{name}/positions", spot)
    return running


@pytest.fixture
def desk(shift, visit):
    def sit_down(user="admin", link="", **options):
        page = visit(f"{shift.url}/#token={Site(shift.folder).token(user)}{link}", **options)
        expect(page.locator("#connection")).to_have_text("Live")
        return page

    return sit_down


def button(within, name):
    return within.get_by_role("button", name=name, exact=True)


def region(page, name):
    return page.get_by_role("region", name=name, exact=True)


def listed(page, vehicle):
    return region(page, "Fleet").get_by_role("button", name=vehicle)


def type_place(field, spot):
    field.fill("{:.6f}, {:.6f}".format(*at(*spot)))
    expect(field).to_have_attribute("aria-expanded", "true")
    field.press("Enter")


def crews(shift, incident):
    sent = shift.get(f"/incidents/{incident}")["assignments"]
    return {each["vehicle"]: each["status"] for each in sent}


def test_a_call_is_sent_by_keyboard_alone_and_its_details_follow(shift, desk):
    earlier = shift.post("/incidents", (1850, 0), urgency=4, needs={"police": 1})["id"]
    page = desk()
    expect(listed(page, "A1")).to_be_visible()
    page.keyboard.type("n7 main st\n1aaa")
    expect(page.get_by_label("Where")).to_have_value(re.compile("Main Street"))
    proposed = region(page, "Proposed units")
    expect(proposed).to_contain_text(re.compile(r"A\d.*\d s.*A\d.*Short of 1 ambulance"))
    expect(proposed.get_by_role("button", name="Add fire: F1")).to_be_visible()
    expect(page.get_by_text(f"Perhaps the same as {earlier}")).to_be_visible()
    page.keyboard.press("Shift+A")
    page.keyboard.type("f\n")
    expect(page.get_by_text(f"Likely a duplicate of {earlier}")).to_be_visible()
    sent = shift.get("/incidents")[-1]
    assert (sent["urgency"], sent["needs"]) == (1, {"ambulance": 2, "fire": 1})
    assert metres([sent["lon"], sent["lat"]]) == (1900, 10)

    page.get_by_text("Edit the details").click()
    page.get_by_label("Caller").fill("Ada")
    shift.api.patch(f"/incidents/{sent['id']}", json={"floor": "3"}).raise_for_status()
    page.keyboard.press("Enter")
    expect(page.locator(".pane dd", has_text="Ada")).to_be_visible()
    assert shift.get(f"/incidents/{sent['id']}")["floor"] == "3"


def test_no_key_after_n_is_lost_while_the_shift_loads_or_the_focus_is_elsewhere(shift, desk):
    page, held = desk(), []
    page.route("**/api/v1/map", lambda route: held.append(route))
    page.reload()
    expect(page.get_by_text("Loading the shift")).to_be_visible()
    page.keyboard.type("n7 m")
    eventually(lambda: page.evaluate("1") and held)
    held[-1].continue_()
    listed(page, "A1").focus()
    page.keyboard.type("nain")
    button(page, "Administration").click()
    page.keyboard.type("n st")
    expect(page.get_by_label("Where")).to_have_value("7 main st")


def test_an_ambiguous_address_that_is_typed_blind_sends_no_one(shift, desk):
    page, held = desk(), []
    expect(listed(page, "A1")).to_be_visible()
    page.route("**/places?*", lambda route: held.append(route))
    page.keyboard.type("ncorner chemist\n")
    eventually(lambda: page.evaluate("1") and held and held[-1].request.url.endswith("chemist"))
    held[-1].continue_()
    expect(page.get_by_role("listbox").get_by_role("option")).to_have_count(2)
    page.keyboard.press("Enter")
    expect(page.get_by_role("alert")).to_contain_text("choose the place first")
    page.keyboard.press("ArrowDown")
    page.keyboard.press("Enter")
    second = shift.get("/places?q=corner chemist")[1]["label"]
    expect(page.get_by_label("Where")).to_have_value(second)


def test_dragging_assigns_and_a_busy_vehicle_needs_an_override(shift, desk):
    first, second = (
        shift.post("/incidents", (x, 400), urgency=3, needs={"police": 1})["id"] for x in (0, 2000)
    )
    page = desk()
    listed(page, "A1").drag_to(page.locator(f'.incident[data-incident="{first}"]'))
    expect(listed(page, "A1")).to_contain_text(f"Assigned · {first}")

    listed(page, "A1").press("Enter")
    page.get_by_label("Send it to").select_option(second)
    button(page, "Send").press("Enter")
    expect(page.get_by_role("dialog")).to_contain_text(f"A1 is on {first}")
    assert crews(shift, second) == {}
    button(page, "Override and send").press("Enter")
    expect(listed(page, "A1")).to_contain_text(f"Assigned · {second}")
    page.keyboard.press("Escape")
    expect(listed(page, "A1")).to_be_focused()

    page.get_by_label("Filter by incident").select_option(second)
    expect(region(page, "Fleet").get_by_role("listitem")).to_have_text([re.compile("A1")])
    expect(page.locator(".incident")).to_have_text([re.compile(second)])
    page.get_by_label("Filter by direction").select_option("to_hospital")
    expect(region(page, "Fleet")).to_contain_text("No vehicle fits the filters.")


def test_a_mission_is_run_by_radio_and_then_found_and_replayed(shift, desk, serious_faults):
    incident = shift.call((500, 0), indication=MARKUP, address=MARKUP, caller=MARKUP)["id"]
    page = desk()
    page.locator(".incident .call").click()
    pane = region(page, f"Incident {incident}")
    expect(pane).to_contain_text(re.compile(r"Fastest at \d+ s, then A2"))
    pane.get_by_label("Note", exact=True).fill(MARKUP)
    page.keyboard.press("Enter")
    expect(pane.locator(".note")).to_contain_text(MARKUP)
    for step in ("Going", "Hospital accepts", "On scene"):
        button(pane, step).click()
    expect(button(pane, "Finished")).to_be_visible()
    shift.post("/vehicles/A1/return-request")
    expect(region(page, "Alerts")).to_contain_text("A1 asks for a return tunnel")
    assert serious_faults(page) == []
    pane.get_by_label("Facility").select_option("Near")
    button(pane, "Go there").click()
    expect(pane).to_contain_text("To Near Hospital")
    for step in ("At hospital", "Handed over"):
        button(pane, step).click()
    expect(page.get_by_text("No incident is open.")).to_be_visible()
    assert crews(shift, incident) == {"A1": "completed"}

    page.get_by_label("Show closed incidents").check()
    page.get_by_role("searchbox").fill("smoke")
    expect(page.locator(".incident")).to_have_text([re.compile(re.escape(MARKUP))])
    button(pane, "Replay on the map").click()
    expect(region(page, "Replay")).to_contain_text(f"Replay of {incident}, not live")
    expect(listed(page, "A1")).to_contain_text("Assigned")
    expect(button(pane, "Going")).to_have_count(0)
    expect(page.locator("#connection")).to_be_hidden()
    page.get_by_role("slider").press("End")
    expect(listed(page, "A1")).to_contain_text("Available")
    page.get_by_role("slider").press("ArrowUp")
    expect(listed(page, "A1")).to_contain_text("At hospital")
    page.emulate_media(color_scheme="dark")
    assert serious_faults(page) == []
    expect(page.locator('img[src="/x"]')).to_have_count(0)

    linked = desk(link=f"&replay={incident}&speed=60")
    expect(region(linked, "Timeline")).to_contain_text("completed")
    button(linked, "Back to live").click()
    expect(region(linked, "Replay")).to_have_count(0)


def test_an_alarm_rings_over_every_view_until_it_is_taken(shift, desk, serious_faults):
    page = desk(color_scheme="dark")
    page.evaluate(COUNT_TONES)
    page.keyboard.type("nhalf a call")
    button(page, "Administration").click()
    alarm = shift.post("/emergencies", (1400, 0), type="medical", description=MARKUP)["id"]
    shift.api.post(f"/emergencies/{alarm}/photos", content=png()).raise_for_status()
    bar, pane = region(page, "Alarms not taken"), region(page, f"Alarm {alarm}")
    expect(bar).to_contain_text(MARKUP)
    eventually(lambda: page.evaluate("tones"))
    button(bar, f"Show {alarm}").click()
    expect(pane.get_by_role("img", name="Photo 1")).to_be_visible()
    assert serious_faults(page) == []
    button(bar, f"Take {alarm}").click()
    expect(bar).to_have_count(0)

    pane.get_by_label("Withdraw it from all others").check()
    button(pane, "Forward to Far Hospital").click()
    expect(pane.get_by_role("article", name="Far Hospital")).to_contain_text("Asked")
    expect(pane.get_by_role("article", name="Near Hospital")).to_contain_text("Withdrawn")
    button(pane, "False alarm").click()
    page.keyboard.press("Enter")
    eventually(lambda: shift.get(f"/emergencies/{alarm}")["outcome"] == "false_alarm")
    page.keyboard.press("n")
    expect(page.get_by_label("Where")).to_have_value("half a call")


def test_an_alarm_that_says_nothing_is_given_a_type_and_a_position(shift, desk):
    alarm = shift.post("/emergencies", automatic=True)["id"]
    page = desk()
    button(page, f"Take {alarm}").click()
    button(page, "Medical").click()
    type_place(page.get_by_role("combobox", name="Position"), (1400, 0))
    button(page, "Set the position").click()
    expect(page.get_by_role("article", name="Near Hospital")).to_contain_text("Asked")


def test_a_roadworker_gets_obstacles_and_nothing_else(shift, desk, serious_faults):
    shift.post("/vehicles/F1/obstacle-reports", (600, 800))
    page = desk("roadworker", timezone_id="Asia/Tokyo")
    page.get_by_role("button", name="F1 reports an obstacle").click()
    button(page, "Confirm").click()
    page.get_by_role("button", name="Roads 1").click()
    for name in ("New incident", "Plans", "Administration", "Report"):
        expect(page.get_by_role("button", name=re.compile(f"^ ?{name}"))).to_have_count(0)

    button(page, "New obstacle").click()
    page.get_by_label("Line").check()
    button(page, "Add the obstacle").click()
    expect(page.get_by_role("alert")).to_contain_text("a line needs two points")
    for spot in ((450, 400), (750, 400)):
        type_place(page.get_by_label("Add a point"), spot)
    page.get_by_label("Until").fill("2099-01-01T09:00")
    page.get_by_label("Description").fill(MARKUP)
    assert serious_faults(page) == []
    page.keyboard.press("Enter")
    page.get_by_text("Edit", exact=True).click()
    page.get_by_label("Slowed").check()
    button(page, "Save").click()
    expect(page.locator(".headline")).to_have_text(f"Slowed to 10 km/h · {MARKUP}")
    drawn = shift.get("/obstacles")[-1]["obstruction"]
    assert list(map(metres, drawn["geometry"]["coordinates"])) == [(450, 400), (750, 400)]
    assert drawn["ends"] == "2099-01-01T00:00:00Z"


def test_a_plan_is_previewed_changed_and_confirmed(shift, desk, serious_faults):
    page = desk(color_scheme="dark")
    button(page, "Plans").click()
    button(page, "Plan a tunnel").click()
    page.get_by_label("Vehicle", exact=True).fill("A2")
    type_place(page.get_by_label("Start", exact=True), (100, 0))
    type_place(page.get_by_label("End", exact=True), (1100, 0))
    button(page, "Preview").click()
    expect(page.locator(".pane")).to_contain_text("km, 2 signals")

    button(page, "Reject and change").click()
    page.get_by_label("With stops").check()
    button(page, "Add a waypoint").click()
    type_place(page.get_by_label("Stop 2", exact=True), (600, 800))
    page.get_by_label("Latest at End").fill(page.get_by_label("Departure").input_value())
    assert serious_faults(page) == []
    button(page, "Preview").click()
    expect(region(page, "Stops")).to_contain_text("Late")

    button(page, "Reject and change").click()
    page.get_by_label("Drawn route").check()
    for spot in ((100, 0), (400, 0), (400, 300)):
        type_place(page.get_by_label("Add a point"), spot)
    button(page, "Preview").click()
    button(page, "Confirm").click()
    expect(button(page, "Cancel the plan")).to_be_visible()
    plan, *rejected = shift.get("/plans")
    assert (plan["status"], plan["given_route"]) == ("scheduled", True)
    assert [len(each["stops"]) for each in rejected] == [2, 3]


def test_a_vehicle_shows_what_its_agent_reports(shift, desk):
    page = desk()
    onboard = shift.get("/vehicles/A1/onboard") | {
        "reachable": False,
        "checked": shift.get("/board")["time"],
        "checks": [{"device": "compass", "fault": "it is silent"}],
        "readings": {"inside_c": 0},
        "peers": {"A2": True},
        "crew": {"members": [{"name": MARKUP, "bpm": 71}]},
    }
    page.route("**/A1/onboard", lambda route: route.fulfill(json=onboard))
    listed(page, "A1").click()
    for words in ("use the radio", "0 °C", f"{MARKUP}: 71", "A2: reachable", "it is silent"):
        expect(region(page, "Vehicle A1")).to_contain_text(words)
    with page.expect_request("**/A1/requests") as asked:
        button(page, "Ask for its position").click()
    assert asked.value.post_data_json == {"do": "locate"}


def test_an_outage_is_announced_and_the_page_catches_up(shift, desk):
    page = desk()
    expect(page.get_by_text("The map needs WebGL")).to_be_visible()
    page.route(API, lambda route: route.abort())
    expect(page.locator("#trouble")).to_contain_text("The server cannot be reached")
    expect(page.locator("#connection")).to_have_text("Disconnected")
    shift.call((500, 0), indication="Missed meanwhile")
    page.unroute_all()
    expect(page.locator(".incident")).to_contain_text("Missed meanwhile")
    expect(page.locator("#trouble")).to_be_empty()


def test_a_page_that_is_told_to_wait_keeps_its_picture_and_says_why(shift, desk):
    page = desk()
    expect(listed(page, "A1")).to_be_visible()
    page.route(API, lambda route: route.fulfill(status=429, json={"detail": "too many requests"}))
    expect(page.locator("#trouble")).to_contain_text("too many requests")
    expect(listed(page, "A1")).to_be_visible()
    page.unroute_all()
    expect(page.locator("#connection")).to_have_text("Live")


def test_signing_in_and_out(shift, visit):
    shift.api.put("/users/nurse/password", json={"password": "a long night"}).raise_for_status()
    page = visit(shift.url)
    page.get_by_label("Token").fill("not a tokén…")
    page.keyboard.press("Enter")
    expect(page.locator("form").get_by_role("alert")).to_contain_text("not issued by this site")
    too_many = {"status": 429, "headers": {"WWW-Authenticate": "Bearer"}, "json": {"detail": "bad"}}
    page.route("**/api/v1/me", lambda route: route.fulfill(**too_many), times=1)
    page.get_by_label("Token").fill("another")
    page.keyboard.press("Enter")
    expect(page.locator("form").get_by_role("alert")).to_contain_text("bad")
    page.get_by_label("Name").fill("nurse")
    page.get_by_label("Password").fill("a short night")
    page.keyboard.press("Enter")
    expect(page.get_by_role("alert")).to_contain_text("the name or the password is wrong")
    page.get_by_label("Password").fill("a long night")
    page.keyboard.press("Enter")
    expect(page.get_by_role("link", name="rescue centre")).to_have_attribute("href", "/rescue")
    policy = page.reload().headers["content-security-policy"]
    assert "default-src 'none'" in policy
    assert "unsafe" not in policy
    assert len(shift.get("/users/nurse/tokens")) == 1
    button(page, "Sign out").click()
    expect(page.get_by_label("Password")).to_be_visible()
    assert shift.get("/users/nurse/tokens") == []


def test_the_map_takes_a_call_and_a_dragged_vehicle(shift, desk, serious_faults):
    page = desk(with_map=True, reduced_motion="reduce")
    assert page.url == f"{shift.url}/"
    pins = page.locator("#map .vehicle")
    expect(pins).to_have_count(3)
    expect(page.get_by_text("© OpenStreetMap contributors")).to_be_visible()
    page.keyboard.press("n")
    expect(page.get_by_text("Click the map where")).to_be_visible()
    page.locator("#map canvas").click()
    page.keyboard.press("Enter")
    expect(page.locator("#map .scene")).to_be_visible()
    incident = shift.get("/incidents")[-1]
    assert metres([incident["lon"], incident["lat"]]) == pytest.approx((650, 400), abs=100)

    button(page, "Show the whole shift").click()
    pins.filter(has_text="F1").drag_to(page.locator("#map .scene"))
    eventually(lambda: "F1" in crews(shift, incident["id"]))
    page.get_by_text("Layers").click()
    assert serious_faults(page) == []
    page.get_by_role("checkbox", name="Vehicles").uncheck()
    expect(pins).to_have_count(0)


def test_the_map_takes_thousands_of_vehicles_and_other_tiles(shift, desk):
    board, city = shift.get("/board"), shift.get("/map")
    board["vehicles"] = [
        board["vehicles"][0] | at(n % 60 * 30, n // 60 * 16)._asdict() | {"id": f"V{n}"}
        for n in range(3000)
    ]
    board["vehicles"][7] |= {"incident": "I1", "stale": True}
    photos = {"name": "Aerial", "url": shift.url + "/air/{z}/{x}/{y}", "attribution": MARKUP}
    city["layers"] = [photos | {"max_zoom": 19}]
    page = desk("nurse", with_map=True, reduced_motion="reduce")
    answered = []
    page.on("response", lambda answer: answer.ok and answered.append(answer.url))
    page.route("**/board", lambda route: route.fulfill(json=board))
    page.route("**/map", lambda route: route.fulfill(json=city))
    page.route("**/air/**", lambda route: route.fulfill(body=png((256, 256))))
    page.route("**/tiles/**", lambda route: route.abort(), times=1)
    with page.expect_event("requestfailed", lambda asked: "/tiles/" in asked.url) as failed:
        page.goto(f"{shift.url}/#token={Site(shift.folder).token('admin')}")
    expect(page.locator("#map .vehicle")).to_have_text(["V7stale"])
    expect(page.get_by_role("button", name="Show more (2940 left)")).to_be_attached()
    eventually(lambda: page.evaluate("1") and failed.value.url in answered)

    page.get_by_role("searchbox").fill("V2999")
    expect(page.locator("#map .vehicle")).to_have_text(["V2999"])
    page.get_by_text("Layers").click()
    with page.expect_request("**/air/**"):
        page.get_by_label("Aerial").check()
    expect(page.locator(".credit")).to_have_text(MARKUP)
