"""Voice and video: the routes, and then real Chromiums with made-up devices, on one served site."""

import asyncio
import json
import shutil
import subprocess
from concurrent.futures import ThreadPoolExecutor

import pytest
from playwright.sync_api import expect

from bus import reader, signalling, streams
from events import codec
from events.calls import CallAnswered, CallEnded, CallPlaced
from events.message import Event
from greentunnel.access import visiting
from greentunnel.site import Site
from tests.field import enrol
from tests.onboard import AgentProcess
from tests.processes import Served, eventually
from tests.web.conftest import MADE_UP_DEVICES

MARKUP = "<b>General</b>"
OFFER, ANSWER = "v=0 an offer", "v=0 an answer"
SMALLEST = {"width": 640, "height": 480}
KEEP_PEERS = r"""() => {
    const onLoopback = ({type, sdp}) =>
        ({type, sdp: sdp.replace(/^a=candidate:(?!.* 127\.0\.0\.1 ).*\r\n/gm, "")});
    window.RTCPeerConnection = class extends RTCPeerConnection {
        constructor(settings) { super(settings); window.peer = this; }
        get localDescription() { return onLoopback(super.localDescription); }
        setRemoteDescription(far) { return super.setRemoteDescription(onLoopback(far)); }
    };
}"""
RECEIVED = """async ([kind, figure]) => [...(await peer.getStats()).values()]
    .find((each) => each.type === "inbound-rtp" && each.kind === kind)?.[figure] ?? 0"""


@pytest.fixture(scope="module")
def served(tmp_path_factory, grid_file):
    site = Site.create(tmp_path_factory.mktemp("calls") / "site", grid_file)
    with Served(site.folder) as server:
        server.post("/facilities", (1900, 400), id="general", type="hospital", name=MARKUP)
        server.post("/users", id="nurse", facility="general")
        for name in ("A1", "A2"):
            server.post("/vehicles", id=name, type="ambulance")
        for name, vehicle in (("ana", "A1"), ("bo", "A1"), ("cy", "A2")):
            server.post("/users", id=name, vehicle=vehicle)
        yield server


@pytest.fixture(autouse=True)
def _quiet_town(served):
    yield
    board = served.get("/board")
    for alarm in board["emergencies"]:
        served.post(f"/emergencies/{alarm['id']}/close")
    for incident in served.get("/board")["incidents"]:
        served.post(f"/incidents/{incident['id']}/cancel")


@pytest.fixture
def sit(served, visit):
    def sit_down(user, page, **options):
        tab = visit(f"{served.url}/{page}#token={Site(served.folder).token(user)}", **options)
        tab.evaluate(KEEP_PEERS)
        return tab

    return sit_down


def ask(served, who, path, status=200, **body):
    """`who` is a user, or else a ticket. With a body it is a POST."""
    token = who if path.startswith("/car/") else Site(served.folder).token(who)
    method = "POST" if body or path.endswith("/end") else "GET"
    headers = {"Authorization": f"Bearer {token}".strip()}
    answer = served.api.request(method, path, json=body or None, headers=headers)
    assert answer.status_code == status, answer.text
    return answer.json()


def ring(served, user, kind, name="", status=201, offer=OFFER):
    return ask(served, user, "/calls", status, to={"kind": kind, "id": name}, offer=offer)


def on_bus(served, read):
    async def visit():
        async with visiting(Site(served.folder)) as bus:
            return await read(bus)

    # In a thread, since Playwright has this one's event loop.
    with ThreadPoolExecutor(1) as thread:
        return thread.submit(asyncio.run, visit()).result()


async def whole_log(bus):
    return [each.data async for each in reader.read(bus, streams.events_stream(bus), 0)]


def press(page, *names):
    for name in names:
        page.get_by_role("button", name=name, exact=True).click()


def bar(page):
    return page.get_by_role("region", name="Calls", exact=True)


def keeps_receiving(page, kind, figure, by):
    before = page.evaluate(RECEIVED, [kind, figure])
    eventually(lambda: page.evaluate(RECEIVED, [kind, figure]) > before + by)


def hear(*pages):
    """The made-up microphone beeps. Energy counts only sound that is played, and not silence."""
    for page in pages:
        expect(bar(page)).to_contain_text("Connected")
        keeps_receiving(page, "audio", "totalAudioEnergy", by=0.001)


def see(page):
    keeps_receiving(page, "video", "framesDecoded", by=2)
    eventually(lambda: page.locator("video").evaluate("(v) => v.videoWidth && !v.paused"))


def test_descriptions_reach_only_the_other_side_and_go_with_the_call(served):
    def shown(user):
        return [(c["offer"], c["answer"]) for c in ask(served, user, "/calls")["calls"]]

    assert "not on a case" in ring(served, "cy", "vehicle", "A1", 403)["detail"]
    ask(served, "cy", "/calls?kind=vehicle&id=A1", 403)
    assert ask(served, "cy", "/calls")["ice_servers"] == []
    call, users = ring(served, "admin", "vehicle", "A1")["id"], ("admin", "ana", "bo", "cy")
    assert list(map(shown, users)) == [[(None, None)], [(OFFER, None)], [(OFFER, None)], []]
    ask(served, "cy", f"/calls/{call}/answer", 403, answer=ANSWER)
    ask(served, "ana", f"/calls/{call}/answer", answer=ANSWER)
    ask(served, "bo", f"/calls/{call}/answer", 409, answer="v=0 too late")
    assert list(map(shown, users)) == [[(None, ANSWER)], [(None, None)], [], []]

    async def waiting(bus):
        return [await signalling.fetch(bus, call, part) for part in ("offer", "answer")]

    assert all(sealed and "v=0" not in sealed for sealed in on_bus(served, waiting))
    for user in ("ana", "admin"):
        ask(served, user, f"/calls/{call}/end")
    assert (shown("admin"), on_bus(served, waiting)) == ([], [None, None])


def test_an_offer_is_bounded_and_a_repeat_rings_once(served):
    for offer in ("v=0" + "x" * 32_000, "hello"):
        assert "offer" in ring(served, "cy", "centre", status=400, offer=offer)["detail"]
    body = {"to": {"kind": "vehicle", "id": "A2"}, "offer": OFFER}
    assert served.post("/calls", key="once", **body) == served.post("/calls", key="once", **body)
    [call] = ask(served, "cy", "/calls")["calls"]
    ask(served, "cy", f"/calls/{call['id']}/end")


def test_a_ticket_takes_only_its_own_cars_calls_and_only_while_the_alarm_is_open(served):
    own, other = (served.post("/emergencies", (x, 0), type="mechanical") for x in (0, 1900))
    call = ring(served, "admin", "car", own["id"])["id"]
    ring(served, "nurse", "car", own["id"], 403)
    borrowed = f"{own['id']}.{other['ticket'].partition('.')[2]}"
    for wrong in ("", own["id"], borrowed, Site(served.folder).token("admin")):
        ask(served, wrong, "/car/calls", 401)
        ask(served, wrong, f"/car/calls/{call}/answer", 401, answer=ANSWER)
    assert ask(served, other["ticket"], "/car/calls")["calls"] == []
    ask(served, other["ticket"], f"/car/calls/{call}/answer", 403, answer=ANSWER)
    ask(served, other["ticket"], f"/car/calls/{call}/end", 403)
    assert ask(served, own["ticket"], "/car/calls")["calls"][0]["offer"] == OFFER
    as_a_token = {"Authorization": f"Bearer {own['ticket']}"}
    assert served.api.get("/calls", headers=as_a_token).status_code == 401

    served.post(f"/emergencies/{own['id']}/close")
    assert "open emergency" in ask(served, own["ticket"], "/car/calls", 401)["detail"]
    eventually(lambda: served.get("/calls")["calls"] == [])


def test_two_of_a_crew_talk_to_the_centre_and_to_a_peer_at_once(served, sit, serious_faults):
    for name in ("A1", "A2"):
        served.post(f"/vehicles/{name}/positions", (50, 0))
    served.post("/incidents", (1200, 300), urgency=2, needs={"ambulance": 2})
    for name in ("A1", "A2"):
        served.radio(name, "en_route")
    earlier = len(on_bus(served, whole_log))
    desk = sit("admin", "")
    ana, bo, cy = (sit(user, "cab", viewport=SMALLEST) for user in ("ana", "bo", "cy"))
    press(ana, "Talk", "Control room")
    press(bo, "Talk", "A2")
    expect(bar(desk)).to_contain_text("A1 is calling")
    for page in (desk, cy):
        press(page, "Answer")
    hear(ana, desk, bo, cy)
    assert ana.evaluate("peer.getConfiguration().iceServers") == []
    fingerprint = ana.evaluate("peer.localDescription.sdp.match(/fingerprint:\\S+ (\\S+)/)[1]")
    assert serious_faults(ana) == []
    for name in ("On scene", "Hold for alarm"):  # The call covers neither.
        ana.get_by_role("button", name=name).click(trial=True)

    press(bo, "Mute")
    assert bo.evaluate("peer.getSenders().map(({track}) => track.enabled)") == [False]
    press(desk, "Hang up")
    expect(bar(ana)).to_be_empty()
    assert ana.evaluate("peer.connectionState") == "closed"
    hear(bo)
    cy.reload()
    expect(bar(bo)).to_be_empty()

    log = on_bus(served, whole_log)[earlier:]
    facts = [codec.decode(data, Event) for data in log]

    def actors(kind):
        return sorted(fact.actor for fact in facts if isinstance(fact.body, kind))

    assert actors(CallPlaced) == ["ana", "bo"]
    assert actors(CallAnswered) == ["admin", "cy"]
    assert len(actors(CallEnded)) == 2
    stored = b"".join(log + [file.read_bytes() for file in served.folder.rglob("*.blk")])
    assert not [word for word in (fingerprint, "v=0", "a=candidate") if word.encode() in stored]


def test_a_call_that_is_declined_left_or_without_a_microphone(served, sit):
    desk = sit("nurse", "rescue")
    press(desk, "Call the control room")
    [call] = eventually(lambda: served.get("/calls")["calls"])
    expect(bar(desk)).to_contain_text("Control room Calling")
    served.post(f"/calls/{call['id']}/end")
    expect(bar(desk)).to_contain_text("No answer from Control room")
    with desk.expect_request_finished(lambda asked: asked.method == "POST"):
        press(desk, "Call the control room")
    with desk.expect_request_finished(lambda asked: "/calls?" in asked.url):
        assert served.get("/calls")["calls"]
    desk.reload()
    eventually(lambda: served.get("/calls")["calls"] == [])
    desk.evaluate("""() => { navigator.mediaDevices.getUserMedia = () =>
        Promise.reject(new DOMException("", "NotAllowedError")) }""")
    press(desk, "Call the control room")
    expect(bar(desk)).to_contain_text("may not use the microphone")
    assert served.get("/calls")["calls"] == []


def test_an_operator_sees_and_hears_a_car_until_its_alarm_is_closed(
    served, sit, visit, serious_faults
):
    alarm = served.post("/emergencies", (800, 0), type="mechanical")
    car = visit(f"{served.url}/car#ticket={alarm['ticket']}", viewport=SMALLEST)
    car.evaluate(KEEP_PEERS)
    desk = sit("admin", "")
    press(desk, f"Take {alarm['id']}", "Call the car")
    hear(desk, car)
    see(desk)
    assert serious_faults(car) == serious_faults(desk) == []
    served.post(f"/emergencies/{alarm['id']}/close")
    expect(car.get_by_role("heading")).to_have_text("This line is closed")
    expect(bar(desk)).to_be_empty()
    assert car.evaluate("peer.connectionState") == "closed"


def test_a_rescue_centres_call_opens_the_cars_own_browser_and_closes_it(served, sit, tmp_path):
    profile = f"--user-data-dir={tmp_path / 'profile'}"
    command = [shutil.which("chromium"), "--headless", "--no-sandbox", "--no-first-run", profile]
    command += ["--no-proxy-server", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
    command += [*MADE_UP_DEVICES, f"{served.url}/car#ticket={{ticket}}"]

    def is_open():
        return profile in subprocess.check_output(["ps", "-eww", "-o", "args="], text=True)

    settings = f"[car]\ncall_command = {json.dumps(command)}"
    with AgentProcess(enrol(served, "car", "C7"), settings) as agent:
        desk = sit("nurse", "rescue")
        agent.shows("centre ok")
        agent.press("01")
        [alarm] = eventually(lambda: served.get("/board")["emergencies"])
        general = [{"kind": "facility", "id": "general"}]
        served.post(f"/emergencies/{alarm['id']}/recipients", recipients=general)
        assert not is_open()
        press(desk, "Call the car")
        hear(desk)
        see(desk)
        assert is_open()
        press(desk, "Hang up")
        eventually(lambda: not is_open())
