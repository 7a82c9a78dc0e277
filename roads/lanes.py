"""Which road a driver is on, from a single report, and where a route runs over it.

The map has no levels. A bridge or the other carriageway is told from the route as any other road
is: it is another edge, and it fits the report better.
"""

from typing import NamedTuple

from roads.citymap import CityMap
from roads.geo import Point, signed_angle
from roads.route import Route

_HALF_WIDTH_M = 15.0  # Of the widest carriageway.
_USUAL_ERROR_M = 4.0
_GREATEST_ERROR_M = 30.0  # Allowing for more would put a vague phone on every street around it.
_FREE_ANGLE_DEG = 25.0
_M_PER_DEG = 0.5
_FAST_FOR_ROAD = 2.0
_M_PER_MPS = 2.0


class Lane(NamedTuple):
    """A place on an arc without copies."""

    arc: int
    offset_m: float
    bearing_deg: float


def likely_lanes(
    city: CityMap,
    point: Point,
    heading_deg: float | None,
    speed_mps: float | None,
    accuracy_m: float | None,
) -> list[Lane]:
    """The lane that fits best, then those that the report's error could confuse with it.

    A wrong heading, or a speed far beyond the road's, counts as so many metres of distance.
    """
    edges, fits = city.edges, list[tuple[float, Lane]]()
    error_m = min(max(accuracy_m or 0.0, _USUAL_ERROR_M), _GREATEST_ERROR_M)
    for distance_m, edge, along_m, forward_deg in city.grid.near(point, _HALF_WIDTH_M + error_m):
        for arc in (2 * edge, 2 * edge + 1):
            if not edges.legal.item(arc):
                continue
            misfit_m, bearing = distance_m, forward_deg + 180 * (arc & 1)
            if heading_deg is not None:
                error_deg = abs(signed_angle(bearing - heading_deg))
                misfit_m += max(error_deg - _FREE_ANGLE_DEG, 0.0) * _M_PER_DEG
            if speed_mps:
                too_fast_mps = speed_mps - _FAST_FOR_ROAD * edges.speed_mps.item(arc)
                misfit_m += max(too_fast_mps, 0.0) * _M_PER_MPS
            offset_m = edges.length_m.item(edge) - along_m if arc & 1 else along_m
            fits.append((misfit_m, Lane(arc, offset_m, bearing)))
    fits.sort()
    return [lane for misfit_m, lane in fits if misfit_m <= fits[0][0] + error_m]


class Corridor:
    """A route by its edges and nodes. It may pass one more than once."""

    def __init__(self, route: Route) -> None:
        self.arcs: dict[int, list[tuple[int, float]]] = {}  # By edge, with where each begins.
        self.nodes: dict[int, list[float]] = {}
        heads = route.city.edges.head[route.bases]
        columns = route.bases, route.begins_m, heads, route.ends_m
        for arc, begins_m, node, ends_m in zip(*(c.tolist() for c in columns), strict=True):
            self.arcs.setdefault(arc >> 1, []).append((arc, begins_m))
            self.nodes.setdefault(node, []).append(ends_m)
