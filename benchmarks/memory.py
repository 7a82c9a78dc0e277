"""The peak memory of a served site. It reads Linux's /proc."""

import re
import subprocess
import sys
from pathlib import Path

import httpx

from greentunnel.site import Site
from roads.geo import Point


def peak_megabytes(extract: Path, folder: Path, units: list[Point], calls: list[Point]) -> float:
    """After a call and an obstacle for each of `calls`, a search, and a look at the live map."""
    site = Site.create(folder, extract)
    command = [sys.executable, "-m", "greentunnel", "serve", "--site", str(folder), "--port", "0"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as server:
        try:
            url = next(line for line in server.stderr or () if line.startswith("Serving")).split()[
                -1
            ]
            with httpx.Client(
                base_url=f"{url}/api/v1",
                headers={"Authorization": f"Bearer {site.token('admin')}"},
                event_hooks={"response": [httpx.Response.raise_for_status]},
                timeout=60,
            ) as api:
                _work(api, units, calls)
            status = Path(f"/proc/{server.pid}/status").read_text()
        finally:
            server.terminate()
    return int(re.findall(r"VmHWM:\s*(\d+) kB", status)[0]) * 1024 / 1e6


def _work(api: httpx.Client, units: list[Point], calls: list[Point]) -> None:
    for number, place in enumerate(units):
        api.post("/vehicles", json={"id": f"A{number}", "type": "ambulance"})
        api.post(f"/vehicles/A{number}/positions", json=place._asdict())
    for place in calls:
        api.post("/incidents", json=place._asdict() | {"urgency": 1, "needs": {"ambulance": 1}})
        api.post("/obstacles", json=place._asdict())
    for path in ("/places?q=hospital", "/board", f"/tiles/{api.get('/map').json()['id']}/0/0/0"):
        api.get(path)
