"""The part of a map where a simulated shift takes place."""

import random

import numpy as np

from roads.citymap import CityMap
from roads.errors import BadMap
from roads.facilities import Facility
from roads.geo import Point, distance_m
from roads.junctions import Junction
from roads.network import Position, RoadClass

_RADIUS_M = 2200
_STATIONS = {
    "ambulance": ("ambulance_station", "hospital"),
    "fire": ("fire_station",),
    "police": ("police",),
}


class District:
    """It lies where the signals are densest, so that a shift on a vast map still meets some."""

    def __init__(self, city: CityMap) -> None:
        self.city = city
        edges = city.edges
        connected = city.reach.enterable & city.reach.leavable
        if not connected.any():
            raise BadMap("the map has no roads that a vehicle can both reach and leave")
        x, y = (axis[edges.first_point[:-1]].repeat(2) for axis in edges.xy)
        spots = np.array([complex(*edges.plane.project(j.lat, j.lon)) for j in city.junctions])
        if len(spots):
            busiest = spots[np.argmax([(abs(spots - spot) < _RADIUS_M).sum() for spot in spots])]
            middle = spots[abs(spots - busiest) < _RADIUS_M].mean()
        else:
            middle = complex(np.median(x[connected]), np.median(y[connected]))
        self.middle = edges.plane.point(middle.real, middle.imag)
        away_m = abs(x + 1j * y - middle)
        near = connected & (away_m <= away_m[connected].min() + _RADIUS_M)
        streets = near & np.isin(
            edges.road_class.repeat(2), range(RoadClass.PRIMARY, RoadClass.SERVICE)
        )
        self._arcs: list[int] = np.flatnonzero(streets if streets.any() else near).tolist()

    def somewhere(self, chance: random.Random) -> Position:
        arc = chance.choice(self._arcs)
        return Position(arc, round(self.city.edges.length_m.item(arc >> 1) * chance.random(), 2))

    def stations(self, vehicle_type: str) -> list[Point]:
        stations = [f for f in self.city.facilities if f.kind in _STATIONS[vehicle_type]]
        return [Point(station.lat, station.lon) for station in self._near(stations)]

    def hospitals(self) -> list[Facility]:
        """Those that take patients, the most central first."""
        hospitals = (f for f in self.city.facilities if f.kind == "hospital")
        near = self._near([f for f in hospitals if f.emergency_department is not False])
        return sorted(near, key=self._away_m)

    def _near(self, facilities: list[Facility]) -> list[Facility]:
        return [facility for facility in facilities if self._away_m(facility) <= 1.5 * _RADIUS_M]

    def _away_m(self, place: Facility | Junction) -> float:
        return distance_m(Point(place.lat, place.lon), self.middle)

    def central_junctions(self, count: int) -> list[Junction]:
        return sorted(self.city.junctions, key=self._away_m)[:count]
