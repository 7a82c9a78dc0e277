import os
import signal
import subprocess
from datetime import datetime, timedelta

import httpx
import pytest

from greentunnel.site import Site
from tests.processes import Served, eventually, is_running
from tests.sketch import at


@pytest.fixture(scope="module")
def served(tmp_path_factory, grid_file):
    """I1 is closed, and I2 is open."""
    site = Site.create(tmp_path_factory.mktemp("replays") / "site", grid_file)
    with Served(site.folder) as server:
        server.ambulance("A1", (50, 0))
        server.call((1900, 0), caller="Mrs Canary")
        server.radio("A1", "en_route")
        server.post("/vehicles/A1/positions", (110, 0))
        server.post("/incidents/I1/cancel")
        server.call((900, 0))
        yield server
        started = projectors(server)
    assert not any(map(is_running, started))


def projectors(served):
    command = ["ps", "-ww", "-o", "pid=,args=", "--ppid", str(served.process.pid)]
    children = subprocess.run(command, capture_output=True, text=True).stdout.splitlines()
    return [int(line.split()[0]) for line in children if "recordings.projector" in line]


def board(served, incident, time):
    asked = served.api.get(f"/incidents/{incident}/replay/board", params={"at": time})
    return asked.raise_for_status().json()


def test_a_closed_incident_can_be_scrubbed_back_and_forth(served):
    replay = served.get("/incidents/I1/replay")
    times = {entry["type"]: entry["time"] for entry in replay["timeline"]}
    assert (times["incident_opened"], times["incident_closed"]) == (replay["start"], replay["end"])
    end, start = (board(served, "I1", replay[edge]) for edge in ("end", "start"))
    assert [(i["id"], i["caller"]) for i in start["incidents"]] == [("I1", "Mrs Canary")]
    assert start["vehicles"][0]["lon"] == pytest.approx(at(50, 0).lon)
    assert (end["incidents"], end["tunnels"]) == ([], [])
    assert end["vehicles"][0]["lon"] == pytest.approx(at(110, 0).lon)
    assert board(served, "I1", "2001-01-01") == start
    assert served.get("/incidents/I1/replay/board?at=2999-01-01T00:00:00+01:00") == end


def test_the_replay_of_an_open_incident_grows(served):
    before = served.get("/incidents/I2/replay")
    served.radio("A1", "en_route")
    served.post("/vehicles/A1/positions", (150, 0))
    later = (datetime.fromisoformat(before["end"]) + timedelta(hours=1)).isoformat()
    assert board(served, "I2", later)["vehicles"][0]["lon"] == pytest.approx(at(150, 0).lon)
    after = served.get("/incidents/I2/replay")["timeline"]
    assert after[: len(before["timeline"])] == before["timeline"]
    assert [entry["type"] for entry in after].count("vehicle_departed") == 1


@pytest.mark.parametrize(
    ("path", "status", "cause"),
    [
        ("I9/replay", 404, "no incident 'I9'"),
        ("*/replay", 404, "no incident '*'"),
        ("I1/replay/board?at=teatime", 422, "not a time"),
        ("I1/replay/board", 400, "'at'"),
    ],
)
def test_bad_requests_are_named(served, path, status, cause):
    answer = served.api.get(f"/incidents/{path}")
    assert (answer.status_code, cause in answer.json()["detail"]) == (status, True)


def test_the_centre_decides_while_a_replay_is_stuck_and_replays_outlast_their_process(served):
    replay = served.get("/incidents/I1/replay")
    [projector] = projectors(served)
    os.kill(projector, signal.SIGSTOP)
    try:
        with pytest.raises(httpx.ReadTimeout):
            served.api.get("/incidents/I1/replay", timeout=0.2)
        assert served.call((500, 0))["id"] == "I3"
    finally:
        os.kill(projector, signal.SIGKILL)
    eventually(lambda: served.api.get("/incidents/I1/replay").is_success)
    assert served.get("/incidents/I1/replay") == replay
