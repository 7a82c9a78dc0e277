"""A mission's steps, as its crew reports them or its positions show them."""

from datetime import timedelta
from itertools import count, islice

from events.fleet import DutyChanged, PositionFix, ReportStatus
from events.incidents import IncidentEdited
from events.message import Event
from events.missions import (
    AnswerOffer,
    ArrivalCorrected,
    AskForReturn,
    ConditionReported,
    CorrectArrival,
    MissionEnded,
    MissionState,
    OfferAccepted,
    ReportCondition,
    ReturnAsked,
    SetSilence,
    SilenceSet,
    VehicleArrived,
    VehicleDeparted,
)
from events.records import TRANSPORT
from events.site import SILENT
from handlers import fleet, whereabouts
from handlers.refusals import Refused, find
from handlers.transitions import TRANSITIONS, Step, after
from projections.cases import Mission
from projections.centre import Centre
from projections.state import Tunnel
from roads.geo import distance_m

_AT_THE_END_M = 25.0
_LAST_STRETCH_M = 150.0  # Nearness alone would count a drive past on the other carriageway.
_SET_OFF_M = 50.0
_JUST_NOW = timedelta(seconds=20)


def current(centre: Centre, vehicle_id: str, meant: str | None) -> Mission:
    """The vehicle's mission, which has to be the one that the sender means, if they name one."""
    mission = centre.mission_of(find(centre.vehicles, vehicle_id, "vehicle"))
    if meant is not None and (mission is None or mission.id != meant):
        raise Refused("conflict", f"{meant} is not the present mission of {vehicle_id}")
    if mission is None:
        raise Refused("conflict", f"{vehicle_id} has no mission")
    return mission


def end(mission: Mission, step: Step, reason: str = "") -> Event:
    return MissionEnded(mission.id, mission.vehicle, after(mission, step), mission.incident, reason)


def answer_offer(centre: Centre, command: AnswerOffer) -> list[Event]:
    mission = current(centre, command.vehicle, command.mission)
    if (command.answer == "going_in") != (command.minutes is not None):
        raise Refused("invalid", "minutes goes with the answer going_in, and with no other")
    if command.answer == "cannot":
        return [end(mission, "decline", command.reason)]
    accepted = _accept(centre, mission, command.minutes or 0)
    if command.answer == "going_in":
        return [accepted]
    return [
        accepted,
        VehicleDeparted(mission.id, mission.vehicle, after(mission, "depart", accepted.state)),
    ]


def report_status(centre: Centre, command: ReportStatus) -> list[Event]:
    vehicle, status = find(centre.vehicles, command.vehicle, "vehicle"), command.status
    if status == "available" or status == "unavailable" or status == "out_of_order":
        duty: list[Event] = [] if status == vehicle.duty else [DutyChanged(vehicle.id, status)]
        if vehicle.mission is None and command.mission is None:
            return duty
        mission = current(centre, vehicle.id, command.mission)
        if status == "available" and command.mission is None and _just_offered(centre, mission):
            return []
        breaks = status == "out_of_order" and (mission.state, "break_down") in TRANSITIONS
        return [end(mission, "break_down" if breaks else "stand_down", status), *duty]
    mission = current(centre, vehicle.id, command.mission)
    if status == "handed_over":
        return [end(mission, "hand_over")]
    return [] if status == mission.state else _move_to(centre, mission, status)


def correct_arrival(centre: Centre, command: CorrectArrival) -> list[Event]:
    mission = current(centre, command.vehicle, command.mission)
    return [ArrivalCorrected(mission.id, mission.vehicle, after(mission, "correct"))]


def report_condition(centre: Centre, command: ReportCondition) -> list[Event]:
    mission = current(centre, command.vehicle, command.mission)
    state = after(mission, "take_patient")
    if command.transport and not fleet.can(centre, centre.vehicles[mission.vehicle], TRANSPORT):
        raise Refused(
            "conflict", f"{mission.vehicle} cannot carry a patient; send transport: false"
        )
    state = state if command.transport else mission.state
    return [
        ConditionReported(
            mission.id, mission.vehicle, state, command.condition, command.patient_needs
        )
    ]


def ask_for_return(centre: Centre, command: AskForReturn) -> list[Event]:
    mission = current(centre, command.vehicle, command.mission)
    return [ReturnAsked(mission.id, mission.vehicle, after(mission, "take_patient"))]


def set_silence(centre: Centre, command: SetSilence) -> list[Event]:
    mission = current(centre, command.vehicle, command.mission)
    return [SilenceSet(mission.id, mission.vehicle, mission.state, command.silent)]


def is_silent(centre: Centre, mission: Mission) -> bool:
    flagged = SILENT in centre.incidents[mission.incident].call.flags
    return flagged if mission.silent is None else mission.silent


def follow_scene(centre: Centre, event: IncidentEdited) -> list[Event]:
    """Units that had reached the wrong place are on their way again."""
    every = map(centre.missions.__getitem__, centre.incidents[event.incident].missions)
    there = [mission for mission in every if event.moved and mission.state == "on_scene"]
    return [ArrivalCorrected(m.id, m.vehicle, after(m, "correct"), scene_moved=True) for m in there]


def follow_position(centre: Centre, fix: PositionFix) -> list[Event]:
    vehicle = centre.vehicles[fix.vehicle]
    mission, tunnel = centre.mission_of(vehicle), centre.tunnel_of(vehicle)
    if mission is None or tunnel is None or mission.state == "assigned":
        return []
    if not centre.is_running(tunnel):
        set_off = vehicle.track.speed_mps and tunnel.progress_m >= _SET_OFF_M
        return (
            [VehicleDeparted(mission.id, vehicle.id, after(mission, "depart"))] if set_off else []
        )
    if has_arrived(centre, tunnel) and not mission.arrival_corrected:
        return [VehicleArrived(mission.id, vehicle.id, after(mission, "arrive"), "position")]
    return []


def has_arrived(centre: Centre, tunnel: Tunnel) -> bool:
    vehicle, left_m = centre.vehicles[tunnel.vehicle], tunnel.path.metres - tunnel.progress_m
    if whereabouts.is_on_route(tunnel) and left_m <= _AT_THE_END_M:
        return True
    beside_it = distance_m(whereabouts.last_point(centre, vehicle), tunnel.goal) <= _AT_THE_END_M
    return beside_it and (left_m <= _LAST_STRETCH_M or not vehicle.track.moving)


def _just_offered(centre: Centre, mission: Mission) -> bool:
    """A crew that says it is free right after a handover has not seen its next offer yet."""
    finished = centre.vehicles[mission.vehicle].finished
    return (
        mission.state == "assigned" and finished is not None and centre.since(finished) <= _JUST_NOW
    )


def _move_to(centre: Centre, mission: Mission, wanted: MissionState) -> list[Event]:
    """A crew that says that it is on its way, or there, has accepted the offer."""
    accepted = [_accept(centre, mission, 0)] if mission.state == "assigned" else []
    departs = wanted in ("en_route", "transporting")
    state = after(
        mission, "depart" if departs else "arrive", accepted[0].state if accepted else None
    )
    if state != wanted:
        raise Refused("conflict", f"{mission.vehicle} cannot be {wanted}: it is {mission.state}")
    names = mission.id, mission.vehicle, state
    return [*accepted, VehicleDeparted(*names) if departs else VehicleArrived(*names, "radio")]


def _accept(centre: Centre, mission: Mission, minutes: int) -> OfferAccepted:
    state, leaves = after(mission, "accept"), centre.now + timedelta(minutes=minutes)
    return OfferAccepted(mission.id, mission.vehicle, state, _free_phone(centre), leaves)


def _free_phone(centre: Centre) -> str:
    """Numbers go round in turn, so that a late call does not reach the very next mission."""
    pattern = centre.rules.mission_phone
    digits = pattern.count("#")
    busy = {centre.missions[v.mission].phone for v in centre.vehicles.values() if v.mission}
    numbers = (
        pattern.replace("#" * digits, f"{n % 10**digits:0{digits}}")
        for n in count(centre.phones_given + 1)
    )
    tried = list(islice(numbers, len(busy) + 1))
    return next((number for number in tried if number not in busy), tried[0])
