"""CAP's polygons and circles, and one circle that stands for several of them."""

import math
import re
from collections.abc import Sequence
from itertools import pairwise

import msgspec

from edge.forms.flaws import Flaws, decimal, is_on_earth, quoted

Point = tuple[float, float]  # lat, lon

_EARTH_RADIUS_M = 6_371_008.8
_WIDEST_KM = 20_040
_FLAT = 1e-14  # Square degrees: about a square centimetre.


class Circle(msgspec.Struct, frozen=True):
    lat: float
    lon: float
    radius_m: float


def read_circle(text: str, flaws: Flaws) -> Circle | None:
    centre, *rest = _words(text)
    point = _point(centre)
    if point is None or point == (0, 0):
        flaws.add(f"the circle {quoted(text)} has no possible lat,lon")
        return None
    radius_km = decimal(rest[0]) if len(rest) == 1 else None
    if radius_km is None or not 0 <= radius_km <= _WIDEST_KM:
        flaws.add(f"the circle {quoted(text)} has no possible radius, so only its centre is used")
        radius_km = 0
    return Circle(*point, round(1000.0 * radius_km, 3))


def read_polygon(text: str, flaws: Flaws) -> tuple[Point, ...] | None:
    ring = []
    for word in _words(text):
        if (point := _point(word)) is None:
            flaws.add(f"a polygon has the corner {quoted(word)}, which is no possible lat,lon")
            return None
        ring.append(point)
    if set(ring) == {(0, 0)}:
        flaws.add("a polygon has no corner but 0,0")
        return None
    if len(ring) < 4 or ring[0] != ring[-1]:
        flaws.add("a polygon is not a closed ring of three corners or more")
        ring.append(ring[0])
    return tuple(ring)


def covering(circles: Sequence[Circle], polygons: Sequence[Sequence[Point]]) -> Circle | None:
    """Centred in the first shape, since the middle of several may lie in none of them."""
    if not circles and not polygons:
        return None
    centre = (circles[0].lat, circles[0].lon) if circles else _inside(polygons[0])
    reaches = [_metres(centre, (circle.lat, circle.lon)) + circle.radius_m for circle in circles]
    reaches += [_metres(centre, corner) for ring in polygons for corner in ring]
    return Circle(*centre, round(max(reaches), 3))


def _words(text: str) -> list[str]:
    return re.sub(r" ?, ?", ",", " ".join(text.split())).split(" ")


def _point(word: str) -> Point | None:
    first, _, second = word.partition(",")
    lat, lon = decimal(first), decimal(second)
    return (lat, lon) if lat is not None and lon is not None and is_on_earth(lat, lon) else None


def _inside(ring: Sequence[Point]) -> Point:
    """The centroid or, where that is outside, the middle of the widest part at its latitude."""
    lat, lon = ring[0]
    # Measured from the first corner, which also mends a ring across the 180th meridian.
    corners = [(_wrapped(east - lon), north - lat) for north, east in ring]
    x, y = _centroid(corners)
    crossings = sorted(
        x0 + (y - y0) / (y1 - y0) * (x1 - x0)
        for (x0, y0), (x1, y1) in pairwise(corners)
        if (y0 > y) != (y1 > y)
    )
    spans = list(zip(crossings[::2], crossings[1::2], strict=True))
    if spans and not any(west <= x <= east for west, east in spans):
        x = sum(max(spans, key=lambda span: span[1] - span[0])) / 2
    return round(lat + y, 7), round(_wrapped(lon + x), 7)


def _centroid(corners: Sequence[tuple[float, float]]) -> tuple[float, float]:
    area = x = y = 0.0
    for (x0, y0), (x1, y1) in pairwise(corners):
        cross = x0 * y1 - x1 * y0
        area, x, y = area + cross, x + (x0 + x1) * cross, y + (y0 + y1) * cross
    xs, ys = zip(*corners, strict=True)
    if abs(area) > _FLAT:
        x, y = x / (3 * area), y / (3 * area)
        # The centroid of a ring that crosses itself can be anywhere.
        if min(xs) <= x <= max(xs) and min(ys) <= y <= max(ys):
            return x, y
    return (min(xs) + max(xs)) / 2, (min(ys) + max(ys)) / 2


def _wrapped(lon: float) -> float:
    return (lon + 180) % 360 - 180


def _metres(one: Point, other: Point) -> float:
    lat0, lon0, lat1, lon1 = map(math.radians, (*one, *other))
    haversine = (
        math.sin((lat1 - lat0) / 2) ** 2
        + math.cos(lat0) * math.cos(lat1) * math.sin((lon1 - lon0) / 2) ** 2
    )
    return 2 * _EARTH_RADIUS_M * math.asin(min(1, math.sqrt(haversine)))
