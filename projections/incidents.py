"""Folds incidents and their missions."""

from events.incidents import (
    IncidentClosed,
    IncidentOpened,
    MissionAssigned,
    MissionEnded,
    ShortfallReported,
    VehicleArrived,
    VehicleDeparted,
)
from events.message import Envelope, Event
from projections.centre import Centre
from projections.state import Incident, Mission

CLOSED_INCIDENTS_HELD = 1000  # Older ones stay in the log, so memory does not grow with history.


def evolve(centre: Centre, fact: Envelope[Event]) -> None:
    match fact.body:
        case IncidentOpened(incident) as call:
            centre.incidents[incident] = Incident(call, fact.time, fact.actor)
            centre.incidents_opened += 1
        case ShortfallReported(incident, kind, missing):
            centre.incidents[incident].shortfall[kind] = missing
        case MissionAssigned(mission, incident, vehicle, eta_s, reasons):
            centre.missions[mission] = Mission(
                mission, incident, vehicle, eta_s, reasons, fact.time
            )
            centre.incidents[incident].missions.append(mission)
            centre.vehicles[vehicle].mission = mission
        case VehicleDeparted(mission):
            centre.missions[mission].state = "en_route"
            centre.missions[mission].departed = fact.time
        case VehicleArrived(mission):
            centre.missions[mission].state = "on_scene"
            centre.missions[mission].arrived = fact.time
        case MissionEnded(mission, _, vehicle, outcome):
            centre.missions[mission].state = outcome
            centre.vehicles[vehicle].mission = None
        case IncidentClosed(incident, outcome):
            centre.incidents[incident].status = outcome
            centre.incidents[incident].closed = fact.time
            _hold(centre, incident)


def _hold(centre: Centre, closed: str) -> None:
    centre.closed_incidents.append(closed)
    if len(centre.closed_incidents) > CLOSED_INCIDENTS_HELD:
        for mission in centre.incidents.pop(centre.closed_incidents.pop(0)).missions:
            del centre.missions[mission]
