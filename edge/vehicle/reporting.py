"""When the agent puts its position into the outbox."""

import asyncio
import math
import time
from collections.abc import Callable
from datetime import UTC, datetime, timedelta

from bus import dialogue
from edge.vehicle.client import Vehicle
from edge.vehicle.navigation.estimate import Estimate
from edge.vehicle.navigation.navigator import Navigator
from events.emergencies import Place

_LOOK_EVERY_S = 0.1
_MOVING_MPS = 1.0
_PRESENT_FOR = timedelta(seconds=5)
_KEEP_PLACE_EVERY = timedelta(seconds=10)
_MOST_ACCURACY_M = 100_000


class Positions:
    def __init__(
        self, vehicle: Vehicle, navigator: Navigator, every_s: Callable[[], float | None]
    ) -> None:
        self._vehicle, self._navigator, self._every_s = vehicle, navigator, every_s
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

    @property
    def is_moving(self) -> bool:
        """Or was when it last reported, so that the centre soon learns of a stop."""
        speeds_mps = self._navigator.speed_mps, self._sent.speed_mps if self._sent else None
        return any(speed >= _MOVING_MPS for speed in speeds_mps if speed)

    async def run(self) -> None:
        while True:
            if estimate := self._navigator.estimate():
                self._keep(estimate)
                self._send_if_due(estimate, time.monotonic())
            await asyncio.sleep(_LOOK_EVERY_S)

    def _keep(self, estimate: Estimate) -> None:
        """For an alarm right after a restart."""
        if self._kept is None or abs(estimate.time - self._kept.time) >= _KEEP_PLACE_EVERY:
            self._kept = _place(estimate, is_present=False)
            self._vehicle.store.keep("place", self._kept)

    def _send_if_due(self, estimate: Estimate, now_s: float) -> None:
        is_news = not (self._sent and self._sent.time == estimate.time)
        if is_news and (every_s := self._every_s()) and now_s >= (due_s := self._sent_s + every_s):
            # From when it was due, so that looking late does not slow the pace.
            self._sent, self._sent_s = estimate, due_s if now_s - due_s < every_s else now_s
            place = _place(estimate, is_present=True)
            motion = rounded(estimate.speed_mps, 150), rounded(estimate.heading_deg, 360)
            self._vehicle.log(
                dialogue.Fix(
                    place.time, place.lat, place.lon, *motion, place.accuracy_m, estimate.source
                )
            )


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
