"""Who asks the signals for green, and when."""

from datetime import datetime, timedelta
from typing import Protocol

from events.fleet import ReportStatus
from events.incidents import OpenIncident
from events.message import Event, Message, Tick
from events.records import SaveRecord, VehicleRecord
from events.signals import PriorityAsked, PriorityReleased, PriorityRequested
from events.site import Rules
from events.tunnels import Path, TunnelPlanned, TunnelRecalculated
from roads.route import StopLine
from simulators.offline import OfflineCentre
from simulators.sumo.detectors import Detectors
from simulators.sumo.layout import ApproachKey, Layout
from simulators.sumo.responder import NAME, Responder
from simulators.sumo.signals import Signals
from simulators.sumo.trips import Trip

Asking = list[PriorityAsked | PriorityReleased]

_TRIGGER_M, _ALL_GREEN_M = 300, 500
_LAPSES_AFTER = timedelta(seconds=5)
_MOVING_MPS = 1.5
_ALL_REPORT_EVERY_S = 5  # Detectors on the route report every second.


class Strategy(Protocol):
    def advance(self, now: datetime) -> Asking:
        """Called every second, from a while before the trip until it ends."""


class NoPriority:
    def advance(self, now: datetime) -> Asking:
        return []


class FixedDistance:
    """The usual practice, at its best: it knows the route and the vehicle's true position."""

    def __init__(
        self, layout: Layout, trip: Trip, responder: Responder, trigger_m: float = _TRIGGER_M
    ) -> None:
        self._layout, self._responder, self._trigger_m = layout, responder, trigger_m
        self._ahead = list(enumerate(trip.route(layout).stop_lines))
        self._passed_at_m: dict[int, float] = {}

    def advance(self, now: datetime) -> Asking:
        responder, asking = self._responder, Asking()
        for number, line in list(self._ahead) if responder.departed_s is not None else ():
            junction, approach = line.junction.id, line.approach.id
            road = self._layout.wiring[junction, approach].road.id
            left_m = responder.distance_to_end_of(road) if responder.is_driving else None
            if left_m is not None:
                self._passed_at_m[number] = responder.driven_m + left_m + line.through_m - line.at_m
            through = responder.is_driving and responder.driven_m > self._passed_at_m.get(number, 0)
            if through or responder.arrived_s is not None:
                self._ahead.remove((number, line))
                asking.append(PriorityReleased(junction, str(number), NAME, "passed"))
            elif responder.is_driving and (left_m or 0) <= self._trigger_m:
                asking.append(_request(number, line, now))
        return asking


class AllGreen:
    """For the empty road: each signal is green well before the vehicle could have to brake."""

    def __init__(self, layout: Layout, trip: Trip, responder: Responder) -> None:
        self._responder, self._lines = responder, trip.route(layout).stop_lines
        self._driving = FixedDistance(layout, trip, responder, _ALL_GREEN_M)

    def advance(self, now: datetime) -> Asking:
        if self._responder.departed_s is not None:
            return self._driving.advance(now)
        return [
            _request(n, line, now) for n, line in enumerate(self._lines) if line.at_m < _TRIGGER_M
        ]


def _request(number: int, line: StopLine, now: datetime) -> PriorityRequested:
    due = now + timedelta(seconds=number)  # Ranks the nearest first.
    names = line.junction.id, str(number), line.approach.id, NAME, NAME
    return PriorityRequested(*names, 1, due, due, due, now + _LAPSES_AFTER)


class Tunnel:
    """The product's own centre. It is told only what the field would tell it."""

    def __init__(
        self, layout: Layout, trip: Trip, responder: Responder, signals: Signals, rules: Rules
    ) -> None:
        self._layout, self._responder, self._signals = layout, responder, signals
        route = trip.route(layout)
        self._scene = route.point_at(route.length_m)
        self._rules, self._detectors = rules, Detectors(layout)
        self._centre: OfflineCentre | None = None
        self._watched: list[ApproachKey] = []
        self._ended = False

    def advance(self, now: datetime) -> Asking:
        responder, said = self._responder, list[Message]()
        if self._ended:
            return []
        self._detectors.count()
        if self._centre is None:
            # Until it moves it has no heading, and could be put on the other side of the street.
            if not responder.is_driving or responder.speed_mps < _MOVING_MPS:
                return []
            self._centre = OfflineCentre(self._layout.city, self._rules, now)
            said += [*self._detectors.readings(self._layout.wiring), Tick()]
            said += [SaveRecord(VehicleRecord(NAME, "ambulance")), responder.fix()]
            said += [
                OpenIncident(*self._scene, 1, {"ambulance": 1}),
                ReportStatus(NAME, "en_route"),
            ]
        elif responder.arrived_s is not None:
            said, self._ended = [ReportStatus(NAME, "available")], True
        else:
            everywhere = now.second % _ALL_REPORT_EVERY_S == 0
            said += self._detectors.readings(self._layout.wiring if everywhere else self._watched)
            said += self._signals.states(dict(self._watched))
            said += [responder.fix(), Tick()] if responder.is_driving else [Tick()]
        events = [event for message in said for event in self._centre.tell(message, now)]
        for event in events:
            self._hear(event)
        return [event for event in events if isinstance(event, PriorityAsked | PriorityReleased)]

    def _hear(self, event: Event) -> None:
        if isinstance(event, TunnelPlanned | TunnelRecalculated):
            self._watched = [(signal.junction, signal.approach) for signal in event.signals]
            if isinstance(event.path, Path):
                self._responder.take(self._layout.road_ids(event.path.arcs))
