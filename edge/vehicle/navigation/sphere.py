"""Short steps on the globe. A step is a complex number: metres north, and `j` metres east."""

import cmath
import math

Spot = tuple[float, float]  # Latitude and longitude.

_METRES_PER_DEGREE = 111_195.08


def turn_deg(from_deg: float, to_deg: float) -> float:
    """The shorter way round; clockwise is positive."""
    return (to_deg - from_deg + 180) % 360 - 180


def step(metres: float, heading_deg: float) -> complex:
    return cmath.rect(metres, math.radians(heading_deg))


def between(start: Spot, end: Spot) -> complex:
    east = turn_deg(start[1], end[1]) * math.cos(math.radians(start[0]))
    return complex(end[0] - start[0], east) * _METRES_PER_DEGREE


def moved(start: Spot, by: complex) -> Spot:
    lat, lon = start
    east = by.imag / _METRES_PER_DEGREE / math.cos(math.radians(lat))
    return max(-90.0, min(90.0, lat + by.real / _METRES_PER_DEGREE)), turn_deg(0, lon + east)
