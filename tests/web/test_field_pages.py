"""/cab, /rescue and /driver, in Chromium against one served site."""

import json
import re
import socket
from datetime import UTC, datetime
from itertools import pairwise

import pytest
from playwright.sync_api import Error, expect

from greentunnel.site import Site
from tests.field import enrol
from tests.onboard import AgentProcess, free_udp_port
from tests.pictures import png
from tests.processes import Served, eventually
from tests.proxy import Proxy
from tests.sketch import at

MARKUP = "<img src=x onerror=alert(1)><b>bold</b>"
OUTBOX = 'greentunnel.outbox-1 ["crew-A2","A2"]'
SMALLEST = {"width": 640, "height": 480}
PHONE = {"width": 390, "height": 760}


@pytest.fixture(scope="module")
def served(tmp_path_factory, grid_file):
    site = Site.create(tmp_path_factory.mktemp("field") / "site", grid_file)
    with Served(site.folder) as server:
        server.post("/facilities", (1900, 400), id="general", type="hospital", name="General")
        server.post("/users", id="nurse", facility="general")
        yield server


@pytest.fixture(autouse=True)
def _quiet_town(served):
    yield
    for vehicle in served.get("/vehicles"):
        served.radio(vehicle["id"], "unavailable")
    for incident in served.get("/incidents"):
        if incident["status"] == "open":
            served.post(f"/incidents/{incident['id']}/cancel")


@pytest.fixture
def check_access(serious_faults):
    def check(page):
        for scheme in ("dark", "light"):
            page.emulate_media(color_scheme=scheme)
            expect(page.locator("html")).to_have_attribute("data-scheme", scheme)
            assert serious_faults(page) == []

    return check


def link(served, page, user, origin=None):
    return f"{origin or served.url}/{page}#token={Site(served.folder).token(user)}"


def crew(served, name):
    served.ambulance(name, (50, 0), speed_mps=0)
    served.post("/users", id=f"crew-{name}", vehicle=name)
    return f"crew-{name}"


def press(page, *names):
    for name in names:
        page.get_by_role("button", name=name, exact=True).click()


def shows(page, text):
    expect(page.get_by_text(text).first).to_be_visible()


def spot(x, y):
    return dict(zip(("latitude", "longitude"), at(x, y), strict=True))


def test_a_crew_goes_from_offer_to_handover_and_its_hospital_follows(served, visit, check_access):
    cab = visit(link(served, "cab", crew(served, "A1")), viewport=SMALLEST)
    desk = visit(link(served, "rescue", "nurse"))
    shows(cab, "A new one rings here")
    incident = served.call((1200, 300), description=MARKUP * 20, patient_name="Ada Vale")["id"]
    shows(cab, "New call")
    shows(cab, MARKUP)
    for button in cab.get_by_role("button").all():
        expect(button).to_be_in_viewport(ratio=1)
        assert button.bounding_box()["height"] >= 48
    press(cab, "Delay", "Going in 2 min", "Leaving now")
    expect(cab.locator("#turn")).to_contain_text(re.compile(r"1\.[12] km Turn leftAvenue D"))
    check_access(cab)

    shows(desk, "1 to answer")
    [asked] = served.get("/enquiries?facility=general")
    assert (asked["approach"], asked["patient_name"]) == (None, None)
    assert served.get("/enquiries?facility=another") == []
    press(desk, "Accept")
    shows(desk, "Ada Vale")
    served.post(f"/incidents/{incident}/notes", text=f"Side door {MARKUP}")
    press(cab, "Details 1 new")
    shows(cab, f"Side door {MARKUP}")
    press(cab, "Report", "Run silent", "Report", "Obstacle", "Road blocked", "On scene")
    press(cab, "Report patient")
    cab.get_by_label("Condition").fill(f"Stable {MARKUP}")
    press(cab, "Send", "Leaving with patient")
    expect(cab.get_by_role("heading", name="General")).to_be_visible()
    shows(desk, "Arrives in")
    shows(desk, f"Stable {MARKUP}")
    assert served.get("/enquiries")[0]["approach"]["geometry"]
    check_access(desk)
    press(cab, "At hospital", "Handed over")
    shows(cab, "A new one rings here")
    expect(cab.get_by_text("Your mission has ended")).to_have_count(0)
    press(desk, "History")
    expect(desk.get_by_role("row", name="Patient with A1")).to_contain_text("Completed")
    assert served.get("/enquiries")[0]["approach"] is None
    assert served.get(f"/incidents/{incident}")["assignments"][0]["silent"]
    assert [report["vehicle"] for report in served.get("/obstacle-reports")] == ["A1"]


def test_a_centre_answers_alarms_with_their_photos_and_sets_its_capacity(served, visit):
    desk = visit(link(served, "rescue", "admin"))
    desk.get_by_role("link", name="General").click()
    shows(desk, "Nothing is on its way")
    first = served.post("/emergencies", (800, 0), type="medical", owner=MARKUP)["id"]
    served.api.post(f"/emergencies/{first}/photos", content=png()).raise_for_status()
    shows(desk, MARKUP)
    expect(desk.get_by_alt_text("Photo 1")).to_have_js_property("naturalWidth", 40)
    desk.get_by_label("Team that goes").fill("Blue")
    press(desk, "Accept")
    desk.get_by_label("Note").fill("Two of us")
    second = served.post("/emergencies", (100, 800), type="medical")["id"]
    shows(desk, "1 to answer")
    press(desk, "Report")  # The newcomer has not taken the screen.
    shows(desk, "On the way · Two of us")
    desk.get_by_label("Stage").select_option("Done")
    press(desk, "Report", "Refuse")
    desk.get_by_label("Reason").fill(MARKUP)
    press(desk, "Send the refusal", "History")
    expect(desk.get_by_role("row", name=second)).to_contain_text(f"Refused · {MARKUP}")
    expect(desk.get_by_role("row", name=first)).to_contain_text("Accepted · BlueDone")

    desk.get_by_label("Free places").fill("3")
    press(desk, "Save")
    shows(desk, "Accepting · 3 free")
    press(desk, "Stop accepting")
    shows(desk, "Not accepting · 3 free")
    served.post("/facilities/general/capacity", accepting=True)


def test_the_cab_leads_on_out_of_coverage_and_sends_what_waited_once(served, visit):
    def grant(route):
        """There is no roadside here to do it."""
        try:
            orders = route.fetch().json()
        except Error:
            return route.abort()
        orders["briefing"]["guidance"]["signals"][0]["priority"] = "granted"
        return route.fulfill(json=orders)

    with Proxy(int(served.url.rpartition(":")[2])) as coverage:
        url = link(served, "cab", crew(served, "A2"), f"http://127.0.0.1:{coverage.port}")
        cab = visit(url, viewport=SMALLEST, permissions=["geolocation"], geolocation=spot(60, 0))
        press(cab, "Vehicle")
        cab.get_by_label("Use this tablet's position").check()
        eventually(lambda: served.get("/vehicles/A2")["lon"] == pytest.approx(at(60, 0).lon))
        incident = served.call((1200, 300))["id"]
        press(cab, "Accept")
        expect(cab.locator("#signal")).to_contain_text("340 m Avenue B / Main Street")
        cab.route("**/mission", grant)
        shows(cab, "Priority confirmed")
        files = "caches.keys().then(([name]) => caches.open(name)).then((cache) => cache.keys())"
        kept = eventually(lambda: cab.evaluate(f"{files}.then((all) => all.map((r) => r.url))"))
        assert not [url for url in kept if "/api/" in url]

        coverage.cut()
        shows(cab, "Priority unknown")
        cab.unroute_all(behavior="ignoreErrors")
        cab.context.set_geolocation(spot(1000, 0))
        expect(cab.locator("#turn")).to_contain_text("200 m Turn left")
        cab.context.clear_permissions()
        cab.reload()
        expect(cab.locator("#turn")).to_contain_text("200 m Turn leftAvenue DFrom the last known")
        expect(cab.locator("#signal")).to_have_text("Priority unknown200 m Avenue D / Main Street")

        before = len(served.get("/emergencies"))
        press(cab, "On scene", "Hold for alarm", "Close")  # A tap only asks.
        expect(cab.locator("#waiting")).to_contain_text("Not sent yet: On scene")
        cab.get_by_role("button", name="Hold for alarm").hover()
        cab.mouse.down()
        shows(cab, "Not sent yet: Alarm")
        cab.mouse.up()
        cab.reload()
        expect(cab.locator("#waiting")).to_contain_text(re.compile("Alarm .* and 1 more"))
        # As if a first copy had arrived, and its answer had not.
        alarm, _ = json.loads(cab.evaluate("(name) => localStorage[name]", OUTBOX))
        headers = {"Authorization": f"Bearer {url.partition('=')[2]}"}
        headers["Idempotency-Key"] = alarm["key"]
        served.api.post(alarm["route"], json=alarm["body"], headers=headers).raise_for_status()
        coverage.mend()
        shows(cab, "The control room has your alarm")
        expect(cab.locator("#waiting")).to_have_count(0)
        assert len(served.get("/emergencies")) == before + 1
        eventually(lambda: served.get("/vehicles/A2")["status"] == "on_scene")

        coverage.cut()
        press(cab, "Report", "Not there yet")
        served.post(f"/incidents/{incident}/cancel")
        coverage.mend()
        shows(cab, re.compile("“Not there yet” did not count.* not the present mission"))
        shows(cab, "Your mission has ended")


def test_a_planned_transport_is_led_on_the_map_and_its_crew_answers_a_referral(served, visit):
    user, places = crew(served, "A6"), {"start": at(50, 0)._asdict(), "end": at(800, 300)._asdict()}
    served.post("/plans", vehicle="A6", departure=datetime.now(UTC).isoformat(), **places)
    cab = visit(link(served, "cab", user), viewport=SMALLEST, with_map=True)
    shows(cab, "Planned transport")
    first = served.post("/vehicles/A6/positions", (50, 0))["guidance"]
    assert [turn["direction"] for turn in first["turns"]] == ["left", "arrive"]
    later = served.post("/vehicles/A6/positions", (70, 0), route=first["route"])["guidance"]
    assert (later["geometry"], later["turns"], later["signals"]) == (None, None, None)
    assert later["next_turn"]["in_m"] == pytest.approx(730, abs=2)
    expect(cab.locator("#turn")).to_contain_text("730 m Turn leftAvenue C")
    expect(cab.get_by_role("img", name="A6")).to_be_in_viewport()

    far_off = served.post("/emergencies", lat=10, lon=10, type="mechanical", owner=MARKUP)["id"]
    served.post(f"/emergencies/{far_off}/recipients", recipients=[{"kind": "vehicle", "id": "A6"}])
    press(cab, "Show", "We are going", "On the way")
    shows(cab, MARKUP)
    eventually(lambda: served.get(f"/emergencies/{far_off}")["referrals"][-1]["progress"])


def test_the_cab_shows_the_self_test_and_pairs_a_strap(served, visit, tmp_path):
    port = free_udp_port()
    settings = f'[[crew]]\nname = "Ana"\n[peripherals]\nlisten = "127.0.0.1:{port}"'
    strap = {"version": 1, "device": "s1", "kind": "strap", "secret": "x" * 16, "bpm": 72}
    with (
        AgentProcess(enrol(served, "vehicle", "A3"), f"{settings}\n[reporting]\ninfo_s = 1"),
        socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as wifi,
    ):
        cab = visit(link(served, "cab", "admin") + "&vehicle=A3")
        cab.get_by_role("button", name="Vehicle").click()
        shows(cab, "Agent: OK")
        wifi.sendto(json.dumps(strap).encode(), ("127.0.0.1", port))
        press(cab, "Pair with Ana")
        shows(cab, "Strap s1: Ana")


def test_a_driver_is_warned_of_each_vehicle_in_its_turn(served, visit, check_access):
    for name in ("A4", "A5"):
        crew(served, name)
        served.call((1900, 0))
        served.radio(name, "en_route")
    phone = visit(
        f"{served.url}/driver",
        viewport=PHONE,
        permissions=["geolocation"],
        geolocation=spot(150, 0),
    )
    phone.clock.install()
    phone.evaluate("navigator.vibrate = () => (window.buzzed = true), 0")
    check_access(phone)
    phone.get_by_role("switch").click()
    alert = phone.get_by_role("alertdialog", name="Make way")
    expect(alert).to_contain_text("from the westAnother one follows")
    alert.click()
    expect(alert).to_contain_text("Pull over")
    check_access(phone)
    assert phone.evaluate("window.buzzed")
    assert alert.bounding_box() == {"x": 0, "y": 0} | PHONE
    for _ in range(3):
        phone.context.set_geolocation(spot(151 + _, 0))
        with phone.expect_response("**/check"):
            phone.clock.run_for(10_000)
    expect(alert).to_have_count(0)
    shows(phone, "Looking out for you")
    loaded = phone.evaluate("performance.getEntriesByType('resource').map((file) => file.name)")
    assert not [file for file in loaded if "basemap" in file]
    devtools = phone.context.new_cdp_session(phone)
    faults = devtools.send("Page.getInstallabilityErrors")["installabilityErrors"]
    assert [fault for fault in faults if fault["errorId"] != "in-incognito"] == []


def test_the_drivers_page_keeps_its_pace_rests_when_parked_and_says_what_it_lacks(served, visit):
    phone = visit(f"{served.url}/driver", viewport=PHONE, service_workers="block")
    # The clock stands, and location and answers come at once, so that only the page keeps time.
    phone.clock.install(time=0)
    phone.clock.pause_at(1)
    phone.evaluate("""() => {
        Object.assign(window, {asked: [], latitude: 48, isDenied: true, status_: 200});
        navigator.geolocation.watchPosition = (fix, fail) => void Promise.resolve().then(() =>
            isDenied ? fail({code: 1, PERMISSION_DENIED: 1})
                : latitude && fix({coords: {latitude, longitude: 11, heading: NaN, speed: null}}));
        window.fetch = async () => (asked.push(Date.now() / 1000), {
            ok: status_ === 200, status: status_, headers: new Headers({"Retry-After": "7"}),
            json: async () => ({alerts: [], next_s: 5}),
        });
    }""")

    def switch_on():
        phone.get_by_role("switch", checked=False).dispatch_event("click")
        phone.clock.run_for(200)

    def gaps(seconds, change=""):
        phone.evaluate(f"asked = []; {change}")
        phone.clock.run_for(seconds * 1000)
        asked = phone.evaluate("asked")
        return [round(later - earlier) for earlier, later in pairwise(asked)]

    switch_on()
    shows(phone, "This page may not use your location")
    phone.evaluate("isDenied = false")
    switch_on()
    assert gaps(90) == [5] * 8  # Nine after the first.
    shows(phone, "Paused while you stand still")
    assert set(gaps(40, "latitude += 0.001; status_ = 429")) == {7}
    shows(phone, "The service is busy")
    assert len(gaps(60, "status_ = 502")) == 2
    shows(phone, "There is no network")
    phone.evaluate("status_ = 200")
    switch_on()
    gaps(30, "latitude = null")
    shows(phone, "cannot find its location")
    expect(phone.get_by_role("switch")).not_to_be_checked()
