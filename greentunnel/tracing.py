"""A log line for each event, with one `trace` from a call to its signals."""

import logging

import structlog

from events.decisions import Decision
from projections.centre import Centre
from projections.timeline import incident_of

_NAMED = ("vehicle", "tunnel", "junction", "request", "emergency")

log = structlog.get_logger()


def trace(centre: Centre, decision: Decision) -> None:
    """Ids only: what people have typed stays out of the logs."""
    for fact in decision.events if log.is_enabled_for(logging.DEBUG) else ():
        event = fact.body
        names = {name: value for name in _NAMED if (value := getattr(event, name, None))}
        own = (
            incident_of(centre, event)
            or getattr(event, "trace", None)
            or getattr(event, "plan", None)
        )
        log.debug(event.kind(), trace=own, id=fact.id, cause=fact.cause, **names)
