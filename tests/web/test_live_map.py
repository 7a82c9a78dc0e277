"""The page at `/`, in a real Chromium against a real `greentunnel demo`."""

import re
import subprocess
import sys
import time
from types import SimpleNamespace

import httpx
import pytest
from playwright.sync_api import expect

PATIENCE_S = 40
MARKUP = '<img src="/x" onerror="alert(1)"><b>Smoke</b>'
API = "**/api/v1/**"

expect.set_options(timeout=PATIENCE_S * 1000)


@pytest.fixture(scope="module")
def demo(browser, tmp_path_factory):
    log = tmp_path_factory.mktemp("demo") / "stderr"
    command = [sys.executable, "-m", "greentunnel", "demo", "--port", "0", "--speed", "3"]
    with log.open("w") as stderr, subprocess.Popen(command, stderr=stderr) as process:
        try:
            deadline = time.monotonic() + PATIENCE_S
            while not (link := re.search(r"(http://\S+)/#token=(\S+)\n", log.read_text())):
                assert process.poll() is None, log.read_text()
                assert time.monotonic() < deadline, log.read_text()
                time.sleep(0.05)
            origin, token = link.groups()
            headers = {"Authorization": f"Bearer {token}"}
            with httpx.Client(base_url=f"{origin}/api/v1", headers=headers, trust_env=False) as api:
                yield SimpleNamespace(link=link[0].strip(), origin=origin, token=token, api=api)
        finally:
            process.terminate()


@pytest.fixture
def page(browser, demo):
    """Fails any test in which the page throws, or asks anything of another origin."""
    thrown, asked = [], []
    with browser.new_context(viewport={"width": 1000, "height": 720}) as context:
        context.set_default_timeout(PATIENCE_S * 1000)
        context.on("request", lambda request: asked.append(request.url))
        context.on("weberror", lambda error: thrown.append(error.error))
        yield context.new_page()
    assert not thrown
    assert not [url for url in asked if not url.startswith(f"{demo.origin}/")]


@pytest.fixture
def no_console_error(page):
    errors = []
    page.on("console", lambda said: said.type == "error" and errors.append(said.text))
    yield
    assert not errors


def freeze(page, board):
    page.route("**/api/v1/board", lambda route: route.fulfill(json=board))


@pytest.mark.usefixtures("no_console_error")
def test_the_link_opens_on_a_running_shift(page, demo):
    with page.expect_response(lambda r: "/tiles/" in r.url and r.ok):
        page.goto(demo.link)
    assert page.url == f"{demo.origin}/"
    expect(page.get_by_text("© OpenStreetMap contributors")).to_be_visible()
    expect(page.locator("#map .vehicle")).to_have_count(11)
    for vehicle in page.locator("#map .vehicle").all():
        expect(vehicle).to_be_in_viewport()

    expect(page.locator('#map .signal[data-priority="granted"]').first).to_be_visible()
    expect(page.locator("#incidents").get_by_text("ETA").first).to_be_visible()
    # More places than there were polls, so the markers glide between them.
    page.wait_for_function(
        """() => [...document.querySelectorAll(".marker:has(.vehicle)")].some((marker) => {
            marker.places ??= new Set();
            const polls = performance.getEntriesByName(`${location.origin}/api/v1/board`).length;
            window.pollsAtFirst ??= polls;
            return marker.places.add(marker.style.transform).size > polls - pollsAtFirst + 5;
        })"""
    )
    page.emulate_media(color_scheme="dark")
    expect(page.locator("body")).to_have_css("background-color", "rgb(21, 27, 34)")


@pytest.mark.usefixtures("no_console_error")
def test_markup_shows_as_text_and_a_shortfall_is_named(page, demo):
    junction = demo.api.get("/map").json()["junctions"][0]
    call = {"urgency": 1, "needs": {"fire": 9}, "description": MARKUP, "address": MARKUP}
    demo.api.post("/incidents", json=call | {k: junction[k] for k in ("lat", "lon")})
    answer = page.goto(demo.link)
    assert "default-src 'none'" in answer.headers["content-security-policy"]
    assert "unsafe" not in answer.headers["content-security-policy"]
    expect(page.locator(".incident", has_text=MARKUP)).to_contain_text(re.compile(r"Short of \d"))
    expect(page.locator("#map").get_by_role("button", name=MARKUP)).to_be_attached()
    expect(page.locator('img[src="/x"]')).to_have_count(0)


@pytest.mark.usefixtures("no_console_error")
def test_trouble_is_put_in_words(page, demo):
    board = demo.api.get("/board").json()
    vehicle = board["vehicles"][0] | {"stale": True}
    at = [vehicle["lon"], vehicle["lat"]]
    blocked = {"id": "T1", "vehicle": vehicle["id"], "incident": "I1", "status": "no_route"}
    board |= {
        "vehicles": [vehicle],
        "tunnels": [blocked | {"error": "no route", "geometry": [], "signals": []}],
        "obstacles": [{"id": "O1", "active": True, "obstruction": {}, "lines": [[at, at]]}],
    }
    freeze(page, board)
    page.goto(demo.link)
    expect(page.locator("#map .vehicle")).to_contain_text("stale")
    expect(page.locator("#map .vehicle")).to_contain_text("no route")
    expect(page.locator("#fleet")).to_contain_text("Stale")
    expect(page.locator("#map").get_by_role("button", name="Road closed")).to_be_visible()


def test_the_keyboard_flies_to_a_vehicle_and_keeps_its_place(page, demo):
    page.goto(demo.link)
    expect(page.locator("#map .vehicle")).to_have_count(11)
    row = page.locator("#fleet").get_by_role("button", name="F2")
    with page.expect_request(re.compile("/tiles/.*/16/")):
        row.press("Enter")
    expect(page.locator("#map [aria-current]")).to_contain_text("F2")
    expect(page.locator("#map [aria-current]")).to_be_in_viewport()
    expect(page.locator("#clock")).not_to_have_text(page.locator("#clock").inner_text())
    expect(row).to_be_focused()


def test_signing_in_by_hand(page, demo):
    page.goto(demo.origin)
    expect(page.get_by_text("greentunnel token --site SITE")).to_be_visible()
    page.get_by_label("Token").fill("not a tokén…")
    page.keyboard.press("Enter")
    expect(page.locator("form").get_by_role("alert")).to_contain_text("not issued by this site")
    page.get_by_label("Token").fill(demo.token)
    page.keyboard.press("Enter")
    expect(page.locator("#map .vehicle")).to_have_count(11)
    page.reload()
    expect(page.locator("#connection")).to_have_text("Live")


def test_signing_in_with_a_password_and_out_again(page, demo):
    demo.api.put("/users/olga", json={"id": "olga", "roles": ["operator"]}).raise_for_status()
    demo.api.put("/users/olga/password", json={"password": "a long night"}).raise_for_status()
    page.goto(demo.origin)
    page.get_by_label("Name").fill("olga")
    page.get_by_label("Password").fill("a short night")
    page.keyboard.press("Enter")
    expect(page.get_by_role("alert")).to_contain_text("the name or the password is wrong")
    page.get_by_label("Password").fill("a long night")
    page.keyboard.press("Enter")
    expect(page.locator("#connection")).to_have_text("Live")
    assert len(demo.api.get("/users/olga/tokens").json()) == 1
    page.get_by_role("button", name="Sign out").click()
    expect(page.get_by_label("Password")).to_be_visible()
    assert demo.api.get("/users/olga/tokens").json() == []


def test_an_outage_is_announced_and_the_page_catches_up(page, demo):
    page.route("**/tiles/**", lambda route: route.abort())
    with page.expect_event("requestfailed", lambda request: "/tiles/" in request.url):
        page.goto(demo.link)
    page.route(API, lambda route: route.abort())
    expect(page.get_by_role("alert")).to_contain_text("The server cannot be reached")
    expect(page.locator("#connection")).to_have_text("Disconnected")

    page.route(API, lambda route: route.fulfill(status=503, json={"detail": "no bus"}))
    expect(page.get_by_role("alert")).to_contain_text("unavailable: no bus")

    with page.expect_response(lambda r: "/tiles/" in r.url and r.ok):
        page.unroute_all()
    expect(page.locator("#connection")).to_have_text("Live")
    expect(page.locator("#trouble")).to_be_empty()


def test_the_panel_works_without_webgl(page, demo):
    page.add_init_script("HTMLCanvasElement.prototype.getContext = () => null")
    page.goto(demo.link)
    expect(page.get_by_text("The map needs WebGL")).to_be_visible()
    page.locator("#fleet button").first.click()
    expect(page.locator("#fleet [aria-current]")).to_have_count(1)
    expect(page.locator("#clock")).not_to_have_text(page.locator("#clock").inner_text())
