"""The tables of a site that is being served."""

import asyncio
import os
import signal
import subprocess
import sys

import pytest

from greentunnel.analytics import catalogue
from greentunnel.analytics.desk import Analytics
from greentunnel.analytics.orders import QueryOrder
from greentunnel.site import Site
from handlers.refusals import Refused
from tests.processes import Served, eventually, greentunnel, is_running


@pytest.fixture(scope="module")
def served(tmp_path_factory, grid_file):
    with Served(
        Site.create(tmp_path_factory.mktemp("served") / "site", grid_file).folder
    ) as server:
        server.ambulance("A1", (50, 0))
        yield server


def test_a_query_sees_what_was_just_acknowledged_and_is_cut_off_at_its_limit(served):
    incident = served.call((1900, 0))["id"]
    sql = f"SELECT id FROM incidents, range(100000000) WHERE id = '{incident}'"
    answer = served.post("/query", sql=sql, status=200)
    assert answer == {"columns": ["id"], "rows": [{"id": incident}] * 10_000, "truncated": True}


def test_sql_from_the_web_reaches_no_file_and_is_bounded_in_memory_and_time(served):
    refusal = served.post("/query", sql=f"FROM '{served.folder}/site.json'", status=422)["detail"]
    assert "Permission" in refusal
    assert "incidents" in refusal
    greedy = "SELECT length(repeat('x', 3000000000))"
    assert "memory" in served.post("/query", sql=greedy, status=422)["detail"].lower()
    endless = QueryOrder("SELECT sum(hash(range)) FROM range(10000000000000)", longest_s=0.2)
    with pytest.raises(Refused, match=r"stopped after 0\.2 s"):
        asyncio.run(Analytics(Site(served.folder), None)._answer(endless))


def test_the_report_is_a_download(served):
    answer = served.api.get("/report", params={"from": "2020-01-01"})
    assert answer.headers["content-disposition"].startswith("attachment")
    assert answer.headers["content-type"].startswith("text/html")
    assert "Streets in reach of ambulance units" in answer.text


def test_the_projector_is_restarted_and_dies_with_its_parent(served):
    def child(other_than=None):
        listed = subprocess.run(["pgrep", "-P", str(parent.pid)], capture_output=True, text=True)
        return next((int(pid) for pid in listed.stdout.split() if int(pid) != other_than), None)

    program = (
        "import asyncio, sys; from greentunnel.site import Site; "
        "from greentunnel.analytics.running import keep_projecting; "
        "asyncio.run(keep_projecting(Site(sys.argv[1]), 0))"
    )
    site = Site(served.folder)
    with subprocess.Popen([sys.executable, "-c", program, served.folder]) as parent:
        try:
            os.kill(first := eventually(child), signal.SIGKILL)
            second = eventually(lambda: child(other_than=first))
            eventually(lambda: os.getpriority(os.PRIO_PROCESS, second) >= 15)
            eventually(lambda: catalogue.progress(site).telemetry.sequence, 120)
        finally:
            parent.kill()
    eventually(lambda: not is_running(second), 120)


def test_the_projector_starts_no_server_of_its_own(site):
    said = greentunnel("analytics", "--site", site.folder, "--once", status=1).stderr
    assert "is not being served" in said
    assert not site.store.exists()
