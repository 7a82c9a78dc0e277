"""Telemetry never delays a command or an alarm."""

import asyncio
from datetime import UTC, datetime
from types import SimpleNamespace

import msgspec

from bus.enrolment import SecretKeys
from bus.signing import SigningKey
from events import codec
from events.agents import EnrolAgent
from events.fleet import PositionFix
from events.incidents import OpenIncident
from events.message import Envelope
from events.records import SaveRecord, VehicleRecord
from events.site import FoundSite
from greentunnel import Vehicle
from greentunnel.leader import Leader
from greentunnel.service import Service
from projections.centre import Centre
from tests.faults.memory import MemoryServer
from tests.field import soon
from tests.sketch import at

NOON = datetime(2030, 1, 1, 12, tzinfo=UTC)


async def test_a_call_goes_ahead_of_waiting_readers_and_of_a_backlog(grid_city):
    server, order = MemoryServer(lambda: NOON), []
    leader = Leader(
        Centre(lambda _: grid_city),
        server.connect(),
        SigningKey.generate(),
        lambda: NOON,
        lambda _, decision: order.append(decision),
    )
    await leader.own_command(FoundSite("site", "map", ""))
    await leader.own_command(SaveRecord(VehicleRecord("A1", "ambulance"), new=True))
    fix = codec.encode(Envelope(PositionFix("A1", *at(0, 0)), "", NOON, ""))
    for _ in range(3000):
        server.store(server.telemetry, "sim.telemetry.position_fix.A1", fix)
    backlog = SimpleNamespace(take=lambda: asyncio.sleep(0, server.telemetry))

    async def read():
        async with leader.turn():
            order.append("read")

    async with leader.turn():
        work = [leader.take_telemetry(backlog), *(read() for _ in range(100))]
        tasks = list(map(asyncio.create_task, work))
        await asyncio.sleep(0.01)
        call = OpenIncident(*at(900, 0), 1, {"ambulance": 1})
        tasks.append(asyncio.create_task(leader.own_command(call)))
        await asyncio.sleep(0.01)
        order.clear()
    await asyncio.gather(*tasks)
    assert (order[0].input.body, order[0].seen.sequence) == (call, 0)
    assert (order.count("read"), leader.seen) == (100, 3000)


async def test_an_alarm_does_not_wait_for_its_vehicles_own_positions(site, tmp_path, monkeypatch):
    service, held_up, let_go = Service(site), asyncio.Event(), asyncio.Event()
    report = service.report

    async def slowly(reports):
        held_up.set()
        await let_go.wait()
        await report(reports)

    monkeypatch.setattr(service, "report", slowly)
    async with service.running():
        await service.send(SaveRecord(VehicleRecord("A1", "ambulance"), new=True), "site:test")
        secrets = SecretKeys.generate()
        await service.send(EnrolAgent("A1", "vehicle", secrets.public), "site:test")
        invitation = await service.invite("vehicle", "A1", secrets.public)
        (file := tmp_path / "a1").write_bytes(
            msgspec.json.encode(msgspec.to_builtins(invitation) | {"secrets": secrets})
        )
        async with Vehicle(file) as vehicle:
            position = vehicle.position(*at(0, 0))
            await soon(held_up.wait())
            await soon(vehicle.alarm())
            assert not position.done()
            let_go.set()
            await soon(position)
