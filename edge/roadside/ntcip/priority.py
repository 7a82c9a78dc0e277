"""NTCIP 1211 priority: the agent is the request generator, and the controller the server."""

import time
from collections.abc import Collection, Sequence

import structlog

from edge.roadside.driver import Call, Progress, Refused
from edge.roadside.ntcip import messages
from edge.roadside.ntcip.phases import examine_unit, read_lights
from edge.roadside.ntcip.snmp import Device, SnmpRefusal
from events.signals import Light

_MESSAGES = "1.3.6.1.4.1.1206.4.2.11.2"
_REQUEST, _UPDATE, _STATUS_CONTROL, _STATUS_BUFFER, _CANCEL, _CLEAR = (
    f"{_MESSAGES}.{n}.0" for n in range(1, 7)
)
_NO_SUCH_REQUEST = ("noSuchName", "noCreation", "inconsistentName")
_CROSSING_S = 5
_CLEAR_AFTER_S = 2
_MOST_REQUESTS = 255

log = structlog.get_logger()


class PriorityServer:
    """A ticket is the request's key, in hex."""

    first_contact_s = 0.0

    def __init__(self, device: Device, phases: Sequence[int]) -> None:
        self._device, self._phases = device, phases
        self._number = 0
        self._cancelled_at: dict[str, float] = {}

    def new_ticket(self, call: Call, taken: Collection[str]) -> str:
        numbers = {bytes.fromhex(ticket)[0] for ticket in taken}
        for _ in range(_MOST_REQUESTS):
            self._number = self._number % _MOST_REQUESTS + 1
            if self._number not in numbers:
                vehicle, urgency = call.asked.vehicle, call.asked.urgency
                return messages.key(self._number, vehicle, urgency, int(call.input)).hex()
        raise Refused(f"it has {_MOST_REQUESTS} requests that are not cleared")

    async def examine(self) -> list[str]:
        try:
            await self._device.octets(_STATUS_BUFFER)
        except SnmpRefusal as refusal:
            # Any other refusal may only mean that no request has been asked about.
            if refusal.status == "noSuchObject":
                return ["it has no NTCIP 1211 priority request server"]
        # The server may be a box of its own, with no phases to tell of.
        return await examine_unit(self._device, self._phases) if self._phases else []

    async def lights(self) -> dict[int, Light]:
        return await read_lights(self._device, self._phases)

    async def place(self, ticket: str, call: Call) -> None:
        await self._device.set(_REQUEST, _timed(ticket, call))

    async def amend(self, ticket: str, call: Call) -> None:
        await self._device.set(_UPDATE, _timed(ticket, call))

    async def progress(self, ticket: str) -> Progress | None:
        key = bytes.fromhex(ticket)
        try:
            await self._device.set(_STATUS_CONTROL, key)
            return messages.progress(key, await self._device.octets(_STATUS_BUFFER))
        except SnmpRefusal:
            return None  # Which is how a server says that it has no such request.

    async def withdraw(self, ticket: str) -> bool:
        key = bytes.fromhex(ticket)
        if ticket not in self._cancelled_at:
            try:
                await self._device.set(_CANCEL, key)
            except SnmpRefusal as refusal:
                progress = await self.progress(ticket)
                if progress is None and refusal.status in _NO_SUCH_REQUEST:
                    return True
                if not (progress and progress.is_final):
                    raise
            self._cancelled_at[ticket] = time.monotonic()
        # A closed request keeps its row in the server's small table until it is cleared.
        if time.monotonic() - self._cancelled_at[ticket] < _CLEAR_AFTER_S:
            progress = await self.progress(ticket)
            if not (progress and progress.is_final):
                return False
        try:
            await self._device.set(_CLEAR, key)
        except SnmpRefusal as refusal:
            if await self.progress(ticket):
                del self._cancelled_at[ticket]  # It is still there: start again from the cancel.
                return False
            log.info("A cancelled request was gone before its clearing", cause=str(refusal))
        del self._cancelled_at[ticket]
        return True


def _timed(ticket: str, call: Call) -> bytes:
    return messages.request(bytes.fromhex(ticket), call.arrival_s, call.latest_s + _CROSSING_S)
