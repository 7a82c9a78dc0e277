"""A vehicle's track: the fixes that were believed, and a count of those that were not."""

from datetime import datetime, timedelta
from typing import Literal

from msgspec import Struct

from events.fleet import PositionFix
from events.message import Envelope
from roads.citymap import CityMap
from roads.geo import METRES_PER_DEGREE, Point, distance_m
from roads.matching import Seen

Fault = Literal["out_of_range", "null_island", "swapped", "future", "late", "vague", "jump"]

TRAIL_AGE = timedelta(minutes=5)
_TRAIL_FIXES = 5
_TRAIL_STEP_M = 20  # Closer fixes say more about noise than about direction.
_CLOCK_SKEW = timedelta(seconds=10)
_TOP_SPEED_MPS = 70
_NOISE_M = 100
_FIXES_TO_BELIEVE = 3
_STANDING_MPS = 1.0
_SPEED_OVER_S = 60
_STOPPED_AFTER = timedelta(seconds=8)  # Within one step of the trail.
_VAGUE_M = 100
_SHARP_FIX_LASTS = timedelta(seconds=60)


class Sighting(Struct, frozen=True, gc=False):
    time: datetime
    point: Point
    speed_mps: float | None
    heading_deg: float | None  # None when standing: a receiver's course is then noise.
    accuracy_m: float

    def could_lead_to(self, later: "Sighting") -> bool:
        reach_m = _TOP_SPEED_MPS * (later.time - self.time).total_seconds()
        reach_m += _NOISE_M + self.accuracy_m + later.accuracy_m
        return (
            _at_most_m(self.point, later.point) < reach_m
            or distance_m(self.point, later.point) <= reach_m
        )


class Track(Struct):
    last: Sighting | None = None
    speed_mps: float = 0.0
    trail: list[Sighting] = []
    doubted: list[Sighting] = []  # Jumps that agree with each other.
    set_aside: dict[Fault, int] = {}

    def fault(self, report: Envelope[PositionFix], city: CityMap) -> Fault | None:
        """Why a fix would be set aside, if it would."""
        return self._fault(report, _sighting(report), city)

    def _fault(
        self, report: Envelope[PositionFix], sighting: Sighting, city: CityMap
    ) -> Fault | None:
        if fault := impossibility(sighting.point, city):
            return fault
        if report.time - report.now > _CLOCK_SKEW:
            return "future"
        if self.last is None or self.last.time - report.now > _CLOCK_SKEW:
            return None  # One dated by a clock that has since been set back must not rule out all.
        return self._doubt(sighting, self.last)

    def _doubt(self, sighting: Sighting, last: Sighting) -> Fault | None:
        if sighting.time < last.time:
            return "late"
        less_sharp = sighting.accuracy_m > _VAGUE_M >= last.accuracy_m
        if less_sharp and sighting.time - last.time < _SHARP_FIX_LASTS:
            return "vague"
        believed = (
            last.could_lead_to(sighting) or len(self._agreeing(sighting)) >= _FIXES_TO_BELIEVE
        )
        return None if believed else "jump"

    def record(self, report: Envelope[PositionFix], city: CityMap) -> bool:
        """Returns whether the fix was believed."""
        sighting = _sighting(report)
        if fault := self._fault(report, sighting, city):
            self.set_aside[fault] = self.set_aside.get(fault, 0) + 1
            if fault == "jump":
                self.doubted = self._agreeing(sighting)
            return False
        if self.last and sighting.time < self.last.time:  # The clock has been set back.
            self.trail = []
        if self.doubted:
            self.doubted = []
            if self.last and not self.last.could_lead_to(sighting):
                self.trail = []
        self.last = sighting
        trail = self.trail
        while trail and sighting.time - trail[0].time > TRAIL_AGE:
            del trail[0]
        if sighting.speed_mps != 0 and not (trail and _is_within_a_step(trail[-1], sighting)):
            trail.append(sighting)
            del trail[:-_TRAIL_FIXES]
        self.speed_mps = self._speed_at(sighting)
        return True

    def history(self) -> list[Seen]:
        """The last fix and those that led up to it, for matching."""
        fixes = [*self._before_last(), self.last] if self.last else []
        return [Seen(fix.point, fix.heading_deg) for fix in fixes]

    @property
    def moving(self) -> bool:
        return self.speed_mps > 0 or bool(self.last and self.last.heading_deg is not None)

    def _speed_at(self, last: Sighting) -> float:
        """As reported, or else since the last distinct fix."""
        if last.speed_mps is not None:
            return last.speed_mps
        here_since = self.trail[-1] if self.trail else last
        if last.time - here_since.time >= _STOPPED_AFTER:
            return 0.0
        if before := self._before_last():
            elapsed_s = (last.time - before[-1].time).total_seconds()
            speed = distance_m(before[-1].point, last.point) / max(elapsed_s, 1.0)
            if elapsed_s <= _SPEED_OVER_S and speed >= _STANDING_MPS:
                return round(min(speed, _TOP_SPEED_MPS / 2), 2)
        return 0.0

    def _before_last(self) -> list[Sighting]:
        last, trail = self.last, self.trail
        if last and trail and _is_within_a_step(trail[-1], last):
            return trail[:-1]
        return trail

    def _agreeing(self, sighting: Sighting) -> list[Sighting]:
        agrees = self.doubted and self.doubted[-1].could_lead_to(sighting)
        return [*self.doubted, sighting] if agrees else [sighting]


def impossibility(point: Point, city: CityMap) -> Fault | None:
    if not (abs(point.lat) <= 90 and abs(point.lon) <= 180):
        return "out_of_range"
    if abs(point.lat) < 1e-4 and abs(point.lon) < 1e-4:
        return "null_island"
    return "swapped" if city.looks_swapped(point) else None


def _at_most_m(a: Point, b: Point) -> float:
    """Much quicker than the distance, and mostly enough."""
    return (abs(a.lat - b.lat) + abs(a.lon - b.lon)) * METRES_PER_DEGREE


def _is_within_a_step(a: Sighting, b: Sighting) -> bool:
    return distance_m(a.point, b.point) < _TRAIL_STEP_M


def _sighting(report: Envelope[PositionFix]) -> Sighting:
    fix = report.body
    standing = fix.speed_mps is not None and fix.speed_mps < _STANDING_MPS
    # A fix from a slightly fast clock must not outrank the ones that follow it.
    time, point = min(report.time, report.now), Point(fix.lat, fix.lon)
    if standing:
        return Sighting(time, point, 0.0, None, fix.accuracy_m or 0.0)
    return Sighting(time, point, fix.speed_mps, fix.heading_deg, fix.accuracy_m or 0.0)
