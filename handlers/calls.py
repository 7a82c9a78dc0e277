"""Who may call whom, and for how long."""

from datetime import timedelta

from events.calls import (
    CENTRE,
    AnswerCall,
    CallAnswered,
    CallEnded,
    CallPlaced,
    EndCall,
    Party,
    PlaceCall,
)
from events.message import Event, Tick
from events.records import User
from handlers import cases
from handlers.refusals import Refused, find
from projections.centre import Centre
from projections.state import Call

_RINGS_FOR, _LONGEST = timedelta(seconds=45), timedelta(hours=2)
_MOST_FROM_ONE, _MOST_FROM_CENTRE = 20, 200


def place_call(centre: Centre, command: PlaceCall) -> list[Event]:
    caller, callee = command.caller, command.callee
    if not may_talk(centre, caller, callee):
        raise Refused("forbidden", f"{callee.id or 'the centre'} is not on a case with the caller")
    if command.call in centre.calls:
        raise Refused("conflict", "that call is placed already")
    most = _MOST_FROM_CENTRE if caller == CENTRE else _MOST_FROM_ONE
    if sum(call.placed.caller == caller for call in centre.calls.values()) >= most:
        raise Refused("conflict", f"{caller.id or 'the centre'} has {most} calls open; end one")
    return [CallPlaced(command.call, caller, callee, command.video)]


def answer_call(centre: Centre, command: AnswerCall) -> list[Event]:
    if find(centre.calls, command.call, "call").answered_by:
        raise Refused("conflict", "someone else has answered that call")
    return [CallAnswered(command.call)]


def end_call(centre: Centre, command: EndCall) -> list[Event]:
    """Both sides may hang up at once."""
    return [CallEnded(command.call, "hung_up")] if command.call in centre.calls else []


def keep_time(centre: Centre, _: Tick) -> list[Event]:
    events: list[Event] = []
    for name, call in centre.calls.items():
        if not may_talk(centre, call.placed.caller, call.placed.callee):
            events.append(CallEnded(name, "case_closed"))
        elif centre.since(call.time) > (_LONGEST if call.answered_by else _RINGS_FOR):
            events.append(CallEnded(name, "too_long" if call.answered_by else "unanswered"))
    return events


def may_talk(centre: Centre, caller: Party, callee: Party) -> bool:
    if caller == callee or not (_exists(centre, caller) and _exists(centre, callee)):
        return False
    if caller.kind == "car":
        return False
    if CENTRE in (caller, callee):
        return True
    if callee.kind == "car":
        return cases.is_on_case(centre, _as_user(caller), centre.emergencies[callee.id])
    vehicles = [centre.vehicles[party.id] for party in (caller, callee) if party.kind == "vehicle"]
    missions = [centre.mission_of(vehicle) for vehicle in vehicles]
    if len(vehicles) == 2:
        units = {vehicle.onboard.unit for vehicle in vehicles}
        incidents = {mission.incident if mission else None for mission in missions}
        return any(len(shared) == 1 and None not in shared for shared in (units, incidents))
    hospitals = {mission.enquiry.hospital for mission in missions if mission and mission.enquiry}
    return any(party.kind == "facility" and party.id in hospitals for party in (caller, callee))


def is_in(call: Call, user: str) -> bool:
    return user in (call.placed_by, call.answered_by)


def _exists(centre: Centre, party: Party) -> bool:
    known = {
        "centre": [""],
        "vehicle": centre.vehicles,
        "facility": centre.facilities,
        "car": centre.open_emergencies,
    }
    return party.id in known[party.kind]


def _as_user(party: Party) -> User:
    return User("", vehicle=party.id) if party.kind == "vehicle" else User("", facility=party.id)
