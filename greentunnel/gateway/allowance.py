"""How much one agent may send."""

import time


class Allowance:
    """A token bucket."""

    def __init__(self, per_s: float, burst: int) -> None:
        self._per_s, self.burst = per_s, burst
        self._left, self._at_s = float(burst), time.monotonic()

    def take(self, cost: float = 1) -> bool:
        now_s = time.monotonic()
        self._left = min(self.burst, self._left + (now_s - self._at_s) * self._per_s)
        self._at_s = now_s
        if self._left < cost:
            return False
        self._left -= cost
        return True
