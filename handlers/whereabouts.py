"""Where a vehicle is now, as far as its last fix can tell."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from projections.centre import Centre
from projections.state import Tunnel, Vehicle
from roads.geo import Flags, Floats, Ints, Point
from roads.router import Start
from roads.spread import Limits, Possibility, Travel, limits, spread, travel

# How long a standing vehicle tends to stay: in traffic, and when it has nowhere to go.
_HELD_UP_S = 15.0
_PARKED_S = 3600.0


class Extents(NamedTuple):
    """By vehicle: its last fix in the map's plane, and how far it can have gone since."""

    x: Floats
    y: Floats
    gone: Limits
    in_tunnel: Flags


def fix_age_s(centre: Centre, vehicle: Vehicle) -> float:
    """Infinite if it has had no fix."""
    last = vehicle.track.last
    return max((centre.now - last.time).total_seconds(), 0.0) if last else math.inf


def is_stale(centre: Centre, vehicle: Vehicle) -> bool:
    return fix_age_s(centre, vehicle) > centre.rules.stale_after_s


def last_point(centre: Centre, vehicle: Vehicle) -> Point:
    if vehicle.track.last:
        return vehicle.track.last.point
    if tunnel := centre.tunnel_of(vehicle):  # Its fixes have expired, or a power cut took them.
        return centre.route(tunnel).point_at(tunnel.progress_m)
    raise LookupError(f"{vehicle.id} has no position")


def is_on_route(tunnel: Tunnel) -> bool:
    return not tunnel.blocked and not tunnel.fixes_astray


def start(centre: Centre, vehicle: Vehicle) -> Start:
    """Its place on the road at its last fix. Raises `BadPlace` if that was far from any."""
    tunnel = centre.tunnel_of(vehicle)
    if tunnel and (not vehicle.track.last or (tunnel.progress_m and is_on_route(tunnel))):
        return Start((centre.route(tunnel).position_at(tunnel.progress_m),), vehicle.track.moving)
    return Start(centre.match(vehicle).positions, vehicle.track.moving)


def travelled_from(centre: Centre, vehicle: Vehicle, origin: Start) -> Travel:
    """How far it has gone since its last fix, on roads as fast as the one that it was on."""
    arc = centre.city.turns.arc_base.item(origin.positions[0].arc)
    road_mps = centre.router.costs.speed_mps.item(arc)
    under_way = vehicle.tunnel and centre.is_running(centre.tunnels[vehicle.tunnel])
    elapsed_s = min(fix_age_s(centre, vehicle), centre.rules.too_old_after_s)
    mean_stop_s = _HELD_UP_S if under_way else _PARKED_S
    return travel(vehicle.track.speed_mps, road_mps, elapsed_s, mean_stop_s)


def extents(centre: Centre, rows: Ints) -> Extents:
    """For rows of the fleet's columns that all have a fix."""
    table = centre.columns.table
    in_tunnel = table["in_tunnel"][rows]
    gone = limits(
        table["speed_mps"][rows],
        centre.router.top_speed_mps,
        centre.columns.fix_ages_s(centre.now)[rows].clip(0, centre.rules.too_old_after_s),
        np.where(in_tunnel, _HELD_UP_S, _PARKED_S),
    )
    x, y = centre.city.edges.plane.project(table["lat"][rows], table["lon"][rows])
    return Extents(x, y, gone, in_tunnel)


def travelled_on(centre: Centre, vehicle: Vehicle, tunnel: Tunnel) -> Travel:
    position = centre.route(tunnel).position_at(tunnel.progress_m)
    return travelled_from(centre, vehicle, Start((position,)))


def possibilities(centre: Centre, vehicle: Vehicle) -> list[Possibility]:
    """The stretches that it can be on, likeliest first."""
    origin, tunnel = start(centre, vehicle), centre.tunnel_of(vehicle)
    planned = dict(pairwise(tunnel.path.arcs)) if tunnel and not tunnel.blocked else {}
    return spread(centre.router, origin.positions, travelled_from(centre, vehicle, origin), planned)
