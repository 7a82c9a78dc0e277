"""The real command, in processes of its own."""

import os
import re
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import httpx

from greentunnel.site import Site
from tests.forking import Forked
from tests.sketch import at

COMMAND = [sys.executable, "-m", "greentunnel"]


def greentunnel(*arguments, status=0, first=None):
    """`first` is Python to run in the same process beforehand."""
    with tempfile.TemporaryFile("w+") as stdout, tempfile.TemporaryFile("w+") as stderr:
        if first:
            start = [sys.executable, "-c", f"{first}; import greentunnel.__main__"]
            process = subprocess.Popen([*start, *map(str, arguments)], stdout=stdout, stderr=stderr)
        else:
            process = Forked(arguments, stdout, stderr)
        try:
            ended = process.wait(300)
        finally:
            process.kill()
        stdout.seek(0)
        stderr.seek(0)
        done = subprocess.CompletedProcess(arguments, ended, stdout.read(), stderr.read())
    assert "Traceback" not in done.stderr, done.stderr
    assert done.returncode == status, done.stdout + done.stderr
    return done


def eventually(check, seconds=30):
    deadline = time.monotonic() + seconds
    while not (result := check()):
        assert time.monotonic() < deadline, f"{check} did not come true"
        time.sleep(0.05)
    return result


def is_running(pid):
    state = subprocess.run(["ps", "-o", "stat=", "-p", str(pid)], capture_output=True, text=True)
    return bool(state.stdout.strip()) and not state.stdout.strip().startswith("Z")


class Served:
    def __init__(self, folder, *options):
        self.folder = Path(folder)
        self._errors = tempfile.NamedTemporaryFile("w+")  # noqa: SIM115
        self.process = self._start(["serve", "--site", folder, "--port", 0, *options])

    def _start(self, arguments):
        return Forked(arguments, sys.__stdout__, self._errors)

    def __enter__(self):
        def address():
            assert self.process.poll() is None, self.said
            return re.search(r"at (http://[\d.:]+)[\"\n]", self.said)

        self.url = eventually(address, 90)[1]
        headers = {"Authorization": f"Bearer {Site(self.folder).token('admin')}"}
        self.api = httpx.Client(
            base_url=f"{self.url}/api/v1", headers=headers, timeout=30, trust_env=False
        )
        return self

    def __exit__(self, *_):
        self.api.close()
        self.process.terminate()
        self.process.wait(60)
        said = self.said
        self._errors.close()
        assert "Traceback" not in said, said

    @property
    def said(self):
        return Path(self._errors.name).read_text()

    @property
    def nats_pid(self):
        return int(next((self.folder / "run").glob("*.ports")).stem.rpartition("_")[2])

    def kill_nats(self):
        os.kill(self.nats_pid, signal.SIGKILL)

    def get(self, path):
        return self.api.get(path).raise_for_status().json()

    def post(self, path, spot=None, status=None, key=None, **body):
        place = at(*spot)._asdict() if spot else {}
        response = self.api.post(
            path, json=place | body, headers={"Idempotency-Key": key} if key else {}
        )
        assert response.status_code == status if status else response.is_success, response.text
        return response.json()

    def ambulance(self, name, spot, **fix):
        self.post("/vehicles", id=name, type="ambulance", status=201)
        self.post(f"/vehicles/{name}/positions", spot, **fix)

    def radio(self, name, status):
        return self.api.post(f"/vehicles/{name}/status", json={"status": status}).raise_for_status()

    def call(self, spot, **options):
        return self.post(
            "/incidents", spot, urgency=1, needs={"ambulance": 1}, status=201, **options
        )
