"""One position from GPS, compass and speedometer. It has no clock: times are passed in."""

import math
from collections import deque
from typing import Literal, NamedTuple

from edge.devices.readings import Fix
from edge.vehicle.navigation.motion import FRESH_S, Motion
from edge.vehicle.navigation.sphere import Spot, between, moved, step, turn_deg

_RECEIVER_LAG_S = 0.15  # From the moment of a fix to its first sentence.
_STEP_S = 0.25
_SIGMAS_IN_ACCURACY = 2.0
_USUAL_ACCURACY_M = 10.0
_GUESSED_ACCURACY_M = 50.0
_WORTH_LEARNING_FROM_M = 30.0
_LEAST_GAIN, _PARKED_GAIN = 0.3, 0.1
_GATE_SIGMAS, _GATE_MARGIN_M = 3.0, 10.0
_FASTEST_MPS = 90.0
_UNSEEN_MPS = 15.0  # The sigma of a speed that nothing measures.
_BEST_SIGMA_M, _WORST_SIGMA_M = 0.5, 50_000.0
_SAME_WAY_DEG = 10.0
_BELIEVED_AFTER_FIXES, _BELIEVED_AFTER_S = 4, 2.5


class Belief(NamedTuple):
    held_s: float
    lat: float
    lon: float
    speed_mps: float | None
    heading_deg: float | None
    accuracy_m: float
    source: Literal["gps", "dead_reckoning"]


class _Strays(NamedTuple):
    """A run of fixes that agree with each other, and not with the belief."""

    since_s: float
    fixes: int
    last: Fix


class Fusion:
    def __init__(self) -> None:
        self.set_aside = 0
        self._motion = Motion()
        self._spot: Spot | None = None
        self._belief: Belief | None = None
        self._strays: _Strays | None = None
        self._left_parked: tuple[float, float] | None = None  # Its heading and drift then.
        self._now_s = self._heard_s = self._fixed_s = -math.inf
        # A fix's error, and what has been added since. That is mostly bias, so it adds up in full.
        self._fix_sigma_m = self._drift_m = 0.0
        self._driven = self._parked_miss = 0j
        self._trail: deque[tuple[float, complex]] = deque(maxlen=400)

    def note_heading(self, at_s: float, true_deg: float) -> None:
        self._hear(at_s)
        self._motion.compass.add(at_s, true_deg)

    def forget_headings(self) -> None:
        """For when north has been found anew: the step in the readings is not a turn."""
        self._motion.forget_headings()

    def note_speed(self, at_s: float, speed_mps: float) -> None:
        self._hear(at_s)
        self._motion.wheels.add(at_s, speed_mps)

    def note_fix(self, now_s: float, fix: Fix) -> bool:
        """False if the fix is set aside."""
        self._hear(now_s)
        taken_s = fix.received_s - _RECEIVER_LAG_S
        accuracy_m = _GUESSED_ACCURACY_M if fix.estimated else fix.accuracy_m or _USUAL_ACCURACY_M
        sigma_m = min(max(accuracy_m / _SIGMAS_IN_ACCURACY, _BEST_SIGMA_M), _WORST_SIGMA_M)
        spot = moved((fix.lat, fix.lon), self._driven_since(taken_s, fix))
        if (fix.speed_mps or 0) > _FASTEST_MPS or (fix.estimated and self._can_reckon()):
            self.set_aside += 1
            return False
        fits = self._fits(spot, sigma_m)
        if self._spot and not fits and not self._has_really_moved(fix, sigma_m):
            self.set_aside += 1
            return False
        self._motion.note_course(taken_s, fix.speed_mps, fix.heading_deg)
        if fits and accuracy_m <= _WORTH_LEARNING_FROM_M:
            self._motion.learn()
        if self._spot and fits:
            self._blend(self._spot, spot, sigma_m)
        else:
            self._spot, self._fix_sigma_m, self._drift_m = spot, sigma_m, 0.0
            self._parked_miss = 0j
        self._strays = self._left_parked = None
        if not fix.estimated:
            self._fixed_s = taken_s
        self._believe(self._now_s)
        return True

    def belief(self, now_s: float) -> Belief | None:
        """As of now; or, if the position cannot be carried forward, as of when it last could."""
        self._advance(now_s)
        return self._belief

    def speed_mps(self, now_s: float) -> float | None:
        return self._motion.speed_mps(now_s)

    def heading_deg(self, now_s: float) -> float | None:
        return self._motion.heading_deg(now_s)

    @property
    def _sigma_m(self) -> float:
        return min(math.hypot(self._fix_sigma_m, self._drift_m), _WORST_SIGMA_M)

    def _can_reckon(self) -> bool:
        sensors = self._motion.wheels, self._motion.compass
        return bool(self._spot) and all(s.at(self._now_s) is not None for s in sensors)

    def _fits(self, spot: Spot, sigma_m: float) -> bool:
        gate_m = _GATE_SIGMAS * math.hypot(sigma_m, self._sigma_m) + _GATE_MARGIN_M
        return self._spot is not None and abs(between(self._spot, spot)) <= gate_m

    def _has_really_moved(self, fix: Fix, sigma_m: float) -> bool:
        strays = _Strays(fix.received_s, 1, fix)
        if self._strays:
            since_s, fixes, last = self._strays
            speeds = [_FASTEST_MPS if f.speed_mps is None else f.speed_mps for f in (last, fix)]
            reach_m = max(speeds) * (fix.received_s - last.received_s)
            apart_m = abs(between((last.lat, last.lon), (fix.lat, fix.lon)))
            if apart_m <= reach_m + _GATE_SIGMAS * sigma_m + _GATE_MARGIN_M:
                strays = _Strays(since_s, fixes + 1, fix)
        self._strays = strays
        lasted_s = fix.received_s - strays.since_s
        return strays.fixes >= _BELIEVED_AFTER_FIXES and lasted_s >= _BELIEVED_AFTER_S

    def _blend(self, believed: Spot, measured: Spot, sigma_m: float) -> None:
        miss, speed_mps = between(believed, measured), self.speed_mps(self._now_s)
        if speed_mps == 0 and self._sigma_m <= 2 * sigma_m:
            # Parked, and this fix is no great improvement: stay put, but own up to the gap.
            self._parked_miss += (miss - self._parked_miss) * _PARKED_GAIN
            gap_m = abs(self._parked_miss) / _SIGMAS_IN_ACCURACY
            self._fix_sigma_m = max(min(self._sigma_m, sigma_m), gap_m)
        elif speed_mps is None and abs(miss) <= sigma_m * _SIGMAS_IN_ACCURACY:
            self._fix_sigma_m = math.hypot(sigma_m, abs(miss) / _SIGMAS_IN_ACCURACY)
        else:
            gain = self._sigma_m**2 / (self._sigma_m**2 + sigma_m**2)
            gain = 1.0 if speed_mps is None else max(gain, _LEAST_GAIN)
            self._spot, self._parked_miss = moved(believed, miss * gain), 0j
            # A receiver's error changes slowly, so many fixes are hardly better than one.
            left_m = abs(miss) * (1 - gain) / _SIGMAS_IN_ACCURACY
            self._fix_sigma_m = max(gain * sigma_m + (1 - gain) * self._fix_sigma_m, left_m)
        self._drift_m = 0.0

    def _driven_since(self, then_s: float, fix: Fix) -> complex:
        """A fix is old by the time it is read."""
        if self._can_reckon() and self._trail and self._trail[0][0] <= then_s:
            after_s, after = self._now_s, self._driven
            for at_s, driven in reversed(self._trail):
                if at_s <= then_s < after_s:
                    share = (then_s - at_s) / (after_s - at_s)
                    return self._driven - driven - (after - driven) * share
                after_s, after = at_s, driven
        if fix.speed_mps is None or fix.heading_deg is None:
            return 0j
        return step(fix.speed_mps * min(self._now_s - then_s, FRESH_S), fix.heading_deg)

    def _hear(self, at_s: float) -> None:
        self._advance(at_s)
        self._heard_s = at_s

    def _advance(self, to_s: float) -> None:
        if self._spot is None:
            self._now_s = to_s
        while self._spot and (from_s := self._now_s) < to_s:
            all_stale = from_s >= self._heard_s + FRESH_S
            self._now_s = to_s if all_stale else min(to_s, from_s + _STEP_S)
            seconds = self._now_s - from_s
            speed_mps, heading_deg = self.speed_mps(from_s), self.heading_deg(from_s)
            self._allow_for_ignition(speed_mps, heading_deg)
            if speed_mps is None or (speed_mps and heading_deg is None):
                self._drift_m += (_UNSEEN_MPS if speed_mps is None else speed_mps) * seconds
                continue
            by = step(speed_mps * seconds, heading_deg or 0.0)
            self._spot, self._driven = moved(self._spot, by), self._driven + by
            self._drift_m += abs(by) * self._motion.drift(from_s)
            self._trail.append((self._now_s, self._driven))
            self._believe(from_s)

    def _allow_for_ignition(self, speed_mps: float | None, heading_deg: float | None) -> None:
        """Switched off in a garage and on again, facing the same way, it has not been anywhere."""
        if speed_mps:
            self._left_parked = None
        elif speed_mps == 0 and heading_deg is not None:
            if self._left_parked:
                was_deg, drift_m = self._left_parked
                if abs(turn_deg(was_deg, heading_deg)) < _SAME_WAY_DEG:
                    self._drift_m = drift_m
            self._left_parked = heading_deg, self._drift_m

    def _believe(self, at_s: float) -> None:
        """With the speed and heading of `at_s`, which brought it here."""
        assert self._spot
        self._belief = Belief(
            self._now_s,
            *self._spot,
            self.speed_mps(at_s),
            self.heading_deg(at_s),
            self._sigma_m * _SIGMAS_IN_ACCURACY,
            "gps" if at_s - self._fixed_s < FRESH_S else "dead_reckoning",
        )
