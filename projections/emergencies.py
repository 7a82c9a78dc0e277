"""Folds emergencies."""

from events.emergencies import (
    EmergencyClosed,
    EmergencyEdited,
    EmergencyForgotten,
    EmergencyRaised,
    EmergencyTaken,
)
from events.message import Envelope, Event
from projections.centre import Centre
from projections.rescues import Emergency

CLOSED_EMERGENCIES_HELD = 1000  # Older ones stay in the log.


def evolve(centre: Centre, fact: Envelope[Event]) -> None:
    match fact.body:
        case EmergencyRaised(emergency, alarm=alarm) as first:
            centre.emergencies[emergency] = Emergency(first, fact.time, alarm.type, alarm.place)
            centre.open_emergencies.append(emergency)
            centre.emergencies_raised += 1
        case EmergencyEdited(emergency, kind, place):
            known = centre.emergencies[emergency]
            known.type, known.place = kind, place
        case EmergencyTaken(emergency):
            known = centre.emergencies[emergency]
            known.taken, known.taken_by = fact.time, fact.actor
        case EmergencyClosed(emergency, outcome):
            known = centre.emergencies[emergency]
            known.closed, known.outcome = fact.time, outcome
            _hold(centre, emergency)
        case EmergencyForgotten(emergency) if emergency in centre.emergencies:
            centre.emergencies[emergency].forgotten = True


def _hold(centre: Centre, closed: str) -> None:
    centre.open_emergencies.remove(closed)
    centre.closed_emergencies.append(closed)
    if len(centre.closed_emergencies) > CLOSED_EMERGENCIES_HELD:
        del centre.emergencies[centre.closed_emergencies.pop(0)]
