"""Whether an actor may give a command, by what it names."""

from events import crews, emergencies, incidents, missions, referrals
from events.accounts import AccountCommand
from events.agents import AgentCommand
from events.calls import AnswerCall, EndCall, PlaceCall
from events.fleet import CrewCommand
from events.message import Command, own_actor, vehicle_of
from events.records import (
    ImportRecords,
    RemoveRecord,
    SaveRecord,
    User,
    kind_of,
)
from handlers import hospitals
from handlers.access import (
    CREW_STEP,
    ENROLS,
    OBSTACLES,
    REQUESTS,
    RIGHTS,
    Right,
    admit,
    admit_for_vehicle,
    admit_to_account,
    admit_to_incident,
    admit_to_record,
    answers_for,
    holds,
    identify,
    manages_agent,
)
from handlers.calls import is_in
from handlers.cases import recipients
from handlers.referrals import find_referral
from handlers.refusals import Refused, find
from projections.centre import Centre
from projections.site import find_record

_OF_SOURCE = emergencies.RaiseAlarm | emergencies.AddPhoto | emergencies.WithdrawEmergency
_OF_RESCUE = _OF_SOURCE | referrals.ReferralCommand | referrals.SetCapacity


def authorise(centre: Centre, actor: str, command: Command) -> None:
    if actor.startswith(own_actor("")):
        return
    if actor.startswith("car:"):
        _admit_car(centre, actor, command)
        return
    user = identify(centre, actor)
    match command:
        case SaveRecord(record):
            kind = kind_of(record)
            admit_to_record(centre, user, kind, [find_record(centre, kind, record.id), record])
        case ImportRecords(records):
            for each in records:
                authorise(centre, actor, SaveRecord(each))
        case RemoveRecord(key, kind):
            admit_to_record(centre, user, kind, [find_record(centre, kind, key)])
        case AccountCommand(owner):
            admit_to_account(centre, user, owner)
        case AgentCommand():
            _admit_to_agent(centre, user, command)
        case PlaceCall() | AnswerCall() | EndCall():
            _admit_to_call(centre, user, command)
        case _:
            _admit_to_command(centre, user, command)


def _admit_to_agent(centre: Centre, user: User, command: AgentCommand) -> None:
    admit(centre, user, Right((ENROLS[command.of_kind],)))
    if command.of_kind == "service":  # Its key also reports traffic, which moves routes.
        admit(centre, user, OBSTACLES)
    if not manages_agent(centre, user, command.of_kind, command.name):
        raise Refused("forbidden", f"{user.id} can enrol only their own department's vehicles")


def _admit_to_command(centre: Centre, user: User, command: Command) -> None:
    right = RIGHTS.get(type(command), Right())
    admit(centre, user, right)
    if isinstance(command, crews.AskAgent) and command.wish.do == "pair":
        right = CREW_STEP  # It decides whose heart is watched.
    if isinstance(command, CrewCommand | crews.AddPhone | crews.RemovePhone):
        admit_for_vehicle(centre, user, right, command.vehicle)
    elif isinstance(command, _OF_RESCUE) and not holds(centre, user, REQUESTS):
        if not _is_own_part(centre, user, command):
            raise Refused("forbidden", f"this is not {user.id}'s own")
    elif isinstance(command, incidents.AddNote):
        admit_to_incident(centre, user, command.incident)
    elif isinstance(command, missions.AnswerEnquiry) and not holds(centre, user, right):
        _, enquiry = hospitals.find_enquiry(centre, command.enquiry)
        if enquiry.hospital != user.facility:
            raise Refused("forbidden", f"the enquiry {enquiry.id} went to another hospital")


def _admit_to_call(centre: Centre, user: User, command: PlaceCall | AnswerCall | EndCall) -> None:
    if isinstance(command, PlaceCall):
        is_theirs = answers_for(centre, user, command.caller)
    elif call := centre.calls.get(command.call):
        rings = not call.answered_by or isinstance(command, AnswerCall)
        hangs_up = isinstance(command, EndCall) and is_in(call, user.id)
        is_theirs = hangs_up or (rings and answers_for(centre, user, call.placed.callee))
    else:
        is_theirs = holds(centre, user, REQUESTS) or bool(recipients(user))
    if not is_theirs:
        raise Refused("forbidden", f"that call is not {user.id}'s")


def _is_own_part(centre: Centre, user: User, command: Command) -> bool:
    match command:
        case referrals.SetCapacity(facility):
            return facility == user.facility
        case referrals.ReferralCommand(name):
            return find_referral(centre, name)[1].to in recipients(user)
    source = _source(centre, command)
    return source == user.id or (user.vehicle is not None and vehicle_of(source) == user.vehicle)


def _admit_car(centre: Centre, car: str, command: Command) -> None:
    """A car can raise its own alarms, and move, add to or withdraw them."""
    moves = isinstance(command, emergencies.EditEmergency) and command.type is None
    fits = moves or isinstance(command, _OF_SOURCE)
    if not (fits and car in centre.agents and _source(centre, command) == car):
        raise Refused("forbidden", f"this is not for {car} to do")


def _source(centre: Centre, command: Command) -> str:
    if isinstance(command, emergencies.RaiseAlarm):
        return command.source
    return find(centre.emergencies, command.about(), "emergency").first.source
