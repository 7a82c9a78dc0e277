"""Who may do what.

A `Right` is the coarse test, which the web can make before it reads a request. The limits
that depend on what a command names are in `authority`.
"""

from typing import NamedTuple

from events import crews, emergencies, incidents, missions, obstacles, plans, referrals
from events.agents import AgentKind
from events.calls import Party
from events.fleet import ReportStatus
from events.maps import ChangeMap
from events.message import Command, vehicle_of
from events.paces import AdoptCalibration
from events.records import (
    Facility,
    Kind,
    Privilege,
    Record,
    Role,
    User,
    VehicleRecord,
)
from handlers.cases import is_on_case
from handlers.refusals import Refused, find
from projections.centre import Centre
from projections.rescues import Emergency
from projections.site import find_record


class Right(NamedTuple):
    """Any one of the privileges will do. Crews and hospital staff get only what is their own."""

    privileges: tuple[Privilege, ...] = ()
    crew: bool = False
    hospital: bool = False
    anyone: bool = False


SIGNED_IN = Right(anyone=True)
REQUESTS, OBSTACLES, LOGS = Right(("requests",)), Right(("obstacles",)), Right(("logs",))
USERS, VEHICLES = Right(("users",)), Right(("vehicles",))
PICTURE = Right(("requests", "planned_tunnels", "obstacles", "vehicles", "map"))
MAP = Right(("map",))
PLANS = Right(("planned_tunnels",))
CREW_STEP = Right(("requests",), crew=True)
CREW_REPORT = Right(("requests", "vehicles"), crew=True)
ENQUIRIES = Right(("requests",), hospital=True)
RESCUE = Right(("requests",), crew=True, hospital=True)
ALARMS = Right(("requests", "alarms"))
OWN_ALARM = ALARMS._replace(crew=True)

RECORD_RIGHTS: dict[Kind, Right] = {
    "department": Right(("users",)),
    "role": Right(("users",)),
    "user": Right(("users",)),
    "vehicle": Right(("vehicles",)),
    "vehicle_type": Right(("vehicles",)),
    "facility": Right(("map", "vehicles")),
    "zone": Right(("map",)),
}

# A roadside agent commands signals, and a service can read the log.
ENROLS: dict[AgentKind, Privilege] = {
    "vehicle": "vehicles",
    "car": "vehicles",
    "roadside": "map",
    "service": "logs",
}
AGENTS = Right(tuple(dict.fromkeys(ENROLS.values())))

# A command that is not here is for the site's own services alone.
RIGHTS: dict[type[Command], Right] = {
    crews.AskAgent: CREW_REPORT,
    crews.SwitchOff: CREW_REPORT,
    crews.AddPhone: VEHICLES,
    crews.RemovePhone: VEHICLES,
    emergencies.RaiseAlarm: OWN_ALARM,
    emergencies.AddPhoto: OWN_ALARM,
    emergencies.WithdrawEmergency: ALARMS,
    emergencies.EditEmergency: REQUESTS,
    referrals.SetRecipients: REQUESTS,
    referrals.AnswerReferral: RESCUE,
    referrals.ReportProgress: RESCUE,
    referrals.SetCapacity: ENQUIRIES,
    emergencies.TakeEmergency: REQUESTS,
    emergencies.CloseEmergency: REQUESTS,
    emergencies.ForgetEmergency: LOGS,
    incidents.OpenIncident: REQUESTS,
    incidents.EditIncident: REQUESTS,
    incidents.AddNeeds: REQUESTS,
    incidents.AddNote: CREW_STEP,
    incidents.CancelIncident: REQUESTS,
    incidents.CloseIncident: REQUESTS,
    incidents.ForgetIncident: LOGS,
    missions.AssignVehicle: REQUESTS,
    missions.CallOff: REQUESTS,
    missions.ChooseDestination: REQUESTS,
    missions.AnswerOffer: CREW_STEP,
    missions.CorrectArrival: CREW_STEP,
    missions.ReportCondition: CREW_STEP,
    missions.AskForReturn: CREW_STEP,
    missions.SetSilence: CREW_STEP,
    missions.ReportObstacle: CREW_STEP,
    missions.AnswerEnquiry: ENQUIRIES,
    missions.SettleReport: OBSTACLES,
    ReportStatus: CREW_REPORT,
    ChangeMap: MAP,
    AdoptCalibration: MAP,
    plans.PlanTransport: PLANS,
    plans.ConfirmPlan: PLANS,
    plans.RejectPlan: PLANS,
    plans.CancelPlan: PLANS,
    obstacles.AddObstacle: OBSTACLES,
    obstacles.EditObstacle: OBSTACLES,
    obstacles.RemoveObstacle: OBSTACLES,
}


def identify(centre: Centre, actor: str) -> User:
    """A vehicle's own agent counts as its crew."""
    if (vehicle := vehicle_of(actor)) in centre.vehicles:
        return User(actor, vehicle=vehicle)
    if actor not in centre.users:
        raise Refused("forbidden", f"the site has no user {actor!r}")
    return centre.users[actor]


def privileges(centre: Centre, user: User) -> set[Privilege]:
    return {
        held
        for role in user.roles
        if role in centre.roles
        for held in centre.roles[role].privileges
    }


def holds(centre: Centre, user: User, right: Right) -> bool:
    """By a privilege, rather than as a crew or a hospital."""
    return not privileges(centre, user).isdisjoint(right.privileges)


def admit(centre: Centre, user: User, right: Right) -> None:
    own_part = (right.crew and user.vehicle) or (right.hospital and user.facility)
    if not (right.anyone or own_part or holds(centre, user, right)):
        needed = " or ".join(right.privileges)
        raise Refused(
            "forbidden", f"this needs the privilege {needed}" if needed else "this is not for users"
        )


def speaks_for(centre: Centre, user: User, right: Right, vehicle: str) -> bool:
    """Operators speak for every crew, and whoever manages vehicles for their department's."""
    known, held = centre.vehicles.get(vehicle), privileges(centre, user) & set(right.privileges)
    manages = known is None or user.department in (None, known.record.department)
    return bool(
        (right.crew and user.vehicle == vehicle) or held - {"vehicles"} or (held and manages)
    )


def admit_for_vehicle(centre: Centre, user: User, right: Right, vehicle: str) -> None:
    admit(centre, user, right)
    if not speaks_for(centre, user, right, vehicle):
        raise Refused("forbidden", f"{user.id} does not speak for the vehicle {vehicle!r}")


def admit_to_incident(centre: Centre, user: User, incident: str) -> None:
    """A crew is let in while it is on it."""
    vehicle = centre.vehicles.get(user.vehicle or "")
    mission = centre.mission_of(vehicle) if vehicle else None
    if not holds(centre, user, REQUESTS) and not (mission and mission.incident == incident):
        raise Refused("forbidden", f"{user.id} is not on the incident {incident!r}")


def answers_for(centre: Centre, user: User, party: Party) -> bool:
    """On the phone. An operator can stand in for any crew or rescue centre."""
    own = Party("vehicle", user.vehicle or ""), Party("facility", user.facility or "")
    return party.kind != "car" and (
        (party in own and party.id != "") or holds(centre, user, REQUESTS)
    )


def admit_to_emergency(centre: Centre, user: User, name: str) -> Emergency:
    emergency = find(centre.emergencies, name, "open or recent emergency")
    if not (holds(centre, user, REQUESTS) or is_on_case(centre, user, emergency)):
        raise Refused("forbidden", f"{user.id} is not on the emergency {name!r}")
    return emergency


def admit_to_account(centre: Centre, user: User, owner: str) -> None:
    """To a password and tokens: one's own, and those of whomever one manages."""
    if owner != user.id:
        admit(centre, user, USERS)
        admit_to_record(centre, user, "user", [find(centre.users, owner, "user")])


def manages(centre: Centre, user: User, record: Record) -> bool:
    """Whether it lies within their department, and grants no more than they hold."""
    if isinstance(record, Role | User):
        granted = set(record.privileges) if isinstance(record, Role) else privileges(centre, record)
        if not granted <= privileges(centre, user):
            return False
    if user.department is None:
        return True
    owned: list[Record | None] = [record]
    if isinstance(record, User):
        owned += [find_record(centre, "facility", record.facility)] if record.facility else []
        owned += [find_record(centre, "vehicle", record.vehicle)] if record.vehicle else []
    return all(
        isinstance(each, User | VehicleRecord | Facility) and each.department == user.department
        for each in owned
    )


def manages_agent(centre: Centre, user: User, kind: AgentKind, name: str) -> bool:
    """A department has only its vehicles; the other agents serve the whole site."""
    vehicle = find_record(centre, "vehicle", name) if kind == "vehicle" else None
    within = manages(centre, user, vehicle) if vehicle else user.department is None
    return within and ENROLS[kind] in privileges(centre, user)


def admit_to_record(centre: Centre, user: User, kind: Kind, versions: list[Record | None]) -> None:
    """Both as it was and as it will be, so that nothing is taken over or handed out of reach."""
    admit(centre, user, RECORD_RIGHTS[kind])
    for record in filter(None, versions):
        if not manages(centre, user, record):
            limit = f"the department {user.department!r}, and " if user.department else ""
            raise Refused(
                "forbidden", f"{user.id} can manage only what is within {limit}their own privileges"
            )
