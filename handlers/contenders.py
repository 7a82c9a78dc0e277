"""Which units could still be the first at a place, by the least time that each could take.

Its sums are those that every machine rounds alike, since they decide whom a decision lists.
"""

import numpy as np

from handlers import whereabouts
from projections.centre import Centre
from projections.state import Vehicle
from roads.catchment import Catchment
from roads.geo import Floats, Ints, Number, Point
from roads.router import LONGEST_WALK_M
from roads.snapping import Spot

NOISE_M = 30.0  # A fix further than this from its road is in a yard, and has to get out.
OFF_ROAD_MPS = 4.0
ROUNDING_S = 0.1
_FIRST_RING_NODES = 128
_NODES_PER_TIMING = 30  # Searching so many costs about half as much as timing one unit.


def straight_s(
    centre: Centre, x: Number, y: Number, gone_m: Number, place: Point, goal: Spot
) -> Number:
    """The least expected time from a fix in the plane, had it been heading there all along."""
    to_x, to_y = centre.city.edges.plane.project(*place)
    east, north = x - to_x, y - to_y
    short_m = goal.off_road_m + (LONGEST_WALK_M if centre.obstacles else 0) + NOISE_M
    metres: Number = np.sqrt(east * east + north * north) - short_m - gone_m
    return metres / centre.router.top_speed_mps


class Contenders:
    """The first bound is a straight line at the map's top speed.

    That leaves hundreds where the way by road is long, as to a motorway. Then a search outwards
    from the place shows how long it takes from the roads around each.
    """

    def __init__(self, centre: Centre, rows: Ints, place: Point, goal: Spot) -> None:
        self._columns, self._rows, self._left = centre.columns, rows, np.arange(len(rows))
        self._where = where = whereabouts.extents(centre, rows)
        self._straight_s = straight_s(centre, where.x, where.y, where.gone.mean_m, place, goal)
        self._least_s = self._straight_s
        self._as_fixed_s = self._straight_s + where.gone.mean_m / centre.router.top_speed_mps
        self._catchment, self._ring_nodes = Catchment(centre.router, goal), _FIRST_RING_NODES
        # One in a tunnel starts from its route, wherever its fix lies.
        self._by_rings_s = np.where(where.in_tunnel, 0.0, np.inf)

    def nearest(self, most: int) -> list[Vehicle]:
        """By last fix. An old one has a low bound, but seldom gives a time worth beating."""
        return self._take(self._left, self._as_fixed_s, most)

    def likeliest(self, most: int, within_s: float) -> list[Vehicle]:
        """Of those that could be there within the time, which must never grow."""
        return self._take(self._within(within_s), self._least_s, most)

    def narrow(self, within_s: float) -> None:
        """Searches one ring further, if that costs less than timing those that it may rule out."""
        left, where, catchment = self._within(within_s), self._where, self._catchment
        if self._ring_nodes > len(left) * _NODES_PER_TIMING:
            return
        ring = catchment.widen(self._ring_nodes, within_s + ROUNDING_S)
        self._ring_nodes *= 2
        free_m = where.gone.within_m[left] + NOISE_M
        by_ring_s = ring.least_s(where.x[left], where.y[left], free_m, OFF_ROAD_MPS)
        self._by_rings_s[left] = np.minimum(self._by_rings_s[left], by_ring_s)
        by_road_s = np.minimum(self._by_rings_s, catchment.beyond_s)
        by_road_s[where.gone.share == 0] = 0
        self._least_s = np.maximum(self._straight_s, by_road_s * where.gone.share)

    def _take(self, left: Ints, ranks: Floats, most: int) -> list[Vehicle]:
        left = left[ranks[left].argsort(kind="stable")]
        self._left = left[most:]
        return self._columns.at(self._rows[left[:most]])

    def _within(self, within_s: float) -> Ints:
        least_s = self._least_s[self._left]
        self._left = self._left[(least_s <= within_s + ROUNDING_S) & (least_s < np.inf)]
        return self._left
