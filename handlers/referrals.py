"""Forwarding an emergency to the nearest rescue point of each kind, until one says yes."""

from collections.abc import Iterator
from datetime import timedelta

from events.emergencies import EmergencyClosed, EmergencyEdited
from events.message import Event, Message, Tick
from events.missions import AnswerOffer, AssignVehicle, MissionEnded, MissionState, MissionStepped
from events.records import FacilityType
from events.referrals import (
    AnswerReferral,
    CapacitySet,
    ProgressReported,
    Recipient,
    RecipientsOverridden,
    ReferralAnswered,
    Referred,
    ReportProgress,
    SetCapacity,
    SetRecipients,
    Stage,
    Verdict,
)
from handlers import dispatch, emergencies, missions, rescue_points
from handlers.alarm_types import RESPONSES
from handlers.refusals import Refused, find
from handlers.rescue_points import RescuePoint
from projections.cases import Mission
from projections.centre import Centre
from projections.rescues import Emergency, Referral

_MOST_AT_ONCE = 20  # Emergencies, in one go. The next tick takes the rest.
_MOST_REFERRALS, _MOST_REPORTS = 100, 100
_STAGES: dict[MissionState, Stage] = {
    "en_route": "on_the_way",
    "on_scene": "on_scene",
    "completed": "done",
}
_ENDINGS: dict[MissionState, Verdict] = {
    "declined": "refused",
    "abandoned": "refused",
    "diverted": "refused",
    "unanswered": "unanswered",
    "cancelled": "withdrawn",
}


def refer_waiting(centre: Centre, _: Message) -> list[Event]:
    """Sees to it that every role of every emergency is with someone, if there is anyone."""
    events: list[Event] = []
    for emergency in emergencies.leading(centre):
        found = (
            (role, point)
            for role in unfilled(emergency)
            for point in rescue_points.nearest(centre, emergency, role)
        )
        events += [_refer(emergency, n, point, role) for n, (role, point) in enumerate(found, 1)]
        if len(events) >= _MOST_AT_ONCE:
            break
    return events


def unfilled(emergency: Emergency) -> list[FacilityType]:
    filled = {referral.made.role for referral in emergency.standing}
    automatic = not emergency.operator_chooses and len(emergency.referrals) < _MOST_REFERRALS
    return [role for role in RESPONSES[emergency.type].goes_to if automatic and role not in filled]


def pass_over_silence(centre: Centre, _: Tick) -> list[Event]:
    """A referral with no one else to go to stands, and so does an operator's."""
    silent = [
        _answered(referral, "unanswered")
        for emergency in emergencies.leading(centre)
        for referral in overdue(centre, emergency)
        if (role := referral.made.role) and _is_automatic(emergency, referral)
        if rescue_points.nearest(centre, emergency, role)
    ]
    return silent[:_MOST_AT_ONCE]


def reconsider(centre: Centre, edited: EmergencyEdited) -> list[Event]:
    """Takes back what is not answered yet, if its role has gone or another is now much nearer."""
    emergency, events = centre.emergencies[edited.emergency], list[Event]()
    for referral in emergency.referrals:
        if (
            referral.status == "asked"
            and (role := referral.made.role)
            and _is_automatic(emergency, referral)
        ):
            own = rescue_points.measured(centre, referral.to, emergency.point)
            others = rescue_points.nearest(centre, emergency, role)
            is_beaten = any(other.is_much_nearer_than(own) for other in others)
            if is_beaten or role not in RESPONSES[emergency.type].goes_to:
                events.append(_answered(referral, "withdrawn", reason="the emergency has changed"))
    return events


def overdue(centre: Centre, emergency: Emergency) -> list[Referral]:
    patience = timedelta(seconds=centre.rules.rescue_timeout_s)
    return [
        r for r in emergency.referrals if r.status == "asked" and centre.since(r.asked) >= patience
    ]


def set_recipients(centre: Centre, command: SetRecipients) -> list[Event]:
    """While one that is added stands, no other is looked for in its role."""
    emergency = emergencies.lead_of(centre, emergencies.open_one(centre, command.emergency))
    for recipient in command.recipients:
        find(
            centre.facilities if recipient.kind == "facility" else centre.vehicles,
            recipient.id,
            recipient.kind,
        )
    if len(emergency.referrals) >= _MOST_REFERRALS:
        raise Refused("conflict", f"{emergency.id} has reached {_MOST_REFERRALS} referrals")
    standing = {referral.to for referral in emergency.standing}
    new = [each for each in dict.fromkeys(command.recipients) if each not in standing]
    events: list[Event] = [RecipientsOverridden(emergency.id)] if command.replace else []
    events += [
        _answered(referral, "withdrawn", reason="the operator chose another")
        for referral in emergency.standing
        if command.replace and referral.to not in command.recipients
    ]
    for number, recipient in enumerate(new, 1):
        point = rescue_points.measured(centre, recipient, emergency.point)
        role = rescue_points.role_of(centre, recipient)
        events.append(_refer(emergency, number, point, role, by_operator=True))
    return events


def send_named_vehicle(centre: Centre, referred: Referred) -> list[Event]:
    """A free unit that an operator names also gets the incident, and with it a tunnel."""
    incident, vehicle = centre.emergencies[referred.emergency].incident, referred.to.id
    if referred.to.kind != "vehicle" or incident is None or incident not in centre.open_incidents:
        return []
    known = centre.vehicles[vehicle]
    is_free = known.duty == "available" and not (known.mission or known.tunnel)
    return dispatch.assign_vehicle(centre, AssignVehicle(incident, vehicle)) if is_free else []


def answer_referral(centre: Centre, command: AnswerReferral) -> list[Event]:
    """One that has said yes can still say no, or name another team."""
    emergency, referral = _standing(centre, command.referral)
    mission = _mission(centre, emergency, referral.to)
    if mission and mission.state == "assigned":
        offer = AnswerOffer(
            mission.vehicle, "going" if command.accept else "cannot", None, command.reason
        )
        return missions.answer_offer(centre, offer)
    if not command.accept:
        return [_answered(referral, "refused", reason=command.reason)]
    team = command.team.strip() or (referral.to.id if referral.to.kind == "vehicle" else "")
    if not team:
        raise Refused("invalid", "to accept, name the team that goes")
    return [_answered(referral, "accepted", team)]


def report_progress(centre: Centre, command: ReportProgress) -> list[Event]:
    emergency, referral = _standing(centre, command.referral)
    if referral.status != "accepted":
        raise Refused("conflict", f"accept {referral.id} first")
    if len(referral.progress) >= _MOST_REPORTS:
        raise Refused("conflict", f"{referral.id} has reached {_MOST_REPORTS} reports")
    return [ProgressReported(emergency.id, referral.id, command.stage, command.note)]


def follow_mission(centre: Centre, news: MissionStepped | Referred) -> list[Event]:
    """A unit's referral is answered by what its crew does about the mission."""
    recipient = news.to if isinstance(news, Referred) else Recipient("vehicle", news.vehicle)
    events: list[Event] = []
    for emergency, referral in standing_with(centre, recipient):
        ended = centre.missions[news.mission] if isinstance(news, MissionEnded) else None
        mission = ended or _mission(centre, emergency, recipient)
        if mission and mission.incident == emergency.incident:
            events += _mirror(emergency, referral, mission)
    return events


def withdraw_unanswered(centre: Centre, closed: EmergencyClosed) -> list[Event]:
    """After a false alarm, those that have said yes are called off too. It waits for the last."""
    own = centre.emergencies[closed.emergency]
    if emergencies.fellows(centre, own):
        return []
    group = [each for each in centre.emergencies.values() if each.happening == own.happening]
    is_void = all(each.outcome != "resolved" for each in group)
    return [
        _answered(referral, "withdrawn", reason=closed.outcome.replace("_", " "))
        for referral in emergencies.lead_of(centre, own).standing
        if referral.status == "asked" or (is_void and referral.stage != "done")
    ]


def set_capacity(centre: Centre, command: SetCapacity) -> list[Event]:
    facility = find(centre.facilities, command.facility, "facility")
    return [CapacitySet(facility.id, command.accepting, command.free)]


def find_referral(centre: Centre, name: str) -> tuple[Emergency, Referral]:
    emergency = centre.emergencies.get(name.partition("-")[0])
    if emergency and (referral := emergency.referral(name)):
        return emergency, referral
    raise Refused("unknown", f"there is no referral {name!r}")


def standing_with(centre: Centre, recipient: Recipient) -> Iterator[tuple[Emergency, Referral]]:
    for emergency in emergencies.leading(centre):
        yield from ((emergency, each) for each in emergency.standing if each.to == recipient)


def _is_automatic(emergency: Emergency, referral: Referral) -> bool:
    return not (referral.made.by_operator or emergency.operator_chooses)


def _standing(centre: Centre, name: str) -> tuple[Emergency, Referral]:
    emergency, referral = find_referral(centre, name)
    if not referral.stands:
        raise Refused("conflict", f"the referral {name} is {referral.status}")
    return emergency, referral


def _mission(centre: Centre, emergency: Emergency, recipient: Recipient) -> Mission | None:
    vehicle = centre.vehicles.get(recipient.id) if recipient.kind == "vehicle" else None
    mission = centre.mission_of(vehicle) if vehicle else None
    return mission if mission and mission.incident == emergency.incident else None


def _mirror(emergency: Emergency, referral: Referral, mission: Mission) -> Iterator[Event]:
    if verdict := _ENDINGS.get(mission.state):
        yield _answered(referral, verdict, reason=mission.reason)
        return
    if referral.status == "asked" and mission.state != "assigned":
        yield _answered(referral, "accepted", mission.vehicle)
    if (stage := _STAGES.get(mission.state)) and stage != referral.stage:
        yield ProgressReported(emergency.id, referral.id, stage)


def _refer(
    emergency: Emergency,
    number: int,
    point: RescuePoint,
    role: FacilityType | None,
    *,
    by_operator: bool = False,
) -> Event:
    name = f"{emergency.id}-{len(emergency.referrals) + number}"
    return Referred(emergency.id, name, point.recipient, role, *point[1:], by_operator)


def _answered(referral: Referral, verdict: Verdict, team: str = "", reason: str = "") -> Event:
    return ReferralAnswered(referral.made.emergency, referral.id, verdict, team, reason)
