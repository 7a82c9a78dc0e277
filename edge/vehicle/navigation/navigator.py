"""Keeps the three devices in use, and answers where the vehicle is now."""

import asyncio
import statistics
import time
from collections import deque
from datetime import UTC, datetime, timedelta
from functools import partial

import structlog

from edge.devices.compass import Heading
from edge.devices.dates import dated
from edge.devices.readings import Fix
from edge.vehicle.equipment import Equipment
from edge.vehicle.navigation import compass as compasses
from edge.vehicle.navigation import receiver, speedometer
from edge.vehicle.navigation.estimate import Estimate
from edge.vehicle.navigation.fusion import Fusion
from edge.vehicle.navigation.north import North
from edge.vehicle.navigation.settings import CompassSettings, GpsSettings, ObdSettings

_CLOCK_FIXES = 5  # The median of these: one wrong date does not count.
_NORTH_STEP_DEG = 0.5
_CLOCK_STEP = timedelta(seconds=0.5)

log = structlog.get_logger()


class Navigator:
    def __init__(
        self,
        gps: GpsSettings | None,
        compass: CompassSettings | None,
        obd: ObdSettings | None,
        equipment: Equipment,
    ) -> None:
        self.last_fix: Fix | None = None  # As the receiver gave it, with its date repaired.
        self._gps, self._compass, self._obd, self._equipment = gps, compass, obd, equipment
        self._fusion = Fusion()
        self._north = North(compass) if compass else None
        self._gps_ahead_s: deque[float] = deque(maxlen=_CLOCK_FIXES)  # Of the monotonic clock.
        self._clock_zero = _clock_zero()
        self._doubting = False

    async def run(self) -> None:
        """For ever, also with no device at all."""
        equipment = self._equipment
        async with asyncio.TaskGroup() as readers:
            if self._gps:
                use = partial(receiver.read_receiver, self._gps, equipment, self._take_fix)
                readers.create_task(equipment.keep_using(receiver.DEVICE, use))
            if self._compass:
                use = partial(compasses.read_compass, self._compass, equipment, self._take_heading)
                readers.create_task(equipment.keep_using(compasses.DEVICE, use))
            if self._obd:
                use = partial(speedometer.read_speedometer, self._obd, equipment, self._take_speed)
                readers.create_task(equipment.keep_using(speedometer.DEVICE, use))
            await asyncio.Event().wait()

    def estimate(self) -> Estimate | None:
        """As of now; or, if it cannot be carried forward, the last one with its own old time."""
        if (belief := self._fusion.belief(time.monotonic())) is None:
            return None
        # Kept until the board's clock is set, so that an old estimate's time does not flutter.
        if abs((zero := _clock_zero()) - self._clock_zero) > _CLOCK_STEP:
            self._clock_zero = zero
        return Estimate(self._clock_zero + timedelta(seconds=belief.held_s), *belief[1:])

    @property
    def speed_mps(self) -> float | None:
        return self._fusion.speed_mps(time.monotonic())

    @property
    def heading_deg(self) -> float | None:
        return self._fusion.heading_deg(time.monotonic())

    @property
    def clock_error_s(self) -> float | None:
        """The board's clock minus GPS time. It includes the receiver's lag of under a second."""
        if not self._gps_ahead_s:
            return None
        return _clock_zero().timestamp() - statistics.median_low(self._gps_ahead_s)

    def _take_fix(self, fix: Fix) -> None:
        now = datetime.now(UTC)
        fix = dated(fix, now)
        if fix.raw_time and not (self.last_fix and self.last_fix.raw_time):
            log.warning("The receiver's date is repaired", raw=f"{fix.raw_time}", to=f"{fix.time}")
        self.last_fix = fix
        if fix.time:
            self._gps_ahead_s.append(fix.time.timestamp() - fix.received_s)
        believed = self._fusion.note_fix(time.monotonic(), fix)
        if believed and self._north:
            was_deg = self._north.local_deg
            self._north.note_fix(fix, fix.time or now)
            if abs(self._north.local_deg - was_deg) > _NORTH_STEP_DEG:
                self._fusion.forget_headings()
        if not believed and not self._doubting:
            log.info("A fix is set aside", so_far=self._fusion.set_aside)
        self._doubting = not believed

    def _take_heading(self, reading: Heading) -> None:
        if self._north and (true_deg := self._north.true_deg(reading)) is not None:
            self._fusion.note_heading(time.monotonic(), true_deg)

    def _take_speed(self, speed_mps: float) -> None:
        self._fusion.note_speed(time.monotonic(), speed_mps)


def _clock_zero() -> datetime:
    """When the monotonic clock read zero, by the board's clock as it is now set."""
    return datetime.now(UTC) - timedelta(seconds=time.monotonic())
