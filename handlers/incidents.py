"""Opening and closing incidents, and sending the fastest units to them."""

from collections import Counter

from events.incidents import (
    CancelIncident,
    IncidentClosed,
    IncidentOpened,
    MissionAssigned,
    MissionEnded,
    OpenIncident,
    Reasons,
    ShortfallReported,
)
from events.message import Event
from handlers import fleet, ranking
from handlers.refusals import Refused, find
from projections.centre import Centre
from projections.state import Incident
from roads import snapping
from roads.geo import Point

_RUNNERS_UP = 3
_MOST_UNITS = 40  # Cancelling them all, with their requests, has to fit in one atomic batch.


def open_incident(centre: Centre, command: OpenIncident) -> list[Event]:
    if sum(command.needs.values()) > _MOST_UNITS:
        raise Refused("invalid", f"one incident can ask for at most {_MOST_UNITS} vehicles")
    for kind in command.needs:
        fleet.check_type(centre, kind)
    snapping.destination(centre.city, Point(command.lat, command.lon))
    return [
        IncidentOpened(
            f"I{centre.incidents_opened + 1}",
            command.lat,
            command.lon,
            command.urgency,
            command.needs,
            command.address,
            command.description,
        )
    ]


def cancel_incident(centre: Centre, command: CancelIncident) -> list[Event]:
    incident = find(centre.incidents, command.incident, "incident")
    if incident.status != "open":
        raise Refused("conflict", f"incident {command.incident} is already {incident.status}")
    missions = [centre.missions[mission] for mission in incident.missions]
    return [
        *(MissionEnded(m.id, m.incident, m.vehicle, "cancelled") for m in missions if m.active),
        IncidentClosed(command.incident, "cancelled"),
    ]


def dispatch(centre: Centre, event: IncidentOpened) -> list[Event]:
    return _send(centre, centre.incidents[event.incident], event.needs)


def replace_unit(centre: Centre, event: MissionEnded) -> list[Event]:
    """A crew that gives up before the scene leaves a need to be met again."""
    if event.outcome != "abandoned":
        return []
    return _send(centre, centre.incidents[event.incident], {centre.vehicles[event.vehicle].type: 1})


def close_when_done(centre: Centre, event: MissionEnded) -> list[Event]:
    """An incident that is still short of units stays open, for the operator to see."""
    incident = centre.incidents[event.incident]
    busy = any(centre.missions[mission].active for mission in incident.missions)
    if incident.status != "open" or busy or incident.shortfall:
        return []
    return [IncidentClosed(event.incident, "completed")]


def _send(centre: Centre, incident: Incident, needs: dict[str, int]) -> list[Event]:
    incident_id, number = incident.call.incident, len(incident.missions)
    events: list[Event] = []
    for kind, count in needs.items():
        reasons = _choose(centre, incident, kind, count)
        for option in reasons.fastest[:count]:
            number += 1
            mission = f"{incident_id}-{number}"
            events.append(
                MissionAssigned(mission, incident_id, option.vehicle, option.eta_s, reasons)
            )
        if len(reasons.fastest) < count:
            missing = incident.shortfall.get(kind, 0) + count - len(reasons.fastest)
            events.append(ShortfallReported(incident_id, kind, missing, reasons.left_out))
    return events


def _choose(centre: Centre, incident: Incident, kind: str, count: int) -> Reasons:
    already_sent = {centre.missions[mission].vehicle for mission in incident.missions}
    free, left_out = [], Counter[str]()
    for vehicle in centre.vehicles.values():
        if vehicle.type == kind:
            status = "already_sent" if vehicle.id in already_sent else fleet.status(centre, vehicle)
            if status == "available":
                free.append(vehicle)
            else:
                left_out[status] += 1
    options, untimed = ranking.fastest(centre, free, incident.point, count)
    return Reasons(
        tuple(options[: count + _RUNNERS_UP]), dict(sorted((left_out + untimed).items()))
    )
