"""Planning tunnels, and recalculating those that are out of date."""

from datetime import timedelta

from events.incidents import MissionAssigned, MissionEnded, VehicleArrived
from events.message import Event, Message
from events.tunnels import (
    Path,
    TimedSignal,
    TunnelBlocked,
    TunnelClosed,
    TunnelPlanned,
    TunnelRecalculated,
)
from handlers import priority, whereabouts
from projections.centre import Centre
from projections.state import Tunnel, Vehicle
from roads import snapping
from roads.errors import BadPlace, NoRoute
from roads.geo import Point
from roads.route import Route, Schedule

# A decision is one atomic batch and holds up every other input. The rest wait for the next tick.
_MOST_AT_ONCE = 50


def plan_tunnel(centre: Centre, event: MissionAssigned) -> list[Event]:
    vehicle, scene = centre.vehicles[event.vehicle], centre.incidents[event.incident].point
    route = _fastest_route(centre, vehicle, scene)
    times = timetable(centre, route, Schedule(route, centre.router.costs), 0.0)
    tunnel = f"T{centre.tunnels_planned + 1}"
    return [TunnelPlanned(tunnel, event.mission, vehicle.id, _path(route), *times)]


def close_tunnel(centre: Centre, event: VehicleArrived | MissionEnded) -> list[Event]:
    tunnel = centre.tunnels.get(centre.missions[event.mission].tunnel or "")
    if tunnel is None:
        return []
    arrived = isinstance(event, VehicleArrived)
    return [
        *priority.release_all(tunnel, "arrived" if arrived else "mission_ended"),
        TunnelClosed(tunnel.id, tunnel.vehicle),
    ]


def recalculate_due(centre: Centre, _: Message) -> list[Event]:
    due = [tunnel for tunnel in centre.tunnels.values() if _is_due(centre, tunnel)]
    # Those that have waited longest go first, so that none is passed over for good.
    due.sort(key=lambda tunnel: tunnel.recalculated or centre.missions[tunnel.mission].assigned)
    return [_recalculate(centre, tunnel) for tunnel in due[:_MOST_AT_ONCE]]


def timetable(
    centre: Centre, route: Route, schedule: Schedule, from_m: float
) -> tuple[float, tuple[TimedSignal, ...]]:
    """The seconds to the end, and the signals still ahead, for a vehicle that is at `from_m`."""
    done_s = schedule.seconds_to(from_m)
    signals = tuple(
        TimedSignal(
            junction.id,
            junction.name,
            approach.id,
            junction.lat,
            junction.lon,
            at_m,
            centre.now + timedelta(seconds=round(max(schedule.seconds_to(at_m) - done_s, 0), 1)),
        )
        for junction, approach, at_m, through_m in route.stop_lines
        if through_m >= from_m
    )
    return round(schedule.total_s - done_s, 1), signals


def _is_due(centre: Centre, tunnel: Tunnel) -> bool:
    """Changes in quick succession share one recalculation, but a closed road never waits."""
    if not tunnel.outdated_by:
        return False
    rested = timedelta(seconds=centre.rules.merge_changes_s)
    if tunnel.recalculated is None or abs(centre.now - tunnel.recalculated) >= rested:
        return True
    return not tunnel.blocked and not _is_open(centre, tunnel)


def _is_open(centre: Centre, tunnel: Tunnel) -> bool:
    return centre.route(tunnel).is_open(centre.router.costs, tunnel.progress_m)


def _recalculate(centre: Centre, tunnel: Tunnel) -> Event:
    vehicle, causes = centre.vehicles[tunnel.vehicle], tuple(tunnel.outdated_by)
    usable = not tunnel.blocked and _is_open(centre, tunnel)
    usable = usable and all(cause.kind != "left_route" for cause in causes)
    kept = timetable(centre, centre.route(tunnel), centre.schedule(tunnel), tunnel.progress_m)
    try:
        route = _fastest_route(centre, vehicle, centre.incident_of(tunnel).point)
    except (NoRoute, BadPlace) as error:
        if usable:
            return TunnelRecalculated(tunnel.id, vehicle.id, causes, None, *kept)
        where = whereabouts.last_point(centre, vehicle)
        return TunnelBlocked(tunnel.id, vehicle.id, causes, f"no route: {error}", *where)
    fresh = timetable(centre, route, Schedule(route, centre.router.costs), 0.0)
    if usable and kept[0] - fresh[0] < worthwhile_gain_s(centre, kept[0]):
        return TunnelRecalculated(tunnel.id, vehicle.id, causes, None, *kept)
    return TunnelRecalculated(tunnel.id, vehicle.id, causes, _path(route), *fresh)


def worthwhile_gain_s(centre: Centre, left_s: float) -> float:
    """A new route costs a crew its bearings, so it has to be clearly better."""
    return max(centre.rules.reroute_gain_s, centre.rules.reroute_gain_share * left_s)


def _fastest_route(centre: Centre, vehicle: Vehicle, place: Point) -> Route:
    goal = snapping.destination(centre.city, place)
    return centre.router.route(whereabouts.start(centre, vehicle), goal)


def _path(route: Route) -> Path:
    arcs = tuple(route.arcs.tolist())
    return Path(arcs, route.start_m, route.end_m, route.delay_ms, route.length_m, route.geometry())
