"""What one vehicle's sensors make of the truth. Their flaws are drawn from a seed."""

import math
import random
from collections.abc import Callable
from datetime import datetime

from pygeomag import GeoMag

from edge.devices.nmea import MPS_PER_KNOT
from edge.devices.sentences import checksum
from roads.geo import Plane, Point, distance_m
from simulators.onboard.path import Pose

Truth = Callable[[float], Pose]  # At a time in seconds.

_GPS_M, _GPS_WANDERS_IN_S, _GPS_JITTER_M, _GPS_MPS = 2.5, 30.0, 0.5, 0.15
_LOCAL_FIELD_DEG, _LOCAL_FIELD_OVER_M, _COMPASS_JITTER_DEG = 2.0, 100.0, 1.0


def sentence(text: str) -> bytes:
    return f"${text}*{checksum(text.encode()):02X}\r\n".encode()


class Sensors:
    def __init__(self, truth: Truth, seed: int, noise: float = 1.0) -> None:
        """`noise` scales every flaw: 1 is ordinary equipment, and 0 is perfect."""
        self._truth, self._noise = truth, noise
        chance = random.Random(seed)
        # One each, so that how often one sensor is asked does not change what another says.
        self._sky, self._iron = random.Random(chance.random()), random.Random(chance.random())
        self._offset_deg = chance.uniform(-5, 5) * noise
        self._deviations = [
            (times, chance.uniform(0, most_deg) * noise, chance.uniform(0, math.tau))
            for times, most_deg in ((1, 4.0), (2, 1.5))
        ]
        self._scale = 1 + chance.uniform(-0.04, 0.04) * noise
        self._gps_lag_s = chance.uniform(0.05, 0.4) * noise
        self._compass_lag_s = chance.uniform(0.05, 0.3) * noise
        self._wheels_lag_s = chance.uniform(0.05, 0.4) * noise
        self._gps_error_m, self._gps_at_s = 0j, -math.inf
        self._local_field_deg = 0.0
        self._compass_at: Point | None = None
        self._declination: tuple[Point, float] | None = None

    def nmea(self, now_s: float, now: datetime, *, has_fix: bool = True) -> bytes:
        """One epoch."""
        clock, day = f"{now:%H%M%S}.{now.microsecond // 10_000:02}", f"{now:%d%m%y}"
        if not has_fix:
            return sentence(f"GPRMC,{clock},V,,,,,,,{day},,,N") + sentence(
                f"GPGGA,{clock},,,,,0,00,,,M,,M,,"
            )
        point, heading_deg, speed_mps = self._truth(now_s - self._gps_lag_s)
        kept = math.exp((self._gps_at_s - now_s) / _GPS_WANDERS_IN_S)
        self._gps_error_m = self._gps_error_m * kept + self._scatter(
            _GPS_M * math.sqrt(1 - kept**2)
        )
        self._gps_at_s, error_m = now_s, self._gps_error_m + self._scatter(_GPS_JITTER_M)
        lat, lon = Plane.around(point).point(error_m.real, error_m.imag)
        place = f"{_minutes(lat, 2, 'NS')},{_minutes(lon, 3, 'EW')}"
        velocity = speed_mps + self._scatter(_GPS_MPS)  # Along the heading, and across it.
        course_deg = heading_deg + math.degrees(math.atan2(velocity.imag, velocity.real))
        course = f"{round(course_deg, 1) % 360:.1f}" if speed_mps else ""
        knots = abs(velocity) / MPS_PER_KNOT
        return sentence(f"GPRMC,{clock},A,{place},{knots:.2f},{course},{day},,,A") + sentence(
            f"GPGGA,{clock},{place},1,09,{max(self._noise, 0.5):.1f},50.0,M,0.0,M,,"
        )

    def magnetic_deg(self, now_s: float, now: datetime) -> float:
        point, heading_deg, _ = self._truth(now_s - self._compass_lag_s)
        magnetic_deg = heading_deg - self._declination_deg(point, now)
        angle = math.radians(magnetic_deg)
        own_deg = sum(size * math.sin(n * angle + phase) for n, size, phase in self._deviations)
        # Bridges, rails and other vehicles: no calibration takes these out.
        moved_m = distance_m(self._compass_at, point) if self._compass_at else math.inf
        kept, self._compass_at = math.exp(-moved_m / _LOCAL_FIELD_OVER_M), point
        fresh_deg = self._iron.gauss(0, _LOCAL_FIELD_DEG * math.sqrt(1 - kept**2) * self._noise)
        self._local_field_deg = self._local_field_deg * kept + fresh_deg
        jitter_deg = self._iron.gauss(0, _COMPASS_JITTER_DEG * self._noise)
        return (
            magnetic_deg + self._offset_deg + own_deg + self._local_field_deg + jitter_deg
        ) % 360

    def speed_kph(self, now_s: float) -> int:
        speed_kph = self._truth(now_s - self._wheels_lag_s).speed_mps * 3.6 * self._scale
        return min(int(round(speed_kph, 6)), 255)

    def _scatter(self, sigma: float) -> complex:
        return complex(self._sky.gauss(0, sigma), self._sky.gauss(0, sigma)) * self._noise

    def _declination_deg(self, point: Point, now: datetime) -> float:
        if not self._declination or distance_m(self._declination[0], point) > 10_000:
            year = now.year + now.month / 12
            field = GeoMag().calculate(*point, alt=0, time=year, allow_date_outside_lifespan=True)
            self._declination = point, field.d
        return self._declination[1]


def _minutes(degrees: float, width: int, sides: str) -> str:
    whole, rest = divmod(round(abs(degrees) * 6_000_000), 6_000_000)
    return f"{whole:0{width}}{rest / 100_000:08.5f},{sides[degrees < 0]}"
