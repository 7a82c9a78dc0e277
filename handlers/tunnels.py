"""Planning tunnels, and recalculating those that are out of date."""

from datetime import timedelta

from events.fleet import PositionFix
from events.incidents import IncidentEdited
from events.message import Event, Message
from events.missions import MissionAssigned, MissionStepped, VehicleArrived
from events.signals import ReleaseReason
from events.tunnels import (
    Path,
    Purpose,
    TimedSignal,
    TunnelBlocked,
    TunnelClosed,
    TunnelPlanned,
    TunnelRecalculated,
)
from handlers import plan_routes, priority, whereabouts
from projections.centre import Centre
from projections.state import Tunnel, Vehicle
from roads import snapping
from roads.errors import BadPlace, NoRoute
from roads.geo import Point
from roads.itinerary import Drive
from roads.route import Route, Schedule

# A decision is one atomic batch and holds up every other input. The rest wait for the next tick.
_MOST_AT_ONCE = 50


def keep_in_step(
    centre: Centre, news: MissionAssigned | MissionStepped | PositionFix
) -> list[Event]:
    """Gives a vehicle the tunnel that its mission now calls for, and closes any other."""
    return _keep_in_step(centre, centre.vehicles[news.vehicle], isinstance(news, VehicleArrived))


def follow_scene(centre: Centre, event: IncidentEdited) -> list[Event]:
    events: list[Event] = []
    for mission in (centre.missions[m] for m in centre.incidents[event.incident].missions):
        if mission.active:
            number = 1 + sum(isinstance(earlier, TunnelPlanned) for earlier in events)
            events += _keep_in_step(centre, centre.vehicles[mission.vehicle], number=number)
    return events


def plan(centre: Centre, vehicle: Vehicle, purpose: Purpose, number: int = 1) -> list[Event]:
    """Nothing for a vehicle that is not on the map. `number` counts those planned in one list."""
    tunnel, blocked = f"T{centre.tunnels_planned + number}", list[Event]()
    try:
        drive = _best_drive(centre, vehicle, purpose)
    except BadPlace:
        return []
    except NoRoute as error:
        arc, offset_m = whereabouts.start(centre, vehicle).positions[0]
        drive = Drive(Route(centre.city, [arc], offset_m, offset_m))
        where = drive.route.point_at(0)
        blocked = [TunnelBlocked(tunnel, vehicle.id, (), f"no route: {error}", *where)]
    times = timetable(centre, drive.route, Schedule(drive.route, centre.router.costs), 0.0)
    return [TunnelPlanned(tunnel, vehicle.id, purpose, as_path(drive), *times), *blocked]


def close(tunnel: Tunnel, reason: ReleaseReason) -> list[Event]:
    return [*priority.release_all(tunnel, reason), TunnelClosed(tunnel.id, tunnel.vehicle)]


def _keep_in_step(
    centre: Centre, vehicle: Vehicle, arrived: bool = False, number: int = 1
) -> list[Event]:
    tunnel, wanted = centre.tunnel_of(vehicle), _purpose(centre, vehicle)
    if tunnel and (tunnel.purpose == wanted or not (wanted or tunnel.purpose.mission)):
        return []
    reason: ReleaseReason = "arrived" if arrived else "rerouted" if wanted else "mission_ended"
    closing = close(tunnel, reason) if tunnel else []
    return closing + (
        plan(centre, vehicle, wanted, number) if wanted and vehicle.track.last else []
    )


def _purpose(centre: Centre, vehicle: Vehicle) -> Purpose | None:
    mission = centre.mission_of(vehicle)
    if mission and mission.state in ("assigned", "accepted", "en_route"):
        return Purpose("response", *centre.incidents[mission.incident].point, mission.id)
    if mission and mission.state in ("loading", "transporting") and mission.destination:
        return Purpose("return", mission.destination.lat, mission.destination.lon, mission.id)
    return None


def recalculate_due(centre: Centre, _: Message) -> list[Event]:
    due = [tunnel for tunnel in centre.tunnels.values() if _is_due(centre, tunnel)]
    # Those that have waited longest go first, so that none is passed over for good.
    due.sort(key=lambda tunnel: tunnel.recalculated or tunnel.planned)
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
    if tunnel.recalculated is None or centre.since(tunnel.recalculated) >= rested:
        return True
    return not tunnel.blocked and not _is_open(centre, tunnel)


def _is_open(centre: Centre, tunnel: Tunnel) -> bool:
    return centre.route(tunnel).is_open(centre.router.costs, tunnel.progress_m)


def _recalculate(centre: Centre, tunnel: Tunnel) -> Event:
    vehicle, causes = centre.vehicles[tunnel.vehicle], tuple(tunnel.outdated_by)
    usable = not tunnel.blocked and _is_open(centre, tunnel)
    usable = usable and all(cause.kind != "left_route" for cause in causes)
    kept = timetable(centre, centre.route(tunnel), centre.schedule(tunnel), tunnel.progress_m)
    is_given = plan_routes.is_given(centre, tunnel)
    if usable and is_given and not any(cause.obstacle for cause in causes):
        return TunnelRecalculated(tunnel.id, vehicle.id, causes, None, *kept)
    try:
        drive = _best_drive(centre, vehicle, tunnel.purpose)
    except (NoRoute, BadPlace) as error:
        if usable:
            return TunnelRecalculated(tunnel.id, vehicle.id, causes, None, *kept)
        where = whereabouts.last_point(centre, vehicle)
        return TunnelBlocked(tunnel.id, vehicle.id, causes, f"no route: {error}", *where)
    fresh = timetable(centre, drive.route, Schedule(drive.route, centre.router.costs), 0.0)
    if is_given:  # It goes back to the given route once that is open, be it faster or slower.
        no_better = drive.route.stretches() == centre.route(tunnel).stretches(tunnel.progress_m)
    else:
        no_better = kept[0] - fresh[0] < worthwhile_gain_s(centre, kept[0])
    if usable and no_better:
        return TunnelRecalculated(tunnel.id, vehicle.id, causes, None, *kept)
    return TunnelRecalculated(tunnel.id, vehicle.id, causes, as_path(drive), *fresh)


def worthwhile_gain_s(centre: Centre, left_s: float) -> float:
    """A new route costs a crew its bearings, so it has to be clearly better."""
    return max(centre.rules.reroute_gain_s, centre.rules.reroute_gain_share * left_s)


def _best_drive(centre: Centre, vehicle: Vehicle, purpose: Purpose) -> Drive:
    if purpose.plan:
        return plan_routes.from_vehicle(centre, centre.plans[purpose.plan], vehicle)
    goal = snapping.destination(centre.city, Point(purpose.lat, purpose.lon))
    return Drive(centre.router.route(whereabouts.start(centre, vehicle), goal))


def as_path(drive: Drive) -> Path:
    route, stops_m, given_m = drive
    course = tuple(route.arcs.tolist()), route.start_m, route.end_m, route.delay_ms
    return Path(*course, route.length_m, route.geometry(), stops_m, given_m)
