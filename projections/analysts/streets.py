"""Folds tunnels, their requests to junctions, and obstacles into rows."""

from collections.abc import Iterator
from datetime import datetime

from msgspec import Struct

from events import obstacles, signals, tunnels
from events.message import Event
from projections.analysts.event_rows import ObstacleRow, RecalculationRow, RequestRow, TunnelRow
from projections.analysts.ledger import Ledger
from projections.analysts.privacy import as_json


def fold_tunnel(ledger: Ledger, event: Event, now: datetime) -> Iterator[Struct]:
    match event:
        case tunnels.TunnelPlanned(name, vehicle, purpose, path, eta_s, timed):
            head = name, vehicle, purpose.kind, purpose.mission, purpose.plan, now
            line = as_json(path.geometry)
            ledger.tunnels[name] = TunnelRow(*head, eta_s, path.metres, len(timed), line)
            ledger.junctions[name] = _junctions(timed)
        case tunnels.TunnelRecalculated(name, vehicle, causes, rerouted, eta_s, timed):
            ledger.tunnels[name].recalculations += 1
            ledger.junctions[name] |= _junctions(timed)
            result, metres = ("rerouted", rerouted.metres) if rerouted else ("retimed", None)
            yield RecalculationRow(name, vehicle, now, _kinds(causes), result, eta_s, metres)
        case tunnels.TunnelBlocked(name, vehicle, causes):
            ledger.tunnels[name].recalculations += 1
            yield RecalculationRow(name, vehicle, now, _kinds(causes), "blocked")
        case tunnels.TunnelClosed(name):
            ledger.tunnels[name].closed_at = now
            del ledger.junctions[name]
            yield ledger.tunnels.pop(name)


def _junctions(timed: tuple[tunnels.TimedSignal, ...]) -> dict[str, tuple[str, float, float]]:
    return {signal.junction: (signal.name, signal.lat, signal.lon) for signal in timed}


def _kinds(causes: tuple[tunnels.Cause, ...]) -> tuple[str, ...]:
    return tuple(cause.kind for cause in causes)


def fold_request(ledger: Ledger, event: Event, now: datetime) -> Iterator[Struct]:
    match event:
        case signals.PriorityRefreshed(_, name):
            ledger.requests[name].refreshes += 1
        case signals.PriorityRequested(junction, name, approach, tunnel, vehicle, urgency):
            called, lat, lon = ledger.junctions[tunnel].get(junction, (None, None, None))
            head = name, junction, called, lat, lon, approach, tunnel, vehicle, urgency
            ledger.requests[name] = RequestRow(*head, event.clearing, now, event.arrival)
        case signals.PriorityReleased(_, name, _, reason):
            row = ledger.requests.pop(name)
            row.released_at, row.release_reason = now, reason
            yield row


def fold_obstacle(ledger: Ledger, event: Event, now: datetime) -> Iterator[Struct]:
    match event:
        case obstacles.ObstaclePlaced(name, given, _, active):
            row = ledger.obstacles.setdefault(name, ObstacleRow(name, now))
            row.lat, row.lon, row.street = given.lat, given.lon, given.street
            row.speed_kph, row.feed = given.speed_kph, given.origin.feed if given.origin else None
            row.status = "active" if active else "scheduled"
            row.started_at = row.started_at or (now if active else None)
        case obstacles.ObstacleStarted(name):
            row = ledger.obstacles[name]
            row.status, row.started_at = "active", row.started_at or now
        case obstacles.ObstacleRemoved(name) | obstacles.ObstacleExpired(name):
            row = ledger.obstacles.pop(name)
            row.status, row.ended_at = event.kind().removeprefix("obstacle_"), now
            yield row
