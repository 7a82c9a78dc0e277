"""Recordings of a site in real use, with people in it and an outside system listening."""

import json
import re
import signal
import subprocess
import sys
import zipfile
from contextlib import contextmanager
from types import SimpleNamespace
from urllib.parse import parse_qs

import httpx
import pytest
from typer.testing import CliRunner

from greentunnel import BadInput, Recording
from greentunnel.cli import app
from greentunnel.site import Site
from tests.listeners import http_server
from tests.processes import COMMAND, Served, eventually
from tests.sketch import at

# Reports any connection, datagram or process that the command would start, and stops it.
WATCHED = """
import os, sys
def watch(event, details):
    if event in ("socket.connect", "socket.sendto", "socket.sendmsg", "subprocess.Popen"):
        print(f"Reached out: {event}", file=sys.stderr, flush=True)
        os._exit(1)
sys.addaudithook(watch)
pass"""


@pytest.fixture(scope="module")
def live(tmp_path_factory, grid_file):
    """I1 is closed, I2 stays open, and I3 is recorded. Every personal detail holds `canary`."""
    folder = tmp_path_factory.mktemp("live")
    site = Site.create(folder / "site", grid_file)
    with http_server(lambda call: (200, b"")) as webhook:
        table = f'name = "control"\nurl = "{webhook.url}"\nsecret = "{"s" * 24}"'
        (site.folder / "settings.toml").write_text(f"[[notices.webhooks]]\n{table}")
        with Served(site.folder) as served:
            work_a_shift(served, site)
            eventually(lambda: webhook.calls)
            files = {name: folder / f"{name}.gtrec" for name in ("plain", "personal")}
            export(site, files["plain"])
            export(site, files["personal"], "--personal")
            yield SimpleNamespace(site=site, served=served, webhook=webhook, **files)


def export(site, file, *options):
    command = "recording", "export", "--site", site.folder, "--incident", "I3", "-o", file, *options
    done = CliRunner().invoke(app, list(map(str, command)), catch_exceptions=False)
    assert done.stdout == f"{file}\n"


def work_a_shift(served, site):
    served.post("/users", id="canary.jones", name="Canary Jones", roles=["administrator"])
    served.api.headers["Authorization"] = f"Bearer {site.token('canary.jones')}"
    for name, spot in (("A1", (290, 0)), ("A2", (1000, 0)), ("A3", (1500, 0))):
        served.ambulance(name, spot)
    served.post("/vehicles/A1/phones", name="Canary's phone")
    served.call((1400, 0), indication="Canary one", caller="Canary One")
    served.post("/incidents/I1/cancel")
    served.call((1500, 0), indication="Canary two", caller="Canary Two")
    served.call((1900, 0), indication="Fall", caller="Mrs Canary", key="canary-key")
    served.post("/vehicles/A2/answer", answer="cannot", reason="Canary is ill")
    served.radio("A1", "en_route")
    served.post("/vehicles/A1/positions", (310, 0), speed_mps=25, heading_deg=90)
    served.post("/incidents/I3/notes", text="Ask for Canary")
    served.post("/incidents/I2/notes", text="Canary Two has a dog")
    served.post("/users", id="canary.smith", name="Canary Smith")
    served.post("/users", id="canary.smith", status=409)
    served.post("/obstacles", (500, 300), description="Canary's van")
    served.post("/emergencies", (300, 0), type="accident", owner="Canary Owner")
    served.post("/map/corrections", (700, 0), kind="rename_street", name="Long Street")
    served.post("/vehicles/A1/positions", (330, 0))
    served.post("/incidents/I3/cancel")


def text_of(file):
    with zipfile.ZipFile(file) as packed:
        return "".join(packed.read(n).decode() for n in packed.namelist() if "json" in n)


def test_by_default_it_names_no_one_and_holds_nothing_sealed_and_still_verifies(live):
    text = text_of(live.plain)
    assert re.findall(r'.{60}(?:canary|"s1\.).{20}', text, re.IGNORECASE) == []
    recording = Recording(live.plain)
    assert "Fall" in recording.timeline()[0].text
    assert list(recording.before().incidents) == ["I2"]
    verdict = recording.verify()
    assert (verdict.difference, verdict.unproven, verdict.proven >= 10) == (None, 0, True)


def test_on_request_it_has_its_own_details_and_no_other_incidents(live):
    text = text_of(live.personal)
    assert all(detail in text for detail in ("Mrs Canary", "Ask for Canary", "canary.jones"))
    assert not re.search(r'canary (one|two|owner)|"s1\.', text, re.IGNORECASE)
    assert Recording(live.personal).verify().difference is None


def test_it_holds_each_map_that_was_in_force(live):
    with zipfile.ZipFile(live.plain) as packed:
        assert sum(name.startswith("maps/") for name in packed.namelist()) == 2


def test_an_export_replaces_no_file(live):
    with pytest.raises(BadInput, match="is already there"):
        export(live.site, live.plain)


@contextmanager
def playing(file):
    """Under the watch, it is verified and decided again, and then played."""
    opened = f"from greentunnel import Recording; r = Recording({str(file)!r})"
    decided = "assert r.verify().proven and r.what_if(without=['A2']).differences"
    start = [sys.executable, "-c", f"{WATCHED}; {opened}; {decided}; import greentunnel.__main__"]
    command = [*start, "recording", "play", file, "--speed", "2.5"]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as run:
        try:
            url, wish = run.stdout.readline().strip().split("/#")
            link = {name: value for name, [value] in parse_qs(wish).items()}
            headers = {"Authorization": f"Bearer {link.pop('token')}"}
            with httpx.Client(base_url=url, headers=headers, trust_env=False, timeout=30) as page:
                yield page, link
        finally:
            run.send_signal(signal.SIGINT)
            said = run.communicate(timeout=30)[1]
    assert (run.returncode, "Reached out" in said, "Traceback" in said) == (0, False, False), said


def test_a_replay_shows_in_the_real_app_takes_no_orders_and_reaches_no_one(live):
    types = {
        fact.body.kind() for s in Recording(live.plain).steps() for fact in getattr(s, "events", ())
    }
    assert {"mission_assigned", "priority_requested", "emergency_raised"} <= types
    calls, recent = len(live.webhook.calls), live.served.get("/board")["recent"]

    with playing(live.personal) as (page, link):
        assert (page.base_url.host, link) == ("127.0.0.1", {"replay": "I3", "speed": "2.5"})
        assert page.get("/api/v1/map").json()["junctions"]
        replay = page.get("/api/v1/incidents/I3/replay").json()
        board = page.get("/api/v1/incidents/I3/replay/board", params={"at": replay["start"]}).json()
        assert [(i["id"], i["caller"]) for i in board["incidents"]] == [
            ("I2", None),
            ("I3", "Mrs Canary"),
        ]
        place = at(300, 0)._asdict()
        for path, body in (
            ("incidents", place | {"urgency": 1, "needs": {"ambulance": 1}}),
            ("emergencies", place | {"type": "accident"}),
            ("vehicles/A1/positions", place),
            ("incidents/I2/notes", {"text": "Hello"}),
        ):
            refusal = page.post(f"/api/v1/{path}", json=body)
            assert (refusal.status_code, "is a recording" in refusal.text) == (409, True)

    assert len(live.webhook.calls) == calls
    since = [entry["type"] for entry in live.served.get("/board")["recent"] if entry not in recent]
    assert not {"incident_opened", "emergency_raised", "duty_changed"} & set(since)
    # The watch does notice a connection.
    port = httpx.URL(live.webhook.url).port
    reaching = f"{WATCHED}; import socket; socket.create_connection(('127.0.0.1', {port}))"
    reached = subprocess.run([sys.executable, "-c", reaching], capture_output=True, text=True)
    assert "Reached out: socket.connect" in reached.stderr


@contextmanager
def tailing(site, file, *options):
    errors = file.with_suffix(".err")
    with file.open("w") as out, errors.open("w") as err:
        run = subprocess.Popen(
            [*COMMAND, "tail", "--site", site.folder, *options], stdout=out, stderr=err
        )
    try:
        yield SimpleNamespace(
            process=run,
            said=errors.read_text,
            text=file.read_text,
            lines=lambda: [json.loads(line) for line in file.read_text().split("\n")[:-1]],
        )
    finally:
        run.send_signal(signal.SIGCONT)
        run.terminate()
        assert run.wait(30) == 0, errors.read_text()


def test_tail_outlasts_a_restart_without_a_gap_or_a_repeat(site, tmp_path):
    with (
        tailing(site, tmp_path / "all", "--json", "--telemetry") as every,
        tailing(site, tmp_path / "some", "--incident", "I1", "--type", "incident_*") as some,
    ):
        eventually(lambda: "Waiting for the site" in every.said())
        with Served(site.folder) as served:
            eventually(lambda: "Following" in every.said() and "Following" in some.said())
            served.post("/users", id="canary.jones", name="Canary Jones")
            served.ambulance("A1", (290, 0))
            served.call((1900, 0), caller="Mrs Canary", indication="Fall\x1b[2J\x9b\nforged")
            eventually(lambda: "tunnel_planned" in every.text())
            every.process.send_signal(signal.SIGSTOP)  # So it misses what follows, as it happens.
            served.post("/vehicles/A1/positions", (300, 0), speed_mps=25, heading_deg=90)
            served.radio("A1", "en_route")
        with Served(site.folder) as served:
            served.post("/vehicles/A1/positions", (310, 0))
            served.post("/incidents/I1/cancel")
            served.call((900, 0))
            every.process.send_signal(signal.SIGCONT)
            eventually(lambda: "I2 opened" in every.text() and "I1 is cancelled" in some.text())
            logged = [entry["id"] for entry in served.get("/incidents/I1/replay")["timeline"]]
    lines = every.lines()
    ids = [line["id"] for line in lines]
    assert len(ids) == len(set(ids))
    assert [each for each in ids if each in logged] == logged
    assert [line["id"] for line in lines if line["type"] == "position_fix"] == ["t1", "t2", "t3"]
    assert not re.search(r'canary|"s1\.|[^\n -~]', every.text(), re.IGNORECASE)
    opened, closed = some.text().splitlines()
    assert (opened.endswith(r"Fall\x1b[2J\x9b\nforged"), "I1 is cancelled" in closed) == (
        True,
        True,
    )
    released = next(line for line in lines if line["type"] == "priority_released")
    assert (released["vehicles"], len(released["junctions"])) == (["A1"], 1)
