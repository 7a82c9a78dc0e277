"""Enrolled agents, against a served site."""

import asyncio
import json
from contextlib import asynccontextmanager

from nats.aio.client import Client

from bus import reader, streams, telemetry
from greentunnel.access import visiting
from tests.processes import eventually


def enrol(served, kind, name):
    if kind == "vehicle":
        served.post("/vehicles", id=name, type="ambulance")
    path = served.folder.parent / f"{name}.enrolment"
    path.write_text(json.dumps(served.post("/agents", kind=kind, name=name, status=201)))
    return path


def soon(awaitable):
    return asyncio.wait_for(awaitable, 30)


def until(check, seconds=30):
    return asyncio.to_thread(eventually, check, seconds)


async def stored_telemetry(site, kind):
    async with visiting(site) as bus:
        stored = reader.read(bus, streams.telemetry_stream(bus), 0)
        reports = [telemetry.receive(bus, message).report async for message in stored]
    return [report for report in reports if isinstance(report.body, kind)]


def audited(served, who, why):
    return any(e["who"] == who and why in e["why"] for e in served.get("/audit"))


@asynccontextmanager
async def plain_client(enrolment):
    """Any NATS client, with this agent's key. Also yields what the server complains of."""
    client, complaints = Client(), []

    async def complain(error):
        complaints.append(str(error))

    seed = enrolment.secrets.bus
    await soon(
        client.connect(
            enrolment.url, nkeys_seed_str=seed, error_cb=complain, reconnect_time_wait=0.1
        )
    )
    complaints.clear()
    try:
        yield client, complaints
    finally:
        await client.close()
