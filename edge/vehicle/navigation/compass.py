"""Sets up and reads a compass."""

import time
from collections.abc import Callable

from edge.devices.compass import TCM2_SET_UP, CompassDecoder, Heading, Reply
from edge.devices.readings import Rejected
from edge.vehicle.equipment import Equipment
from edge.vehicle.navigation.listening import Listener
from edge.vehicle.navigation.settings import CompassSettings
from edge.vehicle.ports import open_port

DEVICE = "compass"
_REPLY_WITHIN_S = 0.4


async def read_compass(
    settings: CompassSettings, equipment: Equipment, take: Callable[[Heading], None]
) -> None:
    with open_port(settings.port, settings.baud) as port:
        listener, decoder = Listener(DEVICE, equipment, port.read), CompassDecoder()
        if settings.protocol == "tcm2":
            *preparation, go = TCM2_SET_UP
            for command in preparation:
                port.write(command)
                await _await_reply(listener, decoder, command)
            port.write(go)
        silent = f"{port.path} is silent: check the compass's power and cable"
        fault = garbled = (
            f"{port.path} sends no headings at {settings.baud} baud: "
            "check the port, baud and protocol"
        )
        while True:
            for reading in decoder.feed(await listener.read(_REPLY_WITHIN_S)):
                if isinstance(reading, Rejected):
                    listener.complain(reading)
                elif isinstance(reading, Heading) and reading.heading_deg is not None:
                    take(reading)
                    listener.works()
                    fault = garbled
                elif isinstance(reading, Heading) and reading.errors:
                    fault = f"the compass reports {', '.join(reading.errors)}"
            listener.give_up_if_overdue(silent, fault)


async def _await_reply(listener: Listener, decoder: CompassDecoder, command: bytes) -> None:
    """A compass that does not answer may still send headings, so this is no fault yet."""
    deadline_s = time.monotonic() + _REPLY_WITHIN_S
    while (left_s := deadline_s - time.monotonic()) > 0:
        for reading in decoder.feed(await listener.read(left_s)):
            if isinstance(reading, Reply):
                if reading.errors:
                    listener.complain(Rejected.of(command.strip(), ", ".join(reading.errors)))
                return
