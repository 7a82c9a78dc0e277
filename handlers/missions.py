"""A mission's course, as its crew reports it or its positions show it."""

from collections.abc import Callable

from events.fleet import DutyChanged, PositionFix, ReportStatus
from events.incidents import MissionEnded, VehicleArrived, VehicleDeparted
from events.message import Event
from handlers import whereabouts
from handlers.refusals import Refused, find
from projections.centre import Centre
from projections.state import Mission, MissionState
from roads.geo import distance_m

_AT_THE_SCENE_M = 25.0
_LAST_STRETCH_M = 150.0  # Nearness alone would count a drive past on the other carriageway.

# What a crew's report makes of its mission. "off" is any report that it is free or off duty.
TRANSITIONS: dict[tuple[MissionState, str], Callable[[Mission], Event]] = {
    ("assigned", "en_route"): lambda m: VehicleDeparted(m.id, m.vehicle),
    ("assigned", "on_scene"): lambda m: VehicleArrived(m.id, m.vehicle, "radio"),
    ("assigned", "off"): lambda m: MissionEnded(m.id, m.incident, m.vehicle, "abandoned"),
    ("en_route", "on_scene"): lambda m: VehicleArrived(m.id, m.vehicle, "radio"),
    ("en_route", "off"): lambda m: MissionEnded(m.id, m.incident, m.vehicle, "abandoned"),
    ("on_scene", "off"): lambda m: MissionEnded(m.id, m.incident, m.vehicle, "completed"),
}


def report_status(centre: Centre, command: ReportStatus) -> list[Event]:
    vehicle = find(centre.vehicles, command.vehicle, "vehicle")
    mission = centre.missions[vehicle.mission] if vehicle.mission else None
    if command.status != "en_route" and command.status != "on_scene":
        duty = [] if command.status == vehicle.duty else [DutyChanged(vehicle.id, command.status)]
        return [*duty, TRANSITIONS[mission.state, "off"](mission)] if mission else [*duty]
    if mission is None:
        raise Refused("conflict", f"{vehicle.id} cannot be {command.status}: it has no mission")
    if mission.state == command.status:
        return []
    if (mission.state, command.status) not in TRANSITIONS:
        raise Refused("conflict", f"{vehicle.id} cannot be {command.status}: it is {mission.state}")
    return [TRANSITIONS[mission.state, command.status](mission)]


def detect_arrival(centre: Centre, fix: PositionFix) -> list[Event]:
    vehicle = centre.vehicles[fix.vehicle]
    tunnel = centre.tunnel_of(vehicle)
    if tunnel is None or centre.missions[tunnel.mission].state != "en_route":
        return []
    left_m = tunnel.path.metres - tunnel.progress_m
    away_m = distance_m(whereabouts.last_point(centre, vehicle), centre.incident_of(tunnel).point)
    at_the_end = whereabouts.is_on_route(tunnel) and left_m <= _AT_THE_SCENE_M
    beside_it = away_m <= _AT_THE_SCENE_M and (
        left_m <= _LAST_STRETCH_M or not vehicle.track.moving
    )
    return (
        [VehicleArrived(tunnel.mission, vehicle.id, "position")] if at_the_end or beside_it else []
    )
