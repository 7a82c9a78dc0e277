"""The vehicle's speed and heading, from whichever of its sensors have spoken lately."""

import math
from collections import deque
from typing import NamedTuple

from edge.vehicle.navigation.bias import compass_bias, speedometer_bias
from edge.vehicle.navigation.sphere import turn_deg

FRESH_S = 2.5  # Some receivers report only every 2 s.

_RECEIVER_NOISE_MPS = 0.7  # A parked receiver shows speeds up to this, and any course.
_TOWED_MPS = 2.0
_DISAGREEING_MPS = 5.0
_LEARNING_MPS = 3.0
_STEADY_S, _STEADY_DEG, _STEADY_MPS = 1.0, 6.0, 0.6
_LESSON_EVERY_S = 0.9  # A faster receiver repeats itself.
_LASTING_SCATTER = 0.35  # The rest of the compass's scatter cancels out along the way.
_UNSEEN_TURN = 0.25  # Error for each metre, going by the last fix's course alone.


class _Samples:
    def __init__(self) -> None:
        self._recent: deque[tuple[float, float]] = deque(maxlen=200)

    def add(self, at_s: float, value: float) -> None:
        self._recent.append((at_s, value))

    def at(self, at_s: float) -> float | None:
        for taken_s, value in reversed(self._recent):
            if taken_s <= at_s:
                return value if at_s - taken_s < FRESH_S else None
        return None


class _Course(NamedTuple):
    """What GPS said, and what the other sensors said at that moment."""

    at_s: float
    speed_mps: float | None
    heading_deg: float | None
    wheels_mps: float | None
    compass_deg: float | None


class Motion:
    """While GPS is fresh it gives the values, and the other sensors the change since."""

    def __init__(self) -> None:
        self.compass, self.wheels = _Samples(), _Samples()
        self._compass_bias, self._wheels_bias = compass_bias(), speedometer_bias()
        self._course = _Course(-math.inf, None, None, None, None)
        self._next_lesson_s = -math.inf
        self._parked_facing_deg: float | None = None

    def note_course(self, at_s: float, speed_mps: float | None, heading_deg: float | None) -> None:
        wheels_mps = self.wheels.at(at_s)
        noise_mps = _TOWED_MPS if wheels_mps == 0 else _RECEIVER_NOISE_MPS
        if speed_mps is not None and speed_mps < noise_mps:
            speed_mps, heading_deg = min(speed_mps, wheels_mps or 0.0), None
        elif heading_deg is not None:
            self._parked_facing_deg = heading_deg
        self._course = _Course(at_s, speed_mps, heading_deg, wheels_mps, self.compass.at(at_s))

    def forget_headings(self) -> None:
        self.compass, self._course = _Samples(), self._course._replace(compass_deg=None)

    def learn(self) -> None:
        """From the last course. Not in bends or while braking, where lag would pass for bias."""
        at_s, speed_mps, heading_deg, wheels_mps, compass_deg = self._course
        if speed_mps is None or speed_mps < _LEARNING_MPS or at_s < self._next_lesson_s:
            return
        self._next_lesson_s = at_s + _LESSON_EVERY_S
        was_mps, was_deg = self.wheels.at(at_s - _STEADY_S), self.compass.at(at_s - _STEADY_S)
        if wheels_mps and was_mps and abs(wheels_mps - was_mps) < _STEADY_MPS:
            corrected = wheels_mps + self._wheels_bias.at(wheels_mps)
            self._wheels_bias.learn(wheels_mps, speed_mps - corrected)
        if heading_deg is None or compass_deg is None or was_deg is None:
            return
        if abs(turn_deg(was_deg, compass_deg)) < _STEADY_DEG:
            corrected = compass_deg + self._compass_bias.at(compass_deg)
            self._compass_bias.learn(compass_deg, turn_deg(corrected, heading_deg))

    def speed_mps(self, at_s: float) -> float | None:
        course, wheels_mps = self._course, self.wheels.at(at_s)
        if at_s - course.at_s < FRESH_S and course.speed_mps is not None:
            if wheels_mps is None or course.wheels_mps is None:
                return course.speed_mps
            if abs(course.wheels_mps - course.speed_mps) > _DISAGREEING_MPS:
                return course.speed_mps
            if wheels_mps or not course.wheels_mps:
                return max(0.0, course.speed_mps + wheels_mps - course.wheels_mps)
        return wheels_mps and max(0.0, wheels_mps + self._wheels_bias.at(wheels_mps))

    def heading_deg(self, at_s: float) -> float | None:
        course, compass_deg = self._course, self.compass.at(at_s)
        if at_s - course.at_s < FRESH_S and course.heading_deg is not None:
            if compass_deg is None or course.compass_deg is None:
                return course.heading_deg
            return (course.heading_deg + compass_deg - course.compass_deg) % 360
        if compass_deg is not None:
            return (compass_deg + self._compass_bias.at(compass_deg)) % 360
        return self._parked_facing_deg if self.speed_mps(at_s) == 0 else None

    def drift(self, at_s: float) -> float:
        """One sigma of the error that each metre driven adds."""
        wheels_mps, compass_deg = self.wheels.at(at_s), self.compass.at(at_s)
        if not wheels_mps or compass_deg is None:
            return _UNSEEN_TURN
        along = self._wheels_bias.sigma_at(wheels_mps) / wheels_mps
        across = math.radians(self._compass_bias.sigma_at(compass_deg))
        return math.hypot(
            along, across, math.radians(self._compass_bias.scatter) * _LASTING_SCATTER
        )
