"""Telemetry never delays a command or an alarm."""

import asyncio
import time
from datetime import UTC, datetime
from itertools import count
from types import SimpleNamespace

import msgspec
import pytest

from bus import commands, decisions
from bus.enrolment import SecretKeys
from bus.errors import BusError
from bus.signing import SigningKey
from bus.tasks import cancel_all
from events import codec
from events.agents import EnrolAgent
from events.decisions import Answer
from events.fleet import PositionFix, ReportStatus
from events.incidents import OpenIncident
from events.message import Envelope
from events.records import SaveRecord, VehicleRecord
from events.site import FoundSite
from greentunnel import Vehicle
from greentunnel.access import visiting
from greentunnel.leader import Leader
from greentunnel.release import folds_digest
from greentunnel.service import Service
from greentunnel.term import Term
from projections.centre import Centre
from projections.snapshot import decode_snapshot
from tests.faults.memory import MemoryServer
from tests.field import soon
from tests.sketch import at

NOON = datetime(2030, 1, 1, 12, tzinfo=UTC)
CALL = OpenIncident(*at(900, 0), 1, {"ambulance": 1})


@pytest.fixture
def server():
    return MemoryServer(lambda: NOON)


@pytest.fixture
def order():
    return []


@pytest.fixture
async def leader(grid_city, server, order):
    centre, key = Centre(lambda _: grid_city), SigningKey.generate()
    leader = Leader(centre, server.connect(), key, lambda: NOON, lambda _, made: order.append(made))
    await leader.own_command(FoundSite("site", "map", ""))
    await leader.own_command(SaveRecord(VehicleRecord("A1", "ambulance"), new=True))
    return leader


async def test_a_call_goes_ahead_of_waiting_readers_and_of_a_backlog(server, leader, order):
    fix = codec.encode(Envelope(PositionFix("A1", *at(0, 0)), "", NOON, ""))
    for _ in range(3000):
        server.store(server.telemetry, "sim.telemetry.position_fix.A1", fix)

    async def read():
        async with leader.turn():
            order.append("read")

    async with leader.turn():
        work = [leader.take_telemetry(server.telemetry), *(read() for _ in range(100))]
        tasks = list(map(asyncio.create_task, work))
        await asyncio.sleep(0.01)
        tasks.append(asyncio.create_task(leader.own_command(CALL)))
        await asyncio.sleep(0.01)
        order.clear()
    await asyncio.gather(*tasks)
    assert (order[0].input.body, order[0].seen.sequence) == (CALL, 0)
    assert (order.count("read"), leader.seen) == (100, 3000)


@pytest.mark.parametrize("keys", [range(20), [0] * 20], ids=["new", "repeated"])
async def test_commands_in_a_row_run_ahead_of_telemetry_but_do_not_starve_it(
    server, leader, monkeypatch, keys
):
    moments = count(time.monotonic() + 1, 0.001)  # A millisecond with each look at the clock.
    monkeypatch.setattr("greentunnel.leader.time", SimpleNamespace(monotonic=moments.__next__))
    fix = codec.encode(Envelope(PositionFix("A1", *at(0, 0)), "", NOON, ""))
    for _ in range(3000):
        server.store(server.telemetry, "sim.telemetry.position_fix.A1", fix)
    look_up, seen = decisions.earlier_record, []

    async def in_50_ms(*arguments):
        seen.append(leader.seen)
        for _ in range(50):
            next(moments)
        await asyncio.sleep(0)
        return await look_up(*arguments)

    monkeypatch.setattr(decisions, "earlier_record", in_50_ms)
    intake = asyncio.create_task(leader.take_telemetry(server.telemetry))
    for key in keys:
        await leader.command(Envelope(ReportStatus("A1", "available"), str(key), NOON, "site:t"))
    await intake
    assert seen[:4] == [0] * 4
    assert seen[-1] - seen[-6] >= 5 * 45


async def test_a_call_spoils_a_snapshot_rather_than_wait_for_it(leader, tmp_path):
    term = Term(SimpleNamespace(snapshots=tmp_path), leader)
    spoilt = asyncio.create_task(term._snapshot_between_turns())
    await asyncio.sleep(0)
    await leader.own_command(CALL)
    assert (await spoilt, list(tmp_path.iterdir())) == (False, [])
    assert await term._snapshot_between_turns()
    [saved] = tmp_path.iterdir()
    assert list(decode_snapshot(saved.read_bytes(), folds_digest()).incidents) == ["I1"]


async def test_a_call_goes_ahead_of_other_commands_even_when_they_fill_the_inbox(site, monkeypatch):
    monkeypatch.setattr(commands, "_MOST_WAITING", 5)
    decided = []

    async def decide(command):
        decided.append(command.body)
        return Answer()

    async with visiting(site) as bus:
        await (inbox := commands.Inbox(bus)).open()
        statuses = [ReportStatus(f"A{number}", "available") for number in range(6)]
        wanted = [*statuses[:5], CALL, statuses[5]]
        sending = (commands.send(bus, commands.addressed(c, "site:t", None, NOON)) for c in wanted)
        *admitted, refused = map(asyncio.create_task, sending)
        with pytest.raises(BusError, match="5 commands are waiting"):
            await refused
        serving = asyncio.create_task(inbox.serve(decide))
        await soon(asyncio.gather(*admitted))
        await cancel_all([serving])
    assert decided == [CALL, *statuses[:5]]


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
