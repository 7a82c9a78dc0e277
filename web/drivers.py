"""What one web process keeps for drivers' checks. None of it is a position, or needed elsewhere."""

import hashlib
from collections import deque
from datetime import UTC, datetime
from typing import Protocol, runtime_checkable

from msgspec import Struct

from bus.sealing import Vault
from handlers.responders import Responders
from handlers.warnings import Advice, Level
from web.throttle import CheckThrottle

KEPT_MINUTES = 30
MARK_LASTS_S = 300
_MARKS_KEY = "driver-marks"


class SimulatedCar(Struct):
    id: int
    lat: float
    lon: float
    heading_deg: float
    level: Level


@runtime_checkable
class CarDesk(Protocol):
    """A desk that also simulates drivers."""

    def cars(self) -> list[SimulatedCar]: ...


class Minute(Struct):
    start: datetime
    checks: int = 0
    warnings: int = 0
    cautions: int = 0
    phone_s: int = 0  # The sum of `next_s`: each check stands for one phone for that long.


class Counts:
    def __init__(self) -> None:
        self._minutes: deque[tuple[int, Minute]] = deque(maxlen=KEPT_MINUTES)

    def add(self, advice: Advice, now_s: float) -> None:
        number, minutes, level = int(now_s // 60), self._minutes, advice.level
        if not minutes or minutes[-1][0] < number:
            self._forget(number)
            minutes.append((number, Minute(datetime.fromtimestamp(60 * number, UTC))))
        minute = minutes[-1][1]
        minute.checks += 1
        minute.warnings += level == "warning"
        minute.cautions += level == "caution"
        minute.phone_s += advice.next_s

    def minutes(self, now_s: float) -> list[Minute]:
        """Those in which anyone asked, oldest first."""
        self._forget(int(now_s // 60))
        return [minute for _, minute in self._minutes]

    def phones(self, now_s: float) -> int:
        """How many it takes to ask as often as was asked in this minute and the last."""
        last = int(now_s // 60) - 1
        phone_s = sum(minute.phone_s for number, minute in self._minutes if number >= last)
        return max(round(phone_s / (now_s - 60 * last)), 1) if phone_s else 0

    def _forget(self, number: int) -> None:
        while self._minutes and self._minutes[0][0] <= number - KEPT_MINUTES:
            self._minutes.popleft()


class Marks:
    """Tells one vehicle's alert from another's, for a few minutes, and says nothing else."""

    def __init__(self, vault: Vault) -> None:
        """Waits for the disk. Sealing is repeatable, so every process comes to the same key."""
        self._key = hashlib.sha256(vault.seal(_MARKS_KEY, b"key").encode()).digest()

    def of(self, trip: str, now_s: float) -> str:
        # Each changes at a moment of its own, so that a convoy's do not all look new at once.
        offset_s = int.from_bytes(self._digest(trip)) % MARK_LASTS_S
        return self._digest(f"{trip} {int(now_s + offset_s) // MARK_LASTS_S}").hex()

    def _digest(self, text: str) -> bytes:
        return hashlib.blake2s(text.encode(), key=self._key, digest_size=6).digest()


class Lookout:
    def __init__(self, marks: Marks) -> None:
        self.marks, self.responders = marks, Responders()
        self.throttle, self.counts = CheckThrottle(), Counts()
