"""Who is within reach, by their HELLOs. It has no I/O and no clock."""

from collections.abc import Callable

from events.crews import UNREACHABLE_AFTER_S

CENTRE = None


class Watch:
    def __init__(self, on_change: Callable[[str | None, bool], None]) -> None:
        self._on_change = on_change
        self._heard_s: dict[str | None, float] = {}
        self.reachable: dict[str | None, bool] = {}

    def hear(self, peer: str | None, now_s: float) -> None:
        self._heard_s[peer] = now_s
        self._mark(peer, True)

    def look(self, now_s: float) -> None:
        for peer, heard_s in self._heard_s.items():
            if now_s - heard_s > UNREACHABLE_AFTER_S:
                self._mark(peer, False)

    def _mark(self, peer: str | None, reachable: bool) -> None:
        if self.reachable.get(peer) != reachable:
            self.reachable[peer] = reachable
            self._on_change(peer, reachable)
