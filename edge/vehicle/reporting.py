"""When the agent puts its position, its readings and its self-test into the outbox."""

import asyncio
import math
import time
from collections.abc import Callable
from datetime import UTC, datetime, timedelta

from bus import dialogue
from edge.vehicle.client import Vehicle
from edge.vehicle.equipment import Equipment
from edge.vehicle.navigation.estimate import Estimate
from edge.vehicle.navigation.navigator import Navigator
from edge.vehicle.settings import ReportingSettings
from events.crews import Checks
from events.emergencies import Place

_LOOK_EVERY_S = 0.05
_MOVING_MPS = 1.0
_PRESENT_FOR = timedelta(seconds=5)
_KEEP_PLACE_EVERY = timedelta(seconds=10)
_TEST_WITHIN_S = 10.0
_TEST_REST_S = 3.0  # A loose plug must not fill the log.
_MOST_ACCURACY_M = 100_000


class Positions:
    def __init__(self, vehicle: Vehicle, navigator: Navigator, pace: ReportingSettings) -> None:
        self._vehicle, self._navigator, self._pace = vehicle, navigator, pace
        self._kept = vehicle.store.recall("place", Place)
        self._sent: Estimate | None = None
        self._sent_s = -math.inf

    def send_now(self, *, even_if_old: bool = False) -> None:
        self._sent, self._sent_s = None if even_if_old else self._sent, -math.inf

    def place(self) -> Place | None:
        """The best that it knows, however old."""
        estimate = self._navigator.estimate()
        if estimate is None:
            return self._kept
        is_present = datetime.now(UTC) - estimate.time <= _PRESENT_FOR
        return _place(estimate, is_present=is_present)

    async def run(self) -> None:
        while True:
            now_s = time.monotonic()
            if now_s >= (due_s := self._sent_s + self._interval_s()):
                estimate = self._navigator.estimate()
                if estimate and not (self._sent and self._sent.time == estimate.time):
                    self._send(estimate)
                    # From when it was due, so that looking late does not slow the pace.
                    self._sent_s = due_s if now_s - due_s < 2 * _LOOK_EVERY_S else now_s
            await asyncio.sleep(_LOOK_EVERY_S)

    def _interval_s(self) -> float:
        if self._vehicle.briefing or self._vehicle.guidance:
            return self._pace.mission_s
        speeds_mps = self._navigator.speed_mps, self._sent.speed_mps if self._sent else None
        moving = any(speed >= _MOVING_MPS for speed in speeds_mps if speed)
        return self._pace.moving_s if moving else self._pace.parked_s

    def _send(self, estimate: Estimate) -> None:
        self._sent, place = estimate, _place(estimate, is_present=False)
        motion = rounded(estimate.speed_mps, 150), rounded(estimate.heading_deg, 360)
        reckoned = estimate.source == "dead_reckoning"
        self._vehicle.log(
            dialogue.Fix(place.time, place.lat, place.lon, *motion, place.accuracy_m, reckoned)
        )
        if self._kept is None or abs(place.time - self._kept.time) >= _KEEP_PLACE_EVERY:
            self._kept = place
            self._vehicle.store.keep("place", place)


class SelfTests:
    def __init__(self, vehicle: Vehicle, equipment: Equipment, check: Callable[[], None]) -> None:
        """`check` tests what has no reader of its own to do it."""
        self._vehicle, self._equipment, self._check = vehicle, equipment, check
        self.recorded: Checks | None = None

    def record_again(self) -> None:
        self.recorded = None

    async def run(self) -> None:
        """Records the result once every device has had its chance, and then each change."""
        started_s = time.monotonic()
        while True:
            await asyncio.sleep(5 * _LOOK_EVERY_S)
            self._check()
            ready = self._equipment.all_tried or time.monotonic() - started_s > _TEST_WITHIN_S
            if ready and (checks := self._equipment.checks) != self.recorded:
                self.recorded = checks
                self._vehicle.log(dialogue.Checked(datetime.now(UTC), checks))
                await asyncio.sleep(_TEST_REST_S)


def rounded(value: float | None, most: float) -> float | None:
    return None if value is None else round(min(max(value, 0), most), 1)


def _place(estimate: Estimate, *, is_present: bool) -> Place:
    return Place(
        round(estimate.lat, 7),
        round(estimate.lon, 7),
        estimate.time,
        estimate.source if is_present else "last_fix",
        rounded(estimate.accuracy_m, _MOST_ACCURACY_M),
    )
