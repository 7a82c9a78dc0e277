"""The report's pictures, as SVG that the page's style sheet colours."""

from collections.abc import Mapping, Sequence
from html import escape

import numpy as np

from greentunnel.analytics.report.coverage import Reached, Unit
from greentunnel.analytics.report.intervals import Figures
from greentunnel.analytics.report.wording import clock
from roads.geo import Flags, Floats

_STEPS_S = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 1200, 1800, 3600)
_LEFT, _TOP, _BOTTOM = 46, 10, 24
_MAP_SIZE = 900


def by_hour(name: str, hours: Mapping[str, Figures], target_s: float | None) -> str:
    """A bar for the mean of each local hour, and a mark for its 90th percentile."""
    width, height = 480, 190
    ticks = _ticks(max([target_s or 0, *(figures.p90_s or 0 for figures in hours.values())]))
    slot, floor = (width - _LEFT) / 24, height - _BOTTOM
    scale = (floor - _TOP) / ticks[-1]
    parts = _grid(ticks, floor, scale, width)
    for hour in range(0, 24, 3):
        parts.append(_text(_LEFT + (hour + 0.5) * slot, height - 6, f"{hour:02}", "middle"))
    for label, figures in hours.items():
        x, mean, p90 = _LEFT + int(label) * slot + 2, figures.mean_s or 0, figures.p90_s or 0
        said = f"{label:0>2}:00: mean {clock(mean)}, 90th percentile {clock(p90)}"
        tall = max(mean * scale, 1)
        parts.append(
            f'<g><title>{said}</title><rect class="mean" x="{x:.1f}" y="{floor - tall:.1f}" '
            f'width="{slot - 4:.1f}" height="{tall:.1f}" rx="2"/>'
            f'<path class="p90" d="M{x:.1f} {floor - p90 * scale:.1f}h{slot - 4:.1f}"/></g>'
        )
    if target_s:
        parts.append(f'<path class="target" d="M{_LEFT} {floor - target_s * scale:.1f}H{width}"/>')
    return _svg(width, height, f"{name} by local hour", parts)


def scatter(trips: Sequence[tuple[float, float]]) -> str:
    width, height = 480, 340
    ticks, floor = _ticks(max(map(max, trips))), height - _BOTTOM - 18
    up, across = (floor - _TOP - 16) / ticks[-1], (width - _LEFT - 20) / ticks[-1]
    parts = _grid(ticks, floor, up, width - 20)
    parts += [_text(_LEFT + tick * across, floor + 16, clock(tick), "middle") for tick in ticks]
    parts += [_text(width / 2, height - 4, "Predicted", "middle"), _text(2, 11, "Actual", "start")]
    parts.append(f'<path class="target" d="M{_LEFT} {floor}L{width - 20} {_TOP + 16}"/>')
    parts += [
        f'<circle class="trip" cx="{_LEFT + predicted * across:.1f}" '
        f'cy="{floor - actual * up:.1f}" r="3"/>'
        for predicted, actual in trips
    ]
    return _svg(width, height, "Predicted against actual drives to the scene", parts)


class Maps:
    """The streets are drawn once, and each type's map refers to them."""

    def __init__(self, reached: Reached) -> None:
        self._reached, self._edges = reached, reached.city.edges
        x, y = self._edges.xy
        shown = np.repeat(reached.streets, np.diff(self._edges.first_point))
        shown |= not shown.any()
        # A few long roads often trail far out of an extract.
        (west, east), (south, north) = (np.percentile(a[shown], (0.2, 99.8)) for a in (x, y))
        self._scale = 0.92 * _MAP_SIZE / max(east - west, north - south, 1.0)
        self._height = max(round((north - south) * self._scale / 0.92), _MAP_SIZE // 3)
        self._middle = (west + east) / 2, (south + north) / 2
        self._x, self._y = (np.rint(axis).astype(int).tolist() for axis in self._placed(x, y))
        self._drawn = False

    def of(self, kind: str, units: Sequence[Unit]) -> str:
        streets = self._reached.streets
        base = '<use href="#streets"/>'
        if not self._drawn:
            base, self._drawn = f'<path id="streets" d="{self._path(streets)}"/>', True
        within = self._path(streets & self._reached.by_type[kind])
        parts = [f'<g class="street">{base}</g><path class="reached" d="{within}"/>']
        for unit in (unit for unit in units if unit.type == kind):
            x, y = self._placed(*self._edges.plane.project(np.array(unit.lat), np.array(unit.lon)))
            parts.append(
                f'<circle class="unit" cx="{x:.0f}" cy="{y:.0f}" r="9">'
                f"<title>{escape(unit.vehicle)}</title></circle>"
            )
        metres = max(m for m in (1, 100, 1000, 5000, 20_000) if m == 1 or m * self._scale < 250)
        foot, label = self._height - 16, f"{metres / 1000:g} km"
        parts.append(f'<path class="p90" d="M16 {foot}h{metres * self._scale:.0f}"/>')
        parts.append(_text(16, foot - 10, label, "start"))
        return _svg(_MAP_SIZE, self._height, f"Streets in reach of {kind} units", parts, "map")

    def _placed(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        east, north = (x - self._middle[0]) * self._scale, (y - self._middle[1]) * self._scale
        return _MAP_SIZE / 2 + east, self._height / 2 - north

    def _path(self, edges: Flags) -> str:
        """Points that fall on one spot are drawn once, which keeps a large city's file small."""
        first, lines, pen = self._edges.first_point.tolist(), [], None
        for edge in np.flatnonzero(edges).tolist():
            span = slice(first[edge], first[edge + 1])
            start, *rest = zip(self._x[span], self._y[span], strict=True)
            if start != pen:
                lines.append(f"M{start[0]} {start[1]}")
            pen = start
            for point in rest:
                if point != pen:
                    lines.append(f"l{point[0] - pen[0]} {point[1] - pen[1]}")
                    pen = point
        return "".join(lines)


def _ticks(highest_s: float) -> list[int]:
    step = next((s for s in _STEPS_S if highest_s <= 5 * s), 3600 * (int(highest_s) // 18_000 + 1))
    return list(range(0, max(int(np.ceil(highest_s / step)), 1) * step + 1, step))


def _grid(ticks: Sequence[int], floor: float, scale: float, right: float) -> list[str]:
    return [
        f'<path class="rule" d="M{_LEFT} {floor - tick * scale:.1f}H{right}"/>'
        + _text(_LEFT - 6, floor - tick * scale + 4, clock(tick), "end")
        for tick in ticks
    ]


def _text(x: float, y: float, text: str, anchor: str) -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}">{text}</text>'


def _svg(width: int, height: int, label: str, parts: Sequence[str], kind: str = "chart") -> str:
    head = f'<svg class="{kind}" viewBox="0 0 {width} {height}" role="img"'
    return f'{head} aria-label="{escape(label)}">{"".join(parts)}</svg>'
