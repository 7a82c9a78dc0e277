"""Bluetooth heart-rate straps, with the extra `bluetooth`."""

import asyncio
from functools import partial
from typing import TYPE_CHECKING

import structlog

from bus.tasks import cancel_all
from edge.devices.heart_rate import decode_pulse
from edge.vehicle.crew.roster import Device, Roster
from edge.vehicle.equipment import DeviceFault, Equipment

if TYPE_CHECKING:
    from bleak.backends.device import BLEDevice

DEVICE = "bluetooth"
_SERVICE = "0000180d-0000-1000-8000-00805f9b34fb"
_MEASUREMENT = "00002a37-0000-1000-8000-00805f9b34fb"
_SCAN_S = 4.0
_LOOK_EVERY_S = 1.0

log = structlog.get_logger()


async def serve(roster: Roster, equipment: Equipment) -> None:
    """Scans for ever. A strap is connected whenever it is paired and seen."""
    try:
        from bleak import BleakScanner
        from bleak.exc import BleakError
    except ImportError as error:
        raise DeviceFault("Bluetooth needs the extra: pip install '.[bluetooth]'") from error
    followed: dict[str, asyncio.Task[None]] = {}
    try:
        while True:
            seen = await BleakScanner.discover(_SCAN_S, service_uuids=[_SERVICE])
            equipment.works(DEVICE)
            followed = {address: task for address, task in followed.items() if not task.done()}
            for found in seen:
                strap = roster.admit(Device(found.address, "strap", "bluetooth"))
                if strap and strap.id not in followed:
                    followed[strap.id] = asyncio.create_task(_follow(roster, strap, found))
    except (BleakError, OSError) as error:
        raise DeviceFault(f"cannot scan for straps: {error}") from error
    finally:
        await cancel_all(followed.values())


async def _follow(roster: Roster, strap: Device, found: "BLEDevice") -> None:
    from bleak import BleakClient
    from bleak.exc import BleakError

    try:
        async with BleakClient(found) as client:
            await client.start_notify(_MEASUREMENT, partial(_take, roster, strap))
            while client.is_connected and strap in roster.paired:  # noqa: ASYNC110
                await asyncio.sleep(_LOOK_EVERY_S)
    except (BleakError, OSError, EOFError) as error:
        log.warning("Lost a strap", strap=strap.id, cause=str(error) or repr(error))


def _take(roster: Roster, strap: Device, _: object, data: bytearray) -> None:
    try:
        pulse = decode_pulse(bytes(data))
    except ValueError as error:
        log.warning("A strap makes no sense", strap=strap.id, cause=str(error))
        return
    if paired := roster.admit(Device(strap.id, "strap", "bluetooth")):
        roster.take_pulse(paired, pulse)
