"""Folds incidents."""

from events.incidents import (
    IncidentClosed,
    IncidentEdited,
    IncidentForgotten,
    IncidentOpened,
    NoteAdded,
    ShortfallReported,
)
from events.message import Envelope, Event
from projections.cases import Incident, Note
from projections.centre import Centre

CLOSED_INCIDENTS_HELD = 1000  # Older ones stay in the log, so memory does not grow with history.


def evolve(centre: Centre, fact: Envelope[Event]) -> None:
    match fact.body:
        case IncidentOpened(incident, details=details) as call:
            sealed = [details] if details else []
            centre.incidents[incident] = Incident(call, fact.time, fact.actor, details=sealed)
            centre.open_incidents.append(incident)
            centre.incidents_opened += 1
        case IncidentEdited(incident, details=details) as call:
            centre.incidents[incident].edited = call
            centre.incidents[incident].details += [details] if details else []
        case NoteAdded(incident, text):
            centre.incidents[incident].notes.append(Note(fact.time, fact.actor, text))
        case ShortfallReported(incident, kind, missing):
            known = centre.incidents[incident]
            known.shortfall = {k: n for k, n in (known.shortfall | {kind: missing}).items() if n}
        case IncidentClosed(incident, outcome):
            centre.incidents[incident].status = outcome
            centre.incidents[incident].closed = fact.time
            _hold(centre, incident)
        case IncidentForgotten(incident) if incident in centre.incidents:
            centre.incidents[incident].forgotten = True


def _hold(centre: Centre, closed: str) -> None:
    centre.open_incidents.remove(closed)
    centre.closed_incidents.append(closed)
    if len(centre.closed_incidents) > CLOSED_INCIDENTS_HELD:
        for mission in centre.incidents.pop(centre.closed_incidents.pop(0)).missions:
            del centre.missions[mission]
