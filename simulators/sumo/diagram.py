"""A time-space diagram of one run, as SVG."""

from html import escape
from itertools import groupby

from simulators.sumo.results import Run, SignalTrace

_WIDTH, _HEIGHT, _LEFT, _BOTTOM, _MARGIN = 360, 330, 46, 34, 10


class Diagram:
    """Its scales are fixed beforehand, so that a trip's runs can be compared side by side."""

    def __init__(self, runs: list[Run]) -> None:
        self._seconds = max(1, *(len(run.driven_m) for run in runs))
        self._metres = max(1.0, *(max(run.driven_m, default=0.0) for run in runs))

    def draw(self, run: Run) -> str:
        path = " ".join(f"{self._x(s)},{self._y(m)}" for s, m in enumerate(run.driven_m))
        label = f"Distance against time for trip {run.trip} under {run.strategy}"
        return (
            f'<svg viewBox="0 0 {_WIDTH} {_HEIGHT}" role="img" aria-label="{label}">{self._axes()}'
            f'{"".join(map(self._signal, run.signals))}<polyline points="{path}"/></svg>'
        )

    def _signal(self, trace: SignalTrace) -> str:
        """Red is drawn thick and green thin, so that colour is not needed to tell them apart."""
        y, parts = self._y(trace.at_m), []
        for series in (["held" if held else "" for held in trace.held], trace.lights):
            start = 0
            for style, spell in groupby(series):
                end = start + len(list(spell))
                if style:
                    parts.append(
                        f'<path class="{style}" d="M{self._x(start)} {y}H{self._x(end)}"/>'
                    )
                start = end
        return f"<g><title>{escape(trace.name)}</title>{''.join(parts)}</g>"

    def _axes(self) -> str:
        floor, parts = _HEIGHT - _BOTTOM, []
        for seconds in _ticks(self._seconds):
            x = self._x(seconds)
            parts.append(f'<path class="grid" d="M{x} {_MARGIN}V{floor}"/>')
            parts.append(f'<text x="{x}" y="{floor + 14}" text-anchor="middle">{seconds}</text>')
        for metres in _ticks(self._metres):
            parts.append(
                f'<text x="{_LEFT - 6}" y="{self._y(metres) + 3}" text-anchor="end">{metres}</text>'
            )
        parts.append(
            f'<text x="{_WIDTH / 2 + 18}" y="{_HEIGHT - 4}" text-anchor="middle">seconds</text>'
        )
        parts.append(f'<text transform="translate(10 {floor / 2 + 20}) rotate(-90)">metres</text>')
        return "".join(parts)

    def _x(self, seconds: float) -> float:
        return round(_LEFT + seconds / self._seconds * (_WIDTH - _LEFT - _MARGIN), 1)

    def _y(self, metres: float) -> float:
        return round(_HEIGHT - _BOTTOM - metres / self._metres * (_HEIGHT - _BOTTOM - _MARGIN), 1)


def _ticks(largest: float) -> range:
    steps = (unit * 10**power for power in range(9) for unit in (1, 2, 5))
    return range(0, int(largest) + 1, next(step for step in steps if largest / step <= 7))
