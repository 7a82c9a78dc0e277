"""Lays the roads of the plan, and the roundabout where some of them meet."""

import numpy as np

from simulators.town import plan
from simulators.town.curves import Spots, parse, spline
from simulators.town.network import Network, Street

_ROUNDABOUT_RADIUS_M = 26.0
_ROUNDABOUT_SPOTS = 24
_SNAP_M = 40.0


def lay_main_roads() -> Network:
    name, centre = plan.ROUNDABOUT
    # Clockwise, because the town is in England.
    turns = np.arange(_ROUNDABOUT_SPOTS) / -_ROUNDABOUT_SPOTS
    circle = centre + _ROUNDABOUT_RADIUS_M * np.exp(2j * np.pi * turns)
    network = Network()
    network.add(Street(name, "primary", np.append(circle, circle[0]), one_way=True))
    for road in plan.ROADS:
        for spots in _either_side(spline(road.through), centre, circle):
            network.add(Street(road.name, road.highway, spots, bridges=road.bridges))
    for name, course in plan.LANES.items():
        first, *between, last = parse(course)
        start, end = (
            network.junction_for(network.nearest(near), _SNAP_M) for near in (first, last)
        )
        if start is None or end is None:
            raise ValueError(f"{name} ends at a junction that is full: move it in the plan")
        network.add(Street(name, "residential", spline([start, *between, end])))
    return network


def _either_side(spots: Spots, centre: complex, circle: Spots) -> list[Spots]:
    """The road whole, or its two arms if it runs through the roundabout."""
    within = np.flatnonzero(np.abs(spots - centre) < _ROUNDABOUT_RADIUS_M + 8)
    if not len(within):
        return [spots]
    before, after = spots[: within[0]], spots[within[-1] + 1 :]
    return [
        np.append(before, circle[np.abs(circle - before[-1]).argmin()]),
        np.append(circle[np.abs(circle - after[0]).argmin()], after),
    ]
