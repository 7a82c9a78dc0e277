"""Distances and bearings on the globe, and a flat plane for work within one city."""

import math
from dataclasses import dataclass
from typing import NamedTuple, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Line = list[tuple[float, float]]  # GeoJSON coordinates: longitude first.
Number = TypeVar("Number", float, Floats)

EARTH_RADIUS_M = 6_371_008.8
_RADIANS_PER_DEGREE = math.pi / 180
METRES_PER_DEGREE = EARTH_RADIUS_M * _RADIANS_PER_DEGREE


class Point(NamedTuple):
    lat: float
    lon: float

    def __str__(self) -> str:
        return f"{self.lat:.6f},{self.lon:.6f}"


def signed_angle(degrees: Number) -> Number:
    """The same direction, from -180 up to 180."""
    return (degrees + 180.0) % 360.0 - 180.0


def to_cm(metres: float) -> float:
    """Several times faster than `round(metres, 2)`, which matters in matching and routing."""
    return round(metres * 100) / 100


def distance_m(a: Point, b: Point) -> float:
    """Great-circle distance."""
    (lat_a, lon_a), (lat_b, lon_b), half = a, b, _RADIANS_PER_DEGREE / 2
    north, east = math.sin((lat_b - lat_a) * half), math.sin((lon_b - lon_a) * half)
    narrowing = math.cos(lat_a * _RADIANS_PER_DEGREE) * math.cos(lat_b * _RADIANS_PER_DEGREE)
    chord = math.sqrt(north * north + narrowing * east * east)
    return 2 * EARTH_RADIUS_M * math.asin(min(1.0, chord))


def bearing_deg(a: Point, b: Point) -> float:
    """Degrees clockwise from north, from `a` to a nearby `b`."""
    east = signed_angle(b.lon - a.lon) * math.cos(math.radians(a.lat))
    return math.degrees(math.atan2(east, b.lat - a.lat)) % 360


def step_lengths_m(lat: Floats, lon: Floats) -> Floats:
    """The distance from each point of a line to the next."""
    east = signed_angle(np.diff(lon)) * np.cos(np.radians((lat[1:] + lat[:-1]) / 2))
    return np.hypot(east, np.diff(lat)) * METRES_PER_DEGREE


def ranges(starts: Ints, counts: Ints) -> Ints:
    """The runs `start, start + 1, …`, each `count` long, joined into one array."""
    ends = counts.cumsum()
    joined: Ints = (starts - ends + counts).repeat(counts) + np.arange(ends[-1] if len(ends) else 0)
    return joined


@dataclass(frozen=True, slots=True)
class Plane:
    """Metres east and north of an origin. Good to about 1% within 50 km of it."""

    lat: float
    lon: float
    metres_per_degree_east: float

    @classmethod
    def around(cls, origin: Point) -> Self:
        # Rounded, so that a last-digit difference between two machines' cosines changes nothing.
        scale = round(METRES_PER_DEGREE * math.cos(math.radians(origin.lat)), 1)
        return cls(origin.lat, origin.lon, scale or 0.1)  # At a pole it would be zero.

    def project(self, lat: Number, lon: Number) -> tuple[Number, Number]:
        east = signed_angle(lon - self.lon) * self.metres_per_degree_east
        return east, (lat - self.lat) * METRES_PER_DEGREE

    def point(self, x: float, y: float) -> Point:
        lon = signed_angle(self.lon + x / self.metres_per_degree_east)
        return Point(self.lat + y / METRES_PER_DEGREE, lon)
