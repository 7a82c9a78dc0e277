"""Which tunnels a change puts out of date."""

from collections.abc import Collection

import numpy as np

from events.fleet import PositionFix
from events.message import Event
from events.tunnels import Cause, TunnelsOutdated
from handlers import plan_routes, whereabouts
from handlers.tunnels import worthwhile_gain_s
from projections.centre import Centre
from projections.state import Tunnel
from projections.tunnels import STEP_BACK_M
from roads.errors import BadPlace
from roads.geo import Ints, distance_m

_FIXES_ASTRAY = 2
_CLEARLY_OFF_M = 70.0  # One fix this far from the route is enough.
_TRY_AGAIN_AFTER_M = 50.0
_PLAN_AHEAD_M = 200.0


def by_roads(
    centre: Centre, cause: Cause, *, worse: Collection[int] = (), better: Collection[int] = ()
) -> list[Event]:
    """Call it before the change is folded, with the arcs that will be slower and faster."""
    changed, eased = {*worse, *better}, np.array(list(better), dtype=np.int64)
    touched = [
        tunnel
        for tunnel in centre.tunnels.values()
        if _runs_over(centre, tunnel, changed)
        or (better and _could_gain(centre, tunnel, cause, eased))
    ]
    return _outdate(touched, cause)


def by_position(centre: Centre, fix: PositionFix) -> list[Event]:
    vehicle = centre.vehicles[fix.vehicle]
    tunnel = centre.tunnel_of(vehicle)
    if tunnel and tunnel.blocked:
        moved_m = distance_m(tunnel.blocked.point, whereabouts.last_point(centre, vehicle))
        return _outdate([tunnel], Cause("vehicle_moved")) if moved_m > _TRY_AGAIN_AFTER_M else []
    if tunnel and _has_left_route(centre, tunnel):
        return _outdate([tunnel], Cause("left_route"))
    return []


def _outdate(tunnels: list[Tunnel], cause: Cause) -> list[Event]:
    news = tuple(tunnel.id for tunnel in tunnels if cause not in tunnel.outdated_by)
    return [TunnelsOutdated(cause, news)] if news else []


def _runs_over(centre: Centre, tunnel: Tunnel, arcs: set[int]) -> bool:
    route = centre.route(tunnel)
    ahead = route.bases[route.index_at(tunnel.progress_m) :].tolist()
    return not tunnel.blocked and not arcs.isdisjoint(ahead)


def _could_gain(centre: Centre, tunnel: Tunnel, cause: Cause, eased: Ints) -> bool:
    if tunnel.blocked:
        return True
    if plan_routes.is_given(centre, tunnel):
        return cause.obstacle is not None
    route, schedule = centre.route(tunnel), centre.schedule(tunnel)
    left_s = schedule.total_s - schedule.seconds_to(tunnel.progress_m)
    here, end = route.point_at(tunnel.progress_m), route.point_at(route.length_m)
    least_s = centre.router.least_time_via_s(here, eased, end)
    return left_s - least_s >= worthwhile_gain_s(centre, left_s)


def _has_left_route(centre: Centre, tunnel: Tunnel) -> bool:
    """Fixes beside the route raise the question; matching them with their history answers it."""
    clearly = tunnel.fixes_astray and tunnel.off_route_m > _CLEARLY_OFF_M
    if tunnel.fixes_astray < _FIXES_ASTRAY and not clearly:
        return False
    try:
        positions = centre.match(centre.vehicles[tunnel.vehicle]).positions
    except BadPlace:
        return True
    bases, route = centre.city.turns.arc_base, centre.route(tunnel)
    ahead = route.stretches(tunnel.progress_m)
    if tunnel.purpose.plan:  # A short cut to a later part of it may have left out a stop.
        last = route.index_at(tunnel.progress_m + _PLAN_AHEAD_M)
        ahead = ahead[: last - route.index_at(tunnel.progress_m) + 1]
    return not any(
        arc == bases[position.arc] and position.offset_m >= from_m - STEP_BACK_M
        for arc, from_m, _ in ahead
        for position in positions
    )
