"""Vehicles that report once a second: parked, patrolling, or following a tunnel."""

import random
from bisect import bisect
from datetime import UTC, datetime, timedelta
from itertools import accumulate, pairwise

from events.records import VehicleRecord
from roads.citymap import CityMap
from roads.geo import Line, Point, bearing_deg, distance_m

_MOVING_SHARE = 0.3
_PATROL_MPS, _RESPONSE_MPS = 8.0, 13.0
_PATROL_ARCS = 60


def frame(subject: str, data: bytes) -> bytes:
    """As NATS's own protocol has it, so that making the load costs little of the machine."""
    return b"PUB %b %d\r\n%b\r\n" % (subject.encode(), len(data), data)


class Course:
    def __init__(self, line: Line, speed_mps: float) -> None:
        self._points = [Point(lat, lon) for lon, lat in line]
        self._marks_m = [0.0, *accumulate(distance_m(*step) for step in pairwise(self._points))]
        self.speed_mps, self._at_m = speed_mps, 0.0

    @property
    def finished(self) -> bool:
        return self._at_m >= self._marks_m[-1]

    def advance(self) -> str:
        """One second on, as the fields of a fix."""
        self._at_m += self.speed_mps
        if self.finished:
            return '"lat":{:.6f},"lon":{:.6f},"speed_mps":0'.format(*self._points[-1])
        index = bisect(self._marks_m, self._at_m)
        start, end = self._points[index - 1 : index + 1]
        begins_m, ends_m = self._marks_m[index - 1 : index + 1]
        share = (self._at_m - begins_m) / (ends_m - begins_m)
        lat, lon = (a + share * (b - a) for a, b in zip(start, end, strict=True))
        motion = f'"speed_mps":{self.speed_mps},"heading_deg":{bearing_deg(start, end):.0f}'
        return f'"lat":{lat:.6f},"lon":{lon:.6f},{motion}'


class Fleet:
    def __init__(self, city: CityMap, size: int, region: str, seed: int) -> None:
        self._city, self._region, self._chance = city, region, random.Random(seed)
        usable = city.edges.legal & city.reach.leavable[: len(city.edges.legal)]
        self._arcs: list[int] = usable.nonzero()[0].tolist()
        self._leaving: dict[int, list[int]] = {}
        for arc in self._arcs:
            self._leaving.setdefault(city.edges.head.item(arc ^ 1), []).append(arc)
        self.records = [VehicleRecord(f"V{number}", "ambulance") for number in range(size)]
        self.names = [record.id for record in self.records]
        self._courses = {name: self._idle() for name in self.names}

    def somewhere(self) -> Point:
        return self._city.edges.point(self._chance.choice(self._arcs), 0.0)

    def respond(self, name: str, line: Line) -> None:
        self._courses[name] = Course(line, _RESPONSE_MPS)

    def is_standing(self, name: str) -> bool:
        return self._courses[name].finished

    def is_responding(self, name: str) -> bool:
        return self._courses[name].speed_mps == _RESPONSE_MPS and not self.is_standing(name)

    def advance(self, name: str) -> str:
        return self._courses[name].advance()

    def fix(self, name: str, time: str) -> bytes:
        data = f'{{"vehicle":"{name}",{self.advance(name)}}}'
        return f'{{"type":"position_fix","version":1,"time":"{time}","data":{data}}}'.encode()

    def fixes(self, names: list[str], age_s: float = 0) -> bytes:
        time = (datetime.now(UTC) - timedelta(seconds=age_s)).isoformat()
        subject = f"{self._region}.telemetry.position_fix"
        return b"".join([frame(f"{subject}.{name}", self.fix(name, time)) for name in names])

    def _idle(self) -> Course:
        edges, arc = self._city.edges, self._chance.choice(self._arcs)
        points = [edges.point(arc, 0.0)] * 2
        for _ in range(_PATROL_ARCS if self._chance.random() < _MOVING_SHARE else 0):
            length_m = edges.length_m.item(arc >> 1)
            points += [edges.point(arc, length_m * share) for share in (0.33, 0.67, 1.0)]
            onward = self._leaving.get(edges.head.item(arc), [arc ^ 1])
            arc = self._chance.choice([each for each in onward if each != arc ^ 1] or onward)
        return Course([(lon, lat) for lat, lon in points], _PATROL_MPS)
