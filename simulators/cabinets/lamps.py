"""The lamps of a simulated cabinet: its phases take turns, with yellow and all-red between."""

import asyncio
from collections.abc import Callable

from events.signals import Light

PHASES = range(1, 5)
TICK_S = 0.5
_GREEN_S, _LEAST_GREEN_S, _YELLOW_S, _ALL_RED_S = 10, 4, 3, 2


class Lamps:
    def __init__(self) -> None:
        self.now_s = 0.0  # The cabinet's own clock.
        self._phase, self._since_s = PHASES[0], 0.0
        self._light: Light = "green"

    def light(self, phase: int) -> Light:
        return self._light if phase == self._phase else "red"

    def advance(self, wanted: int | None) -> None:
        """Moves on by one tick, towards green for `wanted` or else through the program."""
        self.now_s += TICK_S
        elapsed_s = self.now_s - self._since_s
        if self._light == "green":
            if wanted != self._phase and elapsed_s >= (_LEAST_GREEN_S if wanted else _GREEN_S):
                self._light, self._since_s = "yellow", self.now_s
        elif self._light == "yellow":
            if elapsed_s >= _YELLOW_S:
                self._light, self._since_s = "red", self.now_s
        elif elapsed_s >= _ALL_RED_S:
            self._phase = wanted or self._phase % len(PHASES) + 1
            self._light, self._since_s = "green", self.now_s

    def __str__(self) -> str:
        return ", ".join(f"{phase} {self.light(phase)}" for phase in PHASES)


async def keep_ticking(tick: Callable[[], None], speed: float) -> None:
    while True:
        await asyncio.sleep(TICK_S / speed)
        tick()
