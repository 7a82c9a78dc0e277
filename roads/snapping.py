"""Puts places on the road network."""

import math
from typing import NamedTuple

from roads.citymap import CityMap
from roads.errors import BadPlace
from roads.geo import Flags, Point, to_cm
from roads.grid import Nearby
from roads.network import Position

FURTHEST_FROM_ROAD_M = 1000
_DETOUR_FOR_CONNECTED_M = 500  # How much further a connected road may be than a scrap.
_SAME_SPOT_M = 0.5


class Spot(NamedTuple):
    """A place on the road, on every legal arc that passes it: at a corner there are several."""

    positions: tuple[Position, ...]
    off_road_m: float


def check_coordinates(point: Point) -> None:
    if not (math.isfinite(point.lat) and math.isfinite(point.lon)):
        raise BadPlace(f"{point} is not a place: coordinates must be finite numbers")
    if abs(point.lat) > 90 or abs(point.lon) > 180:
        swapped = abs(point.lon) <= 90 and abs(point.lat) <= 180
        hint = ". Latitude and longitude look swapped" if swapped else ""
        raise BadPlace(f"{point} is out of range: latitude runs to ±90, longitude to ±180{hint}")


def nearest_road(city: CityMap, point: Point) -> Nearby:
    return nearest_roads(city, point)[0]


def nearest_roads(city: CityMap, point: Point) -> list[Nearby]:
    """Several where they are equally near, as at a corner."""
    return _nearest(city, point, city.edges.legal)


def origin(city: CityMap, point: Point) -> Spot:
    return _spot(city, _nearest(city, point, city.reach.leavable))


def destination(city: CityMap, point: Point) -> Spot:
    return _spot(city, _nearest(city, point, city.reach.enterable))


def on_arcs(city: CityMap, near: Nearby) -> tuple[Position, Position]:
    """A spot on an edge, on its forward and its backward arc."""
    back_m = to_cm(city.edges.length_m.item(near.edge) - near.along_m)
    return Position(2 * near.edge, near.along_m), Position(2 * near.edge + 1, back_m)


def _spot(city: CityMap, nearest: list[Nearby]) -> Spot:
    positions = (p for near in nearest for p in on_arcs(city, near) if city.edges.legal[p.arc])
    return Spot(tuple(positions), nearest[0].distance_m)


def _nearest(city: CityMap, point: Point, preferred: Flags) -> list[Nearby]:
    """The nearest edge that has a preferred arc, and any as near."""
    check_coordinates(point)
    found: list[Nearby] = []
    for radius_m, limit in ((12, 4), (40, 5), (120, 8), (400, 40), (FURTHEST_FROM_ROAD_M, 200)):
        found = city.grid.near(point, radius_m, limit)
        good = [n for n in found if preferred[2 * n.edge] or preferred[2 * n.edge + 1]]
        if good and good[0].distance_m <= found[0].distance_m + _DETOUR_FOR_CONNECTED_M:
            found = good
            break
    if not found:
        raise BadPlace(_why_no_road(city, point))
    return [near for near in found if near.distance_m <= found[0].distance_m + _SAME_SPOT_M]


def _why_no_road(city: CityMap, point: Point) -> str:
    if city.looks_swapped(point):
        return (
            f"{point} is off the map. Latitude and longitude look swapped: "
            f"try {Point(point.lon, point.lat)}"
        )
    if not city.covers(point):
        low, high = city.bounds
        return f"{point} is far from any road: it is off the map, which runs from {low} to {high}"
    return f"{point} is more than {FURTHEST_FROM_ROAD_M} m from any road"
