"""What the three readers share: waiting for bytes, and telling when a device has failed."""

import asyncio
import math
import time
from collections.abc import Awaitable, Callable

import structlog

from edge.devices.readings import Rejected
from edge.vehicle.equipment import DeviceFault, Equipment

PATIENCE_S = 5.0
_COMPLAIN_EVERY_S = 60.0

Read = Callable[[], Awaitable[bytes]]

log = structlog.get_logger()


class Listener:
    """One spell of listening to a device."""

    def __init__(self, device: str, equipment: Equipment, read: Read) -> None:
        self._device, self._equipment, self._read = device, equipment, read
        self._worked_s, self._complained_s = time.monotonic(), -math.inf
        self._rejected = 0
        self._bytes_s = -math.inf

    async def read(self, within_s: float) -> bytes:
        """Empty if nothing came in that time."""
        try:
            async with asyncio.timeout(within_s) as limit:
                data = await self._read()
        except TimeoutError:
            if limit.expired():
                return b""
            raise
        self._bytes_s = time.monotonic()
        return data

    @property
    def is_silent(self) -> bool:
        # Not since it last worked: the tail of its last good message may have come after that.
        return time.monotonic() - self._bytes_s > PATIENCE_S / 2

    def works(self) -> None:
        self._worked_s = time.monotonic()
        self._equipment.works(self._device)

    def be_patient(self) -> None:
        self._worked_s = time.monotonic()

    def give_up_if_overdue(self, if_silent: str, otherwise: str) -> None:
        if time.monotonic() - self._worked_s > PATIENCE_S:
            raise DeviceFault(if_silent if self.is_silent else otherwise)

    def complain(self, rejected: Rejected) -> None:
        """A bad cable must not fill the log, so most are only counted."""
        self._rejected += 1
        if time.monotonic() - self._complained_s >= _COMPLAIN_EVERY_S:
            self._complained_s = time.monotonic()
            log.warning(
                "Part of a device's output is rejected",
                device=self._device,
                cause=rejected.cause,
                text=rejected.text,
                so_far=self._rejected,
            )
