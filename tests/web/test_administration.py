"""The page at `/admin`, in a real Chromium against a running site."""

import asyncio
import json
from concurrent.futures import ThreadPoolExecutor
from itertools import cycle

import httpx
import pytest
from playwright.sync_api import expect

from events.records import VehicleRecord
from greentunnel import Vehicle
from greentunnel.site import Site
from tests.processes import Served
from tests.sketch import at, grid_town

MARKUP = '<img src="/x" onerror="alert(1)"><b>Smoke</b>'
FEED = '\n[[traffic.feeds]]\nname = "loops"\nfile = "missing.csv"\n'


@pytest.fixture(scope="module")
def served(tmp_path_factory, grid_file):
    site = Site.create(tmp_path_factory.mktemp("administration") / "site", grid_file)
    with (site.folder / "settings.toml").open("a") as settings:
        settings.write(FEED)
    with Served(site.folder) as server:
        for department, vehicle in (("north", "N1"), ("south", "S1")):
            server.post("/departments", id=department)
            server.post("/vehicles", id=vehicle, type="ambulance", department=department)
            head = f"{department}-head"
            server.post("/users", id=head, roles=["department_head"], department=department)
        server.post("/facilities", (400, 0), id="base", type="fire_station", name=MARKUP)
        yield server


@pytest.fixture
def administer(served, visit):
    def open_at(section, user="admin"):
        page = visit(f"{served.url}/admin#token={Site(served.folder).token(user)}")
        go(page, section)
        return page

    return open_at


def go(page, section):
    press(page.get_by_role("navigation"), section)
    expect(page.get_by_role("heading", name=section, exact=True)).to_be_visible()


def press(within, *names):
    for name in names:
        within.get_by_role("button", name=name, exact=True).click()


def field(page, label):
    return page.get_by_label(label, exact=True)


def row(page, text):
    return page.get_by_role("row").filter(has_text=text)


def save(page, button="Save"):
    press(page, button)
    expect(page.get_by_role("dialog")).to_have_count(0)


def test_a_vehicle_is_added_edited_and_removed_and_refusals_give_their_cause(served, administer):
    page = administer("Vehicles")
    press(page, "Add vehicle")
    field(page, "Call sign").fill("N1")
    field(page, "Type").select_option("fire")
    field(page, "Station").select_option(label=MARKUP)
    press(page, "Save")
    expect(page.get_by_role("dialog")).to_contain_text("a vehicle 'N1' is already registered")
    field(page, "Call sign").fill("1/83")
    save(page)
    expect(row(page, "1/83")).to_contain_text(MARKUP)
    assert page.locator("main b, main img").count() == 0

    press(page, "Edit 1/83")
    field(page, "Capabilities").press_sequentially("ladder, foam")
    meanwhile = {"id": "1/83", "type": "fire", "station": "base", "department": "south"}
    served.api.put("/vehicles/1%2F83", json=meanwhile).raise_for_status()
    with page.expect_request(lambda request: request.method == "PUT") as sent:
        save(page)
    assert sent.value.post_data_json == meanwhile | {"name": "", "capabilities": ["ladder", "foam"]}
    # The page picks a vehicle's record out of a larger answer, so a new field needs a line there.
    assert set(sent.value.post_data_json) == set(VehicleRecord.__struct_fields__)

    go(page, "Facilities")
    press(page, "Edit base", "Remove", "Remove for good?")
    expect(page.get_by_role("dialog")).to_contain_text("the vehicle '1/83' still names")
    page.keyboard.press("Escape")
    go(page, "Vehicles")
    press(page, "Edit 1/83", "Remove", "Remove for good?")
    expect(row(page, "1/83")).to_have_count(0)
    assert served.api.get("/vehicles/1%2F83").status_code == 404


def test_places_are_found_typed_or_pasted_and_hidden_fields_are_kept(served, administer):
    page = administer("Facilities")
    press(page, "Add facility")
    field(page, "Id").fill("clinic")
    field(page, "Type").select_option("hospital")
    field(page, "Takes emergency patients").uncheck()
    field(page, "Find an address").fill("7 Main Street")
    page.keyboard.press("Enter")
    page.get_by_role("button", name="Main Street").first.click()
    save(page)
    assert served.get("/facilities/clinic")["lon"] == pytest.approx(at(1900, 10).lon, abs=1e-5)

    press(page, "Edit clinic")
    field(page, "Type").select_option("workshop")
    expect(field(page, "Takes emergency patients")).to_have_count(0)
    field(page, "Latitude, longitude").fill("48,201; 11,601")
    save(page)
    saved = served.get("/facilities/clinic")
    assert (saved["lat"], saved["lon"], saved["takes_patients"]) == (48.201, 11.601, False)

    go(page, "Zones")
    press(page, "Add zone")
    field(page, "Id").fill("west")
    field(page, "Station").select_option("clinic")
    pasted = page.get_by_role("textbox", name="GeoJSON")
    pasted.fill('{"type": "Point", "coordinates": [1, 2]}')
    expect(page.get_by_role("dialog")).to_contain_text("needs a Polygon, and not a Point")
    ring = [[*reversed(at(*spot))] for spot in ((0, 0), (800, 0), (0, 800), (0, 0))]
    feature = {"type": "Feature", "geometry": {"type": "MultiPolygon", "coordinates": [[ring]]}}
    pasted.fill("\ufeff" + json.dumps({"type": "FeatureCollection", "features": [feature]}))
    save(page)
    assert served.get("/zones/west")["geometry"]["coordinates"] == [ring]


def test_a_department_head_sees_and_adds_only_their_own(served, administer):
    page = administer("Vehicles", "north-head")
    sections = ["Health", "Users", "Vehicles", "Keys", "Facilities", "My account"]
    expect(page.get_by_role("navigation").get_by_role("button")).to_have_text(sections)
    expect(page.locator("tbody strong")).to_have_text(["N1"])
    go(page, "Users")
    expect(page.locator("tbody strong")).to_have_text(["north-head"])
    press(page, "Add user")
    field(page, "User name").fill("nils")
    save(page)
    assert served.get("/users/nils")["department"] == "north"

    press(page, "Access nils")
    page.get_by_label("New password").fill(password := " a long enough phrase ")
    field(page, "The same again").fill(password)
    press(page, "Set password")
    expect(page.get_by_role("dialog")).to_contain_text("The password is set")
    session = served.post("/sign-in", user="nils", password=password)["token"]
    press(page, "Close", "Access nils", "Revoke all", "Revoke them all?")
    expect(page.get_by_role("dialog")).to_contain_text("No session is open")
    assert served.api.get("/me", headers={"Authorization": f"Bearer {session}"}).status_code == 401
    assert served.get("/audit?who=north-head") == []


def test_a_long_list_is_drawn_a_page_at_a_time_and_searched_whole(administer):
    page = administer("My account")
    many = [{"id": f"D{n}", "name": "São Bento" if n == 4321 else ""} for n in range(5000)]
    page.route("**/api/v1/departments", lambda route: route.fulfill(json=many))
    go(page, "Departments")
    press(page, "Next")
    expect(page.locator("tbody strong")).to_have_text([f"D{n}" for n in range(50, 100)])
    field(page, "Search departments").fill("bento sao")
    expect(page.locator("tbody strong")).to_have_text(["D4321"])


def test_an_enrolment_file_and_a_phones_secret_work(served, administer, tmp_path):
    def download(name):
        with page.expect_download() as started:
            page.get_by_role("link", name="Download S1.enrolment").click()
        started.value.save_as(tmp_path / name)
        press(page, "Close")
        return json.loads((tmp_path / name).read_text())

    async def report():
        async with asyncio.timeout(30), Vehicle(tmp_path / "rotated") as vehicle:
            await vehicle.status("out_of_order")

    page = administer("Keys")
    press(page, "Enrol agent")
    field(page, "Vehicle").select_option("S1")
    press(page, "Enrol")
    first = download("first")
    press(page, "Rotate S1", "Rotate keys")
    assert download("rotated")["secrets"] != first["secrets"]
    with ThreadPoolExecutor() as thread:  # Playwright has this thread's event loop.
        thread.submit(asyncio.run, report()).result()
    assert served.get("/vehicles/S1")["status"] == "out_of_order"
    press(page, "Revoke S1", "Disconnect it?")
    expect(page.get_by_text("No agent is enrolled yet.")).to_be_visible()

    go(page, "Vehicles")
    press(page, "Phones S1", "Add phone")
    fix = at(100, 0)._asdict() | {"id": field(page, "Secret").input_value()}
    heard = httpx.get(f"{served.url}/api/v1/osmand", params=fix, trust_env=False, timeout=30)
    assert heard.json()["vehicle"] == "S1"
    press(page, "Close", "Phones S1")
    expect(page.get_by_role("table", name="Phones")).to_be_visible()
    expect(field(page, "Secret")).to_have_count(0)


def test_the_map_changes_only_after_a_dry_run(served, administer, tmp_path):
    served.post("/obstacles", street="North Road", speed_kph=10)
    page = administer("Map corrections")
    press(page, "Add correction")
    field(page, "Applies to").select_option("street")
    field(page, "Street").fill("North Road")
    press(page, "Dry run")
    expect(page.get_by_role("dialog").get_by_role("listitem")).to_contain_text("Obstacle")
    assert served.get("/map/changes") == []
    save(page, "Apply to the map")
    expect(page.get_by_role("table", name="Corrections")).to_contain_text("North Road")
    expect(page.get_by_role("table", name="Latest changes")).to_contain_text("Obstacle")

    (newer := tmp_path / "newer.osm").write_text(grid_town().xml())
    press(page, "New extract")
    page.get_by_label("OpenStreetMap extract").set_input_files(newer)
    press(page, "Dry run")
    expect(page.get_by_role("dialog")).to_contain_text("Nothing would be left behind")
    assert len(served.get("/map/changes")) == 1


def test_health_and_the_audit_log_show_real_faults_and_axe_finds_none(
    served, administer, serious_faults
):
    served.api.get("/me", headers={"Authorization": "Bearer wrong"})
    served.post("/sign-in", user="south-head", password="not the password", status=401)
    page = administer("Health")
    feed = page.get_by_role("listitem").filter(has_text="Feed loops")
    expect(feed).to_contain_text("Failing")
    expect(feed).to_contain_text("missing.csv")
    expect(page.get_by_role("listitem").filter(has_text="Bus")).to_contain_text("messages")

    def faults_in_both_schemes():
        found = serious_faults(page)
        page.emulate_media(color_scheme=(other := next(schemes)))
        expect(page.locator("html")).to_have_attribute("data-scheme", other)
        return found + serious_faults(page)

    schemes = cycle(("dark", "light"))
    assert faults_in_both_schemes() == []
    go(page, "Audit log")
    expect(row(page, "Bad token").first).to_be_visible()
    field(page, "Kind").select_option("sign_in")
    expect(page.locator("tbody tr")).to_contain_text(["Failed sign-in"])
    expect(row(page, "Bad token")).to_have_count(0)
    assert faults_in_both_schemes() == []
    go(page, "Facilities")
    press(page, "Edit base")
    assert faults_in_both_schemes() == []
