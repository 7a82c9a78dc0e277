"""Starts an ELM323 or ELM327 adapter, and keeps asking it for the vehicle's speed."""

import asyncio
import time
from collections.abc import Callable

from edge.devices.obd import SPEED, Measurement, NoValue, ObdDecoder, Prompt, Reading
from edge.devices.readings import Rejected
from edge.vehicle.equipment import DeviceFault, Equipment
from edge.vehicle.navigation.listening import Listener
from edge.vehicle.navigation.settings import ObdSettings
from edge.vehicle.ports import Port, open_port

DEVICE = "obd"
ANSWER_WITHIN_S = 1.5
RESET_WITHIN_S = 3.0
_SEARCH_WITHIN_S = 20.0  # It tries each of the vehicle buses in turn.
_QUIET_S = 0.2
_ASK_EVERY_S = 0.2
# No echo, headers, no line feeds, any bus. An ELM323 knows one bus, and answers the last with `?`.
_SET_UP = ("ATE0", "ATH1", "ATL0", "ATSP0")
_NO_SPEED = "the adapter works, but the vehicle gives no speed: is the ignition on?"


async def read_speedometer(
    settings: ObdSettings, equipment: Equipment, take: Callable[[float], None]
) -> None:
    with open_port(settings.port, settings.baud) as port:
        listener = Listener(DEVICE, equipment, port.read)
        adapter = _Adapter(port, settings.baud, listener)
        await adapter.start()
        listener.be_patient()
        while True:
            asked_s = time.monotonic()
            answer = await adapter.ask("010D", ANSWER_WITHIN_S)
            speeds = [r for r in answer if isinstance(r, Measurement) and r.quantity == SPEED]
            if speeds:
                # The engine's control unit has the lowest address.
                take(min(speeds, key=lambda speed: speed.ecu or "").value / 3.6)
                listener.works()
            listener.give_up_if_overdue(_NO_SPEED, _NO_SPEED)
            await asyncio.sleep(asked_s + _ASK_EVERY_S - time.monotonic())


class _Adapter:
    def __init__(self, port: Port, baud: int, listener: Listener) -> None:
        self._port, self._baud, self._listener = port, baud, listener
        self._decoder = ObdDecoder()

    async def start(self) -> None:
        await self.ask("ATZ", RESET_WITHIN_S)
        await self._drain()
        for command in _SET_UP:
            await self.ask(command, ANSWER_WITHIN_S)
        heard = self._decoder.heard
        await self.ask("0100", _SEARCH_WITHIN_S)
        if self._decoder.heard == heard:
            raise DeviceFault(_NO_SPEED)

    async def ask(self, command: str, within_s: float) -> list[Reading]:
        """Empty if the answer was too late to be of use."""
        self._port.write(f"{command}\r".encode())
        answer = await self._read_to_prompt(within_s)
        if answer is None:
            await self._resynchronise()
            return []
        for reading in answer:
            if isinstance(reading, Rejected):
                self._listener.complain(reading)
            elif isinstance(reading, NoValue) and not command.startswith("AT"):
                self._listener.complain(Rejected(reading.cause, command))
        if NoValue("STOPPED") in answer:  # The rest of the command that stopped it gets a `?`.
            await self._drain()
        return answer

    async def _read_to_prompt(self, within_s: float) -> list[Reading] | None:
        answer: list[Reading] = []
        deadline_s = time.monotonic() + within_s
        while (left_s := deadline_s - time.monotonic()) > 0:
            answer = answer[-100:] + self._decoder.feed(await self._listener.read(left_s))
            if Prompt() in answer:
                return answer
        return None

    async def _resynchronise(self) -> None:
        """Any byte stops what it is doing. A bare return would repeat the last command."""
        self._port.write(b"ATI\r")
        if await self._read_to_prompt(ANSWER_WITHIN_S) is None:
            raise DeviceFault(
                f"no ELM adapter answers on {self._port.path} at {self._baud} baud: "
                "check the port and baud, or unplug the adapter for a moment"
            )
        await self._drain()

    async def _drain(self) -> None:
        """Passes over answers to earlier commands, so that the next answer is to the next one."""
        deadline_s = time.monotonic() + ANSWER_WITHIN_S
        while time.monotonic() < deadline_s and (data := await self._listener.read(_QUIET_S)):
            self._decoder.feed(data)
