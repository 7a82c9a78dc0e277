"""The peak memory of a served site."""

from pathlib import Path

import httpx

from benchmarks.processes import running
from greentunnel.site import Site
from roads.geo import Point


def peak_megabytes(extract: Path, folder: Path, units: list[Point], calls: list[Point]) -> float:
    """After a call and an obstacle for each of `calls`, a search, and a look at the live map."""
    site = Site.create(folder, extract)
    with running("serve", site) as server, server.api(site) as api:
        _work(api, units, calls)
        return server.peak_bytes / 1e6


def _work(api: httpx.Client, units: list[Point], calls: list[Point]) -> None:
    for number, place in enumerate(units):
        api.post("/vehicles", json={"id": f"A{number}", "type": "ambulance"})
        api.post(f"/vehicles/A{number}/positions", json=place._asdict())
    for place in calls:
        api.post("/incidents", json=place._asdict() | {"urgency": 1, "needs": {"ambulance": 1}})
        api.post("/obstacles", json=place._asdict())
    for path in ("/places?q=hospital", "/board", f"/tiles/{api.get('/map').json()['id']}/0/0/0"):
        api.get(path)
