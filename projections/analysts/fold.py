"""From one message of EVENTS to the rows that it finishes."""

from collections.abc import Callable, Iterator
from datetime import datetime
from functools import cache

from msgspec import Struct

from events import codec, crews, emergencies, incidents, missions, obstacles, records, signals
from events import tunnels as routes
from events.decisions import Decided
from events.fleet import CrewCommand, DutyChanged, PositionFix
from events.message import Envelope, Event, Message
from projections.analysts import cases, fleet, streets
from projections.analysts.event_rows import EventRow
from projections.analysts.ledger import Ledger
from projections.analysts.privacy import as_json, public, public_actor

Fold = Callable[[Ledger, Event, datetime], Iterator[Struct]]

_FOLDS: dict[Fold, tuple[type[Event], ...]] = {
    cases.fold_incident: (incidents.Call, incidents.ShortfallReported, incidents.IncidentClosed),
    cases.fold_mission: (missions.MissionAssigned, missions.MissionStepped),
    cases.fold_enquiry: (missions.HospitalAsked, missions.HospitalAnswered),
    cases.fold_alarm: (emergencies.EmergencyEvent,),
    fleet.fold_records: (
        records.RecordSaved,
        records.RecordsImported,
        records.RecordRemoved,
        DutyChanged,
    ),
    fleet.fold_gap: (crews.PeerChanged,),
    streets.fold_tunnel: (
        routes.TunnelPlanned,
        routes.TunnelRecalculated,
        routes.TunnelBlocked,
        routes.TunnelClosed,
    ),
    streets.fold_request: (signals.PriorityAsked, signals.PriorityReleased),
    streets.fold_obstacle: (
        obstacles.ObstaclePlaced,
        obstacles.ObstacleStarted,
        obstacles.ObstacleRemoved,
        obstacles.ObstacleExpired,
    ),
}


def rows_of(ledger: Ledger, sequence: int, fact: Envelope[Event]) -> Iterator[Struct]:
    """Raises `MalformedMessage` for an input that cannot be read, and `KeyError` for an event
    about something that never began. The rows yielded before that are good.
    """
    event, actor = fact.body, public_actor(fact.actor)
    if isinstance(event, Decided):
        ledger.decision, ledger.reported = fact.id, None
        data = public(event) | {"input": _input(ledger, codec.decode(event.input, Message))}
        # Its cause is the sender's own key for the command, which may be any text.
        yield EventRow(sequence, fact.time, "decided", fact.id, fact.id, None, actor, as_json(data))
        return
    origin = fact.id, ledger.decision, fact.cause, actor
    yield EventRow(sequence, fact.time, event.kind(), *origin, as_json(public(event)))
    if fold := _fold_for(type(event)):
        yield from fold(ledger, event, fact.time)


def _input(ledger: Ledger, cause: Envelope[Message]) -> dict[str, object]:
    body = cause.body
    if isinstance(body, CrewCommand | PositionFix):
        ledger.reported = body.vehicle, cause.time
    return {"type": body.kind(), "time": cause.time, "received": cause.now, "data": public(body)}


@cache
def _fold_for(kind: type[Event]) -> Fold | None:
    return next((fold for fold, kinds in _FOLDS.items() if issubclass(kind, kinds)), None)
