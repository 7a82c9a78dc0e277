"""What an incident still lacks, and when it lacks nothing."""

from events.incidents import IncidentEdited
from events.message import Event
from events.missions import MissionEnded
from events.records import DOCTOR, TRANSPORT
from handlers import fleet, incidents
from projections.cases import Incident, Mission
from projections.centre import Centre

TO_BE_REPLACED = "to be replaced"


def unmet(centre: Centre, incident: Incident) -> dict[str, int]:
    """A doctor comes last, since one of the other units may carry one.

    A fleet with no doctor at all cannot wait for one; the incident shows the lack instead.
    """
    needs = dict(incident.call.needs)
    for mission in sent(centre, incident):
        needs[mission.offer.fills] = needs.get(mission.offer.fills, 0) - 1
    needs = {need: count for need, count in needs.items() if count > 0}
    lacking = lacks_doctor(centre, incident)
    if lacking and fleet.able(centre, DOCTOR).any():
        needs.setdefault(DOCTOR, 1)
    return needs


def lacks_doctor(centre: Centre, incident: Incident) -> bool:
    every = map(centre.missions.__getitem__, incident.missions)
    return incident.call.urgency == 1 and not any(_settles_doctor(centre, m) for m in every)


def sent(centre: Centre, incident: Incident) -> list[Mission]:
    every = map(centre.missions.__getitem__, incident.missions)
    return [mission for mission in every if mission.active or mission.state == "completed"]


def close_when_done(centre: Centre, event: MissionEnded | IncidentEdited) -> list[Event]:
    incident = centre.incidents[event.incident]
    done = not (incident.closed or incidents.active(centre, incident) or unmet(centre, incident))
    return [incidents.closed(centre, incident)] if done else []


def _settles_doctor(centre: Centre, mission: Mission) -> bool:
    """It brings one, or an operator has called one off for good, or the patient has gone."""
    waived = mission.state == "cancelled" and mission.reason != TO_BE_REPLACED
    if mission.offer.has_doctor and (mission.active or mission.state == "completed" or waived):
        return True
    kind = centre.vehicle_types.get(mission.offer.fills)
    treated = mission.state == "completed" and kind is not None and TRANSPORT in kind.capabilities
    return treated or "transporting" in mission.times or "at_hospital" in mission.times
