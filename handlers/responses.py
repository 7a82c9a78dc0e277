"""What an emergency sets in motion: one incident for one happening, and an obstacle to confirm."""

from datetime import timedelta
from typing import Any

from events.emergencies import (
    EmergencyClosed,
    EmergencyEdited,
    EmergencyJoined,
    EmergencyLinked,
    EmergencyParted,
    EmergencyRaised,
    ObstacleProposed,
)
from events.incidents import CancelIncident, EditIncident, OpenIncident
from events.message import Event, Message
from events.missions import ObstacleReported, ReportSettled
from events.obstacles import Obstruction
from handlers import emergencies, incidents, obstacles, referrals
from handlers.alarm_types import RESPONDERS, RESPONSES
from handlers.refusals import Refused
from projections.cases import Incident
from projections.centre import Centre
from projections.rescues import Emergency
from roads.errors import BadPlace
from roads.geo import distance_m

_SAME_CRASH_WITHIN = timedelta(minutes=15)
_ROAD_TRAFFIC = "road_traffic"
_MOST_AT_ONCE = 50

_Change = EmergencyRaised | EmergencyEdited


def part(centre: Centre, news: EmergencyEdited) -> list[Event]:
    """One that turns out to be elsewhere, or something else, needs help of its own."""
    own = centre.emergencies[news.emergency]
    others = [each for each in emergencies.fellows(centre, own) if each is not own]
    is_apart = others and not any(_is_same_happening(centre, own, other) for other in others)
    return [EmergencyParted(own.id)] if own.joined and not own.referrals and is_apart else []


def join(centre: Centre, news: _Change) -> list[Event]:
    own = centre.emergencies[news.emergency]
    if own.closed or own.joined or own.incident or own.referrals:
        return []
    others = (each for each in emergencies.open_ones(centre) if each is not own)
    same = next((other for other in others if _is_same_happening(centre, own, other)), None)
    if same is None or same.happening == own.id:
        return []
    return [EmergencyJoined(own.id, same.happening)]


def respond(centre: Centre, news: _Change) -> list[Event]:
    """Off the map there can be no incident. Its referrals are then all that goes out."""
    own = centre.emergencies[news.emergency]
    needs = _needs(centre, own)
    if own.closed or not needs or (scene := own.point) is None:
        return []
    try:
        if own.incident in centre.open_incidents:
            return _keep_in_step(centre, own, centre.incidents[own.incident or ""], needs)
        if own.incident:
            return []
        if known := _incident_at(centre, own):
            return [*_more(centre, known, needs), EmergencyLinked(own.id, known.id, opened=False)]
        flagged = own.type == "accident" and _ROAD_TRAFFIC in centre.rules.incident_flags
        indication = f"{own.type.capitalize()} alarm {own.id}"
        urgency, flags = RESPONSES[own.type].urgency, (_ROAD_TRAFFIC,) if flagged else ()
        [opened] = incidents.open_incident(
            centre, OpenIncident(*scene, urgency, needs, "", indication, flags)
        )
    except BadPlace:
        return []
    return [opened, EmergencyLinked(own.id, opened.about(), opened=True)]


def propose_obstacle(centre: Centre, news: _Change) -> list[Event]:
    """It changes no route until an operator confirms it."""
    own = centre.emergencies[news.emergency]
    proposed = any(each.obstacle_report for each in emergencies.fellows(centre, own))
    if own.closed or proposed or not own.first.alarm.blocks_road or own.point is None:
        return []
    obstruction = Obstruction(*own.point, description=f"Reported in {own.id}")
    try:
        obstacles.covered(centre.city, obstruction)
    except (BadPlace, Refused):  # There is no road of ours there to close.
        return []
    report = f"R{centre.obstacles_reported + 1}"
    return [ObstacleReported(report, own.id, obstruction), ObstacleProposed(own.id, report)]


def stand_down(centre: Centre, closed: EmergencyClosed) -> list[Event]:
    """Undoes a false alarm, unless others report the same, or a unit has seen the place."""
    own = centre.emergencies[closed.emergency]
    group = [each for each in centre.emergencies.values() if each.happening == own.happening]
    if any(each.outcome in (None, "resolved") for each in group):
        return []
    events: list[Event] = [
        ReportSettled(each.obstacle_report, confirmed=False)
        for each in group
        if each.obstacle_report and each.obstacle_report in centre.obstacle_reports
    ]
    opened = {each.incident for each in group if each.opened_incident}
    wanted = {each.incident for each in emergencies.open_ones(centre)}
    for name in centre.open_incidents:
        if name in opened - wanted and not centre.is_reached(centre.incidents[name]):
            events += incidents.cancel_incident(centre, CancelIncident(name))
    return events


def close_finished(centre: Centre, _: Message) -> list[Event]:
    finished: list[Event] = [
        EmergencyClosed(each.id, "resolved")
        for each in emergencies.open_ones(centre)
        if _is_finished(centre, each)
    ]
    return finished[:_MOST_AT_ONCE]


def _is_finished(centre: Centre, emergency: Emergency) -> bool:
    """An incident that came to nothing leaves its emergency to the operator."""
    if emergency.incident in centre.open_incidents:
        return False
    incident = centre.incidents.get(emergency.incident or "")
    if incident and incident.status == "completed":
        return True
    lead = emergencies.lead_of(centre, emergency)
    is_done = bool(lead.standing) and all(referral.stage == "done" for referral in lead.standing)
    return is_done and (emergency.taken is not None or not referrals.unfilled(lead))


def _is_same_happening(centre: Centre, own: Emergency, other: Emergency) -> bool:
    if own.type != other.type or abs(own.received - other.received) > _SAME_CRASH_WITHIN:
        return False
    is_same_car = own.first.source == other.first.source and own.first.source.startswith("car:")
    if not (own.point and other.point):
        return is_same_car
    is_near = distance_m(own.point, other.point) <= centre.rules.duplicate_within_m
    return is_near and (is_same_car or own.type in ("accident", "civil"))


def _needs(centre: Centre, emergency: Emergency) -> dict[str, int]:
    kinds = (RESPONDERS.get(role, "") for role in RESPONSES[emergency.type].goes_to)
    return {kind: 1 for kind in kinds if kind in centre.vehicle_types}


def _incident_at(centre: Centre, own: Emergency) -> Incident | None:
    """That of the same happening, or a road accident that was phoned in."""
    shared = {each.incident for each in emergencies.fellows(centre, own)}
    for incident in map(centre.incidents.__getitem__, centre.open_incidents):
        is_crash = own.type == "accident" and _ROAD_TRAFFIC in incident.call.flags
        is_recent = centre.since(incident.opened) <= _SAME_CRASH_WITHIN
        is_near = (
            own.point and distance_m(own.point, incident.point) <= centre.rules.duplicate_within_m
        )
        if incident.id in shared or (is_crash and is_recent and is_near):
            return incident
    return None


def _keep_in_step(
    centre: Centre, own: Emergency, incident: Incident, needs: dict[str, int]
) -> list[Event]:
    """The scene moves with the emergency, unless an operator has put it elsewhere."""
    call, wanted = incident.call, dict[str, Any]()
    if own.type != own.first.alarm.type:
        urgency = min(call.urgency, RESPONSES[own.type].urgency)
        wanted |= {"needs": needs | call.needs, "urgency": urgency}
    is_corrected = own.place and own.place.source == "operator" and own.was_at != own.point
    follows = own.was_at == incident.point and not centre.is_reached(incident)
    if own.opened_incident and own.point and (is_corrected or follows):
        wanted |= own.point._asdict()
    if all(getattr(call, name) == value for name, value in wanted.items()):
        return []
    return incidents.edit_incident(centre, EditIncident(incident.id, **wanted))


def _more(centre: Centre, incident: Incident, needs: dict[str, int]) -> list[Event]:
    lacking = {kind: count for kind, count in needs.items() if kind not in incident.call.needs}
    return [incidents.with_more(centre, incident, lacking)] if lacking else []
