"""Folds the calls that are ringing or in hand."""

from events.calls import CallAnswered, CallEnded, CallPlaced
from events.message import Envelope, Event
from projections.centre import Centre
from projections.state import Call


def evolve(centre: Centre, fact: Envelope[Event]) -> None:
    match fact.body:
        case CallPlaced(call) as placed:
            centre.calls[call] = Call(placed, fact.time, fact.actor)
        case CallAnswered(call):
            centre.calls[call].answered_by = fact.actor
        case CallEnded(call):
            del centre.calls[call]
