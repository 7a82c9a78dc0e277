"""Drivers' checks beside an empty route: `python -m benchmarks.checks MAP`.

Both go to one served site from one client, in turns, so a busy spell of the machine hits both.
"""

import asyncio
import json
import random
import statistics
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from itertools import cycle
from pathlib import Path

import httpx
import numpy as np

from benchmarks.processes import running
from greentunnel.site import Site
from roads.citymap import CityMap
from roads.geo import Point, bearing_deg
from roads.network import RoadClass

TUNNELS = 200
_CONNECTIONS, _TURNS, _TURN_S = 8, 9, 1.0
_PHONES = 5000


def main(extract: Path, folder: Path) -> None:
    site, chance = Site.create(folder, extract), random.Random(1)
    places = _places(site.open_map(site.identity.map), chance)
    with running("serve", site) as server, server.api(site) as api:
        _measure(api, places, chance)


def _places(city: CityMap, chance: random.Random) -> Iterator[Point]:
    streets = city.edges.road_class.repeat(2) < RoadClass.SERVICE
    arcs = np.flatnonzero(streets & city.reach.enterable & city.reach.leavable).tolist()
    while True:
        arc = chance.choice(arcs)
        yield city.edges.point(arc, city.edges.length_m.item(arc >> 1) * chance.random())


def _measure(api: httpx.Client, places: Iterator[Point], chance: random.Random) -> None:
    for number in range(TUNNELS):
        api.post("/vehicles", json={"id": f"A{number}", "type": "ambulance"})
        api.post(f"/vehicles/A{number}/positions", json=next(places)._asdict())
        call = next(places)._asdict() | {"urgency": 1, "needs": {"ambulance": 1}}
        api.post("/incidents", json=call)
        api.post(f"/vehicles/A{number}/status", json={"status": "en_route"})
    lines = {
        tunnel["vehicle"]: [Point(lat, lon) for lon, lat in tunnel["geometry"]]
        for tunnel in api.get("/tunnels").json()
    }
    starts = [point for line in lines.values() for point in line[:10]]
    crowds = {
        "On any street": [next(places) for _ in range(_PHONES)],
        "All just ahead of a responder": chance.choices(starts, k=_PHONES),
    }
    print("| Phones | Alerted | Checks a second | Empty route | Ratio |\n|---|--:|--:|--:|--:|")
    for name, points in crowds.items():
        for vehicle, line in lines.items():  # Or the fixes would grow too old to alert anyone.
            motion = {"speed_mps": 12, "heading_deg": bearing_deg(line[0], line[1])}
            api.post(f"/vehicles/{vehicle}/positions", json=line[0]._asdict() | motion)
        running = sum(v["status"] == "en_route" for v in api.get("/vehicles").json())
        checks = [_check(number, point, chance) for number, point in enumerate(points)]
        empty = [_request("GET /healthz", number) for number in range(_PHONES)]
        port, levels = api.base_url.port or 80, Counter[str | None]()
        turns = [
            [asyncio.run(_rate(port, requests, levels)) for requests in (checks, empty)]
            for _ in range(_TURNS)
        ]
        ours, theirs = map(statistics.median, zip(*turns, strict=True))
        alerted = levels["warning"] + levels["caution"]
        print(
            f"| {name}, {running} tunnels | {alerted / (alerted + levels['none']):.0%} "
            f"| {ours:,.0f} | {theirs:,.0f} | {statistics.median(a / b for a, b in turns):.2f} |"
        )


def _check(number: int, point: Point, chance: random.Random) -> bytes:
    motion = {"heading_deg": chance.randrange(360), "speed_mps": 10, "accuracy_m": 8}
    return _request("POST /api/v1/drivers/check", number, json.dumps(point._asdict() | motion))


def _request(line: str, phone: int, body: str = "") -> bytes:
    """As a reverse proxy passes it on, since one address alone would meet the rate limit."""
    headers = f"Host: localhost\r\nX-Forwarded-For: 198.18.{phone // 256}.{phone % 256}\r\n"
    if body:
        headers += f"Content-Type: application/json\r\nContent-Length: {len(body)}\r\n"
    return f"{line} HTTP/1.1\r\n{headers}\r\n{body}".encode()


async def _rate(port: int, requests: list[bytes], levels: Counter[str | None]) -> float:
    """Over bare sockets: an HTTP library would cost more than the server, and hide its cost."""
    waiting, before, began = cycle(requests), levels.total(), time.perf_counter()

    async def ask() -> None:
        reader, writer = await asyncio.open_connection("127.0.0.1", port)
        while time.perf_counter() - began < _TURN_S:
            writer.write(next(waiting))
            head = await reader.readuntil(b"\r\n\r\n")
            body = await reader.readexactly(int(head.split(b"content-length:")[1].split()[0]))
            if not head.startswith(b"HTTP/1.1 200"):
                raise RuntimeError(f"the server refused: {body.decode()}")
            levels[json.loads(body).get("level")] += 1
        writer.close()
        await writer.wait_closed()

    await asyncio.gather(*(ask() for _ in range(_CONNECTIONS)))
    return (levels.total() - before) / (time.perf_counter() - began)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(sys.argv[1]), Path(scratch, "site"))
