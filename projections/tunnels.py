"""Folds the tunnel table: each tunnel's route, its vehicle's progress and its requests."""

from events.message import Envelope, Event
from events.tunnels import (
    Path,
    TunnelBlocked,
    TunnelClosed,
    TunnelPlanned,
    TunnelRecalculated,
    TunnelsOutdated,
)
from projections.centre import Centre
from projections.state import Blockage, Tunnel
from projections.tracks import Sighting
from roads.geo import Point, distance_m, to_cm

STEP_BACK_M = 40  # A fix this far behind the last is noise, not a vehicle that has turned.
_BESIDE_ROUTE_M = 25
_HEADING_ERROR_DEG = 70
_STANDING_WEIGHT = 0.2


def evolve(centre: Centre, fact: Envelope[Event]) -> None:
    match fact.body:
        case TunnelPlanned(tunnel_id, vehicle, purpose, path):
            centre.tunnels[tunnel_id] = Tunnel(tunnel_id, vehicle, purpose, fact.time, path)
            centre.vehicles[vehicle].tunnel = tunnel_id
            centre.note_change(centre.vehicles[vehicle])
            centre.tunnels_planned += 1
            if purpose.mission:
                centre.missions[purpose.mission].tunnels.append(tunnel_id)
        case TunnelsOutdated(cause, tunnel_ids):
            for tunnel_id in tunnel_ids:
                centre.tunnels[tunnel_id].outdated_by.append(cause)
        case TunnelRecalculated(tunnel_id, path=path):
            tunnel = centre.tunnels[tunnel_id]
            tunnel.recalculated, tunnel.outdated_by, tunnel.blocked = fact.time, [], None
            if path:
                _start_over(tunnel, path)
        case TunnelBlocked(tunnel_id, reason=reason, lat=lat, lon=lon):
            tunnel = centre.tunnels[tunnel_id]
            tunnel.recalculated, tunnel.outdated_by = fact.time, []
            tunnel.blocked = Blockage(reason, Point(lat, lon))
        case TunnelClosed(tunnel_id, vehicle):
            centre.vehicles[vehicle].tunnel = None
            centre.note_change(centre.vehicles[vehicle])
            centre.drop_tunnel(tunnel_id)


def follow(centre: Centre, tunnel: Tunnel, fix: Sighting, *, standing: bool) -> None:
    """Moves a tunnel's progress on to a fix, or notes that the fix is not on its route."""
    route = centre.route(tunnel)
    # Looking only a little ahead stops a route that passes itself from being cut short.
    ahead_m = 3 * distance_m(route.point_at(tunnel.progress_m), fix.point) + STEP_BACK_M
    window = tunnel.progress_m - STEP_BACK_M, tunnel.progress_m + round(ahead_m)
    beside = route.beside(fix.point, fix.heading_deg, *window)
    tunnel.off_route_m = beside.distance_m
    near = beside.distance_m <= _BESIDE_ROUTE_M + min(fix.accuracy_m, _BESIDE_ROUTE_M)
    if near and beside.heading_error_deg <= _HEADING_ERROR_DEG:
        step_m = beside.at_m - tunnel.progress_m
        if standing and step_m < _BESIDE_ROUTE_M:
            # Keeping only the forward errors would creep a waiting vehicle past its signal.
            step_m *= _STANDING_WEIGHT
        elif step_m < 0:
            step_m = 0.0
        tunnel.progress_m = min(max(to_cm(tunnel.progress_m + step_m), 0.0), route.length_m)
        tunnel.fixes_astray = 0
    else:
        tunnel.fixes_astray += 1


def _start_over(tunnel: Tunnel, path: Path) -> None:
    tunnel.path, tunnel.given_up_at_m, tunnel.routes = path, {}, tunnel.routes + 1
    tunnel.progress_m, tunnel.fixes_astray, tunnel.off_route_m = 0.0, 0, 0.0
