"""The machine has no radio, so these stand in for the library's scanner and client."""

import asyncio
from types import SimpleNamespace

import bleak

from bus.tasks import cancel_all
from edge.vehicle.crew import bluetooth
from edge.vehicle.crew.roster import Roster
from edge.vehicle.equipment import Equipment
from edge.vehicle.settings import MemberSettings
from edge.vehicle.store import Store
from tests.field import until


async def test_a_strap_is_connected_only_once_paired_and_again_after_it_drops(monkeypatch):
    links = []

    async def discover(*_, service_uuids):
        await asyncio.sleep(0.01)
        return [SimpleNamespace(address="AA:01")] if "180d" in service_uuids[0] else []

    class Client:
        def __init__(self, _):
            self.is_connected = True

        async def __aenter__(self):
            return self

        async def __aexit__(self, *_):
            self.is_connected = False

        async def start_notify(self, _, callback):
            links.append(self)
            callback(None, bytearray())
            callback(None, bytearray([6, 70 + len(links)]))

    monkeypatch.setattr(bleak.BleakScanner, "discover", discover)
    monkeypatch.setattr(bleak, "BleakClient", Client)
    monkeypatch.setattr(bluetooth, "_LOOK_EVERY_S", 0.01)
    roster = Roster([MemberSettings("Ana")], Store(None, "A1"), Equipment(), None)
    task = asyncio.create_task(bluetooth.serve(roster, Equipment()))
    await until(lambda: roster.waiting)
    assert links == []
    roster.pair("AA:01", 1)
    await until(lambda: roster.crew().members[0].bpm == 71)
    links[0].is_connected = False
    await until(lambda: roster.crew().members[0].bpm == 72)
    roster.unpair("AA:01")
    await until(lambda: not links[1].is_connected)
    await cancel_all([task])
