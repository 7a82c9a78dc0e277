"""Which of the vehicle's devices work, and how one that does not is picked up again."""

import asyncio
from collections.abc import Awaitable, Callable

import structlog

from events.crews import DeviceCheck

RETRY_AFTER_S = 1.0
_NOT_YET = "it has not answered yet"
_LONGEST_FAULT = 300

log = structlog.get_logger()


class DeviceFault(Exception):
    """A device is silent, or makes no sense. The message says which."""


class Equipment:
    def __init__(self) -> None:
        self._faults: dict[str, str | None] = {}

    @property
    def checks(self) -> tuple[DeviceCheck, ...]:
        return tuple(DeviceCheck(device, fault) for device, fault in self._faults.items())

    @property
    def all_tried(self) -> bool:
        return _NOT_YET not in self._faults.values()

    def works(self, device: str) -> None:
        if self._faults.get(device, _NOT_YET) is not None:
            log.info("A device works", device=device)
        self._faults[device] = None

    def fails(self, device: str, fault: str) -> None:
        """Keep the wording of one fault steady: each change is reported to the centre."""
        if self._faults.get(device) != (fault := fault[:_LONGEST_FAULT]):
            log.warning("A device fails", device=device, cause=fault)
        self._faults[device] = fault

    def report(self, device: str, fault: str | None) -> None:
        if fault:
            self.fails(device, fault)
        else:
            self.works(device)

    def forget(self, device: str) -> None:
        self._faults.pop(device, None)

    async def keep_using(self, device: str, use: Callable[[], Awaitable[None]]) -> None:
        """`use` opens the device and reads it for as long as it can. It calls `works` itself."""
        self._faults.setdefault(device, _NOT_YET)
        while True:
            try:
                await use()
            except (DeviceFault, OSError) as error:
                self.fails(device, str(error) or type(error).__name__)
            except Exception as error:  # One device must not take the alarms down with it.
                log.exception("A device's reader failed", device=device)
                self.fails(device, f"a fault in Green Tunnel: {error!r}")
            await asyncio.sleep(RETRY_AFTER_S)
