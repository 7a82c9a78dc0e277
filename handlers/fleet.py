"""What a vehicle is doing, and what it can do."""

from typing import Literal

import shapely

from events.fleet import Duty
from events.missions import MissionState
from projections.cases import Incident
from projections.centre import Centre
from projections.state import Vehicle
from roads.geo import Flags

VehicleStatus = Literal[Duty, MissionState, "planned_transport", "no_position", "switched_off"]
VehicleState = Literal[Duty, "on_less_critical_call", "on_call", "returning"]


def status(centre: Centre, vehicle: Vehicle) -> VehicleStatus:
    """In detail. Only an `available` vehicle is free to be sent."""
    if vehicle.mission:
        return centre.missions[vehicle.mission].state
    if vehicle.tunnel and centre.tunnels[vehicle.tunnel].purpose.kind == "planned":
        return "planned_transport"
    if vehicle.duty != "available":
        return vehicle.duty
    off, last = vehicle.onboard.switched_off, vehicle.track.last
    if off and not (last and last.time > off):  # Any later position brings it back.
        return "switched_off"
    return "available" if has_position(centre, vehicle) else "no_position"


def plainly_available(centre: Centre) -> Flags:
    """By row, for a whole fleet at once. Only `status` can tell about the others."""
    table = centre.columns.table
    is_idle = table["on_duty"] & ~table["on_mission"] & ~table["in_tunnel"]
    is_current = centre.columns.fix_ages_s(centre.now) < centre.rules.too_old_after_s
    found: Flags = is_idle & is_current & (table["fixed_s"] > table["switched_off_s"])
    return found


def state(centre: Centre, vehicle: Vehicle) -> VehicleState:
    """In the six words that a control room uses."""
    mission = centre.mission_of(vehicle)
    if mission is None:
        return vehicle.duty if status(centre, vehicle) == vehicle.duty else "unavailable"
    if mission.state in ("loading", "transporting", "at_hospital"):
        return "returning"
    less_critical = is_less_critical(centre, centre.incidents[mission.incident])
    return "on_less_critical_call" if less_critical else "on_call"


def has_position(centre: Centre, vehicle: Vehicle) -> bool:
    last, oldest_s = vehicle.track.last, centre.rules.too_old_after_s
    return last is not None and (centre.now - last.time).total_seconds() <= oldest_s


def is_less_critical(centre: Centre, incident: Incident) -> bool:
    return incident.call.urgency >= centre.rules.less_critical_from


def can(centre: Centre, vehicle: Vehicle, capability: str) -> bool:
    record = vehicle.record
    return capability in record.capabilities + centre.vehicle_types[record.type].capabilities


def able(centre: Centre, capability: str) -> Flags:
    """By row."""
    return centre.columns.by_record(capability, lambda vehicle: can(centre, vehicle, capability))


def home_stations(centre: Centre, incident: Incident) -> set[str]:
    """Those whose zones hold the scene."""
    stations = set()
    for zone in centre.zones.values():
        outline, *holes = ([point[:2] for point in ring] for ring in zone.geometry.coordinates)
        if shapely.intersects_xy(
            shapely.Polygon(outline, holes), incident.call.lon, incident.call.lat
        ):
            stations.add(zone.station)
    return stations
