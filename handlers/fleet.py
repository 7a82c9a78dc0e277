"""The fleet: who is in it, and who can be sent."""

from typing import Literal

from events.fleet import RegisterVehicle, Status, VehicleRegistered
from events.message import Event
from handlers import whereabouts
from handlers.refusals import Refused
from projections.centre import Centre
from projections.state import MissionState, Vehicle

VehicleStatus = Literal[Status, MissionState, "no_position"]


def register_vehicle(centre: Centre, command: RegisterVehicle) -> list[Event]:
    check_type(centre, command.type)
    if command.vehicle in centre.vehicles:
        raise Refused("conflict", f"a vehicle {command.vehicle!r} is already registered")
    return [VehicleRegistered(command.vehicle, command.type, command.name or command.vehicle)]


def check_type(centre: Centre, name: str) -> None:
    if name not in centre.vehicle_types:
        known = ", ".join(centre.vehicle_types)
        raise Refused("invalid", f"unknown vehicle type {name!r}; the types are {known}")


def status(centre: Centre, vehicle: Vehicle) -> VehicleStatus:
    """Only an `available` vehicle is dispatched."""
    if vehicle.mission:
        return centre.missions[vehicle.mission].state
    if vehicle.duty != "available":
        return vehicle.duty
    too_old = whereabouts.fix_age_s(centre, vehicle) > centre.rules.too_old_after_s
    return "no_position" if too_old else "available"
