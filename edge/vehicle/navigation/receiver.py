"""Reads a GPS receiver, on a serial port or through gpsd."""

import asyncio
import os
import time
from collections.abc import Callable
from contextlib import closing

from edge.devices.gpsd import WATCH, GpsdDecoder
from edge.devices.nmea import NmeaDecoder
from edge.devices.readings import Fix, Rejected
from edge.vehicle.equipment import DeviceFault, Equipment
from edge.vehicle.navigation.listening import PATIENCE_S, Listener
from edge.vehicle.navigation.settings import GpsSettings, gpsd_address
from edge.vehicle.ports import open_port

DEVICE = "gps"
_EPOCH_ENDS_AFTER_S = 0.4


async def read_receiver(
    settings: GpsSettings, equipment: Equipment, take: Callable[[Fix], None]
) -> None:
    if settings.port is None:
        await _read_gpsd(settings.gpsd or "", equipment, take)
        return
    with open_port(settings.port, settings.baud) as port:
        await _listen(
            Listener(DEVICE, equipment, port.read),
            NmeaDecoder(),
            take,
            f"{port.path} is silent: check the receiver's power and cable",
            f"{port.path} sends no GPS sentences at {settings.baud} baud: check the port and baud",
        )


async def _read_gpsd(address: str, equipment: Equipment, take: Callable[[Fix], None]) -> None:
    try:
        async with asyncio.timeout(PATIENCE_S):
            reader, writer = await asyncio.open_connection(*gpsd_address(address))
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno and error.errno > 0 else error.strerror
        raise DeviceFault(f"cannot reach gpsd at {address}: {cause or 'no answer'}") from error

    async def read() -> bytes:
        if not (data := await reader.read(4096)):
            raise DeviceFault(f"gpsd at {address} hung up")
        return data

    with closing(writer):
        writer.write(WATCH)
        fault = f"gpsd at {address} reports no receiver: check its devices with gpspipe -w"
        await _listen(Listener(DEVICE, equipment, read), GpsdDecoder(), take, fault, fault)


async def _listen(
    listener: Listener,
    decoder: NmeaDecoder | GpsdDecoder,
    take: Callable[[Fix], None],
    if_silent: str,
    if_garbled: str,
) -> None:
    while True:
        data, heard = await listener.read(_EPOCH_ENDS_AFTER_S), decoder.heard
        for reading in decoder.feed(data, time.monotonic()) if data else decoder.flush():
            if isinstance(reading, Fix):
                take(reading)
            elif isinstance(reading, Rejected):
                listener.complain(reading)
        if decoder.heard > heard:
            listener.works()
        listener.give_up_if_overdue(if_silent, if_garbled)
