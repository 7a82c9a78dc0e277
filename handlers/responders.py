"""The vehicles that drivers are told of, indexed by place."""

import math
from datetime import UTC, datetime, timedelta
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from events.decisions import Mark
from handlers.missions import is_silent
from projections.centre import Centre
from projections.state import Tunnel, Vehicle
from projections.tracks import Sighting
from roads.geo import EARTH_RADIUS_M, Point
from roads.lanes import Corridor
from roads.route import Route

FURTHEST_ALERT_M = 1500.0
_NEAR = math.cos(FURTHEST_ALERT_M / EARTH_RADIUS_M)
_LOST_AFTER = 2  # Times `stale_after_s`.
_LEAVING = "assigned", "accepted"
_NEVER = datetime.max.replace(tzinfo=UTC)


class Responder(NamedTuple):
    vehicle: Vehicle
    trip: str  # Its tunnel's id, or its mission's while it has none.
    fix: Sighting
    tunnel: Tunnel | None
    has_left: bool  # Until then it alerts no one, and only has phones ask sooner.
    lost: datetime  # From then on its fix says too little to alert anyone by.
    on_globe: tuple[float, float, float]


class Responders:
    """Only saves time: it follows the state that it is asked about, and holds nothing else."""

    def __init__(self) -> None:
        self._centre: Centre | None = None
        self._sequence, self._seen, self._from, self._until = 0, Mark(), _NEVER, _NEVER
        self._under_way: list[Vehicle] = []
        self._known: dict[str, Responder] = {}
        self._listed: list[Responder] = []
        self._places = np.empty((0, 3))
        self._corridors: WeakKeyDictionary[Route, Corridor] = WeakKeyDictionary()

    def around(self, centre: Centre, point: Point) -> tuple[float, list[tuple[float, Responder]]]:
        """The distance to the nearest, and those near enough to alert, each with its distance."""
        if not (
            centre is self._centre
            and centre.sequence == self._sequence
            and centre.seen is self._seen
            and self._from <= centre.now <= self._until
        ):
            self._follow(centre)
        if not self._listed:
            return math.inf, []
        cosines = self._places.dot(_on_globe(point))
        near = (cosines >= _NEAR).nonzero()[0].tolist()
        found = [(_metres(cosines.item(index)), self._listed[index]) for index in near]
        return _metres(cosines.item(cosines.argmax())), [each for each in found if each[1].has_left]

    def corridor(self, route: Route) -> Corridor:
        if (known := self._corridors.get(route)) is None:
            known = self._corridors[route] = Corridor(route)
        return known

    def _follow(self, centre: Centre) -> None:
        """Without a decision, only the vehicles that have a new fix can have changed."""
        if centre is not self._centre or centre.sequence != self._sequence:
            self._known = {}
            self._under_way = [v for v in centre.vehicles.values() if _is_announced(centre, v)]
        self._centre, self._sequence, self._seen = centre, centre.sequence, centre.seen
        for vehicle in self._under_way:
            known, fix = self._known.get(vehicle.id), vehicle.track.last
            if fix and (known is None or known.fix is not fix):
                self._known[vehicle.id] = _responder(centre, vehicle, fix)
        self._listed = [known for known in self._known.values() if centre.now <= known.lost]
        self._places = np.array([known.on_globe for known in self._listed])
        self._from, self._until = centre.now, min((r.lost for r in self._listed), default=_NEVER)


def _is_announced(centre: Centre, vehicle: Vehicle) -> bool:
    """A planned transport has no mission: it is no emergency, and may be one to keep quiet."""
    mission = centre.mission_of(vehicle)
    if mission is None or mission.state not in (*_LEAVING, "en_route", "transporting"):
        return False
    return not is_silent(centre, mission)


def _responder(centre: Centre, vehicle: Vehicle, fix: Sighting) -> Responder:
    mission = centre.missions[vehicle.mission or ""]
    # A vehicle that stood is still where its fix says when it sets off, however old the fix.
    since = fix.time if vehicle.track.speed_mps else max(fix.time, mission.times[mission.state])
    lost = since + timedelta(seconds=_LOST_AFTER * centre.rules.stale_after_s)
    trip = vehicle.tunnel or mission.id
    return Responder(
        vehicle,
        trip,
        fix,
        centre.tunnel_of(vehicle),
        mission.state not in _LEAVING,
        lost,
        _on_globe(fix.point),
    )


def _on_globe(point: Point) -> tuple[float, float, float]:
    """As a unit vector, so that one product gives the angle to every responder."""
    lat, lon = math.radians(point.lat), math.radians(point.lon)
    return math.cos(lat) * math.cos(lon), math.cos(lat) * math.sin(lon), math.sin(lat)


def _metres(cosine: float) -> float:
    return EARTH_RADIUS_M * math.acos(max(min(cosine, 1.0), -1.0))
