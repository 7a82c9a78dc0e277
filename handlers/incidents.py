"""Opening, changing and closing incidents."""

from datetime import timedelta
from typing import Any

from msgspec.structs import asdict

from events.incidents import (
    AddNeeds,
    AddNote,
    Call,
    CancelIncident,
    CloseIncident,
    EditIncident,
    ForgetIncident,
    IncidentClosed,
    IncidentEdited,
    IncidentForgotten,
    IncidentOpened,
    NoteAdded,
    OpenIncident,
)
from events.message import Event
from handlers import missions, records
from handlers.refusals import Refused, find
from projections.cases import Incident, Mission
from projections.centre import Centre
from roads import snapping
from roads.geo import Point, distance_m

_MOST_UNITS = 40  # Cancelling them all, with their requests, has to fit in one atomic batch.
_MOST_NOTES = 500
_MOST_EDITS = 200
_MOVED_M = 100
_DUPLICATE_WITHIN = timedelta(minutes=30)


def open_incident(centre: Centre, command: OpenIncident) -> list[Event]:
    incident, point = f"I{centre.incidents_opened + 1}", Point(command.lat, command.lon)
    _check(centre, asdict(command))
    duplicates = tuple(
        other.id
        for other in map(centre.incidents.__getitem__, centre.open_incidents)
        if centre.since(other.opened) <= _DUPLICATE_WITHIN
        if distance_m(point, other.point) <= centre.rules.duplicate_within_m
    )
    facts: dict[str, Any] = asdict(command) | {"key": command.key or incident}
    return [IncidentOpened(incident, **facts, likely_duplicates=duplicates)]


def edit_incident(centre: Centre, command: EditIncident) -> list[Event]:
    incident = find(centre.incidents, command.incident, "incident")
    changes = {name: value for name, value in asdict(command).items() if value is not None}
    if ("lat" in changes) != ("lon" in changes):
        raise Refused("invalid", "to move an incident, give both lat and lon")
    if changes.keys() & {"lat", "needs", "urgency"}:
        open_one(centre, incident.id)  # The rest can be put right afterwards.
    if command.details:
        _check_room(incident, len(incident.details) < _MOST_EDITS, f"{_MOST_EDITS} edits")
    _check(centre, changes)
    if "lat" in changes:
        changes["moved"] = (
            distance_m(incident.point, Point(changes["lat"], changes["lon"])) > _MOVED_M
        )
    return [edited(incident, **changes)]


def add_needs(centre: Centre, command: AddNeeds) -> list[Event]:
    incident = open_one(centre, command.incident)
    return [with_more(centre, incident, command.needs)]


def add_note(centre: Centre, command: AddNote) -> list[Event]:
    incident = find(centre.incidents, command.incident, "incident")
    _check_room(incident, len(incident.notes) < _MOST_NOTES, f"{_MOST_NOTES} notes")
    return [NoteAdded(incident.id, command.text)]


def cancel_incident(centre: Centre, command: CancelIncident) -> list[Event]:
    incident = open_one(centre, command.incident)
    called_off = (missions.end(mission, "call_off") for mission in active(centre, incident))
    return [*called_off, IncidentClosed(incident.id, "cancelled")]


def close_incident(centre: Centre, command: CloseIncident) -> list[Event]:
    incident = open_one(centre, command.incident)
    if busy := ", ".join(mission.vehicle for mission in active(centre, incident)):
        raise Refused(
            "conflict", f"incident {incident.id} cannot close: {busy} is still active on it"
        )
    return [closed(centre, incident)]


def forget_incident(centre: Centre, command: ForgetIncident) -> list[Event]:
    if command.incident in centre.open_incidents:
        raise Refused("conflict", f"incident {command.incident} is still open")
    return [IncidentForgotten(command.incident, command.key)]


def open_one(centre: Centre, incident_id: str) -> Incident:
    incident = find(centre.incidents, incident_id, "incident")
    if incident.closed:
        raise Refused("conflict", f"incident {incident_id} is already {incident.status}")
    return incident


def active(centre: Centre, incident: Incident) -> list[Mission]:
    return [m for m in map(centre.missions.__getitem__, incident.missions) if m.active]


def edited(known: Incident, /, **changes: Any) -> Event:
    facts = {name: getattr(known.call, name) for name in Call.__struct_fields__}
    facts.update(details=None)
    return IncidentEdited(**(facts | changes))


def with_more(centre: Centre, incident: Incident, more: dict[str, int]) -> Event:
    before = incident.call.needs
    needs = before | {kind: before.get(kind, 0) + number for kind, number in more.items()}
    _check(centre, {"needs": needs})
    return edited(incident, needs={kind: number for kind, number in needs.items() if number > 0})


def closed(centre: Centre, incident: Incident) -> Event:
    helped = any(centre.missions[mission].state == "completed" for mission in incident.missions)
    return IncidentClosed(incident.id, "completed" if helped else "cancelled")


def _check(centre: Centre, facts: dict[str, Any]) -> None:
    needs = facts.get("needs", {})
    if sum(needs.values()) > _MOST_UNITS:
        raise Refused("invalid", f"one incident can ask for at most {_MOST_UNITS} vehicles")
    for kind in needs:
        records.check_known(centre, "vehicle_type", kind)
    for flag in facts.get("flags", ()):
        if flag not in centre.rules.incident_flags:
            known = ", ".join(centre.rules.incident_flags)
            raise Refused("invalid", f"unknown flag {flag!r}; the settings have {known}")
    if "lat" in facts:
        snapping.destination(centre.city, Point(facts["lat"], facts["lon"]))


def _check_room(incident: Incident, has_room: bool, limit: str) -> None:
    if incident.forgotten:
        raise Refused("conflict", f"incident {incident.id} is forgotten, and takes no more details")
    if not has_room:
        raise Refused("conflict", f"incident {incident.id} has reached the limit of {limit}")
