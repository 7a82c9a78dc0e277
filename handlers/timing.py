"""When a vehicle will reach each signal, and how long before that the signal must be asked."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import NamedTuple

from handlers import whereabouts
from projections.centre import Centre
from projections.state import Reading, Tunnel
from roads.downstream import Downstream, signals_after
from roads.route import StopLine

CLEAR_OF_JUNCTION_M = 10.0  # The vehicle's length, and the error of a fix.
_AT_SPEED_MPS = 6.0
QUEUED_VEHICLE_M = 7.5
_DETECTOR_CURRENT = timedelta(seconds=60)
_LIGHTS_CURRENT = timedelta(seconds=25)
_ALREADY_GREEN_SAVES_S = 4.0
_CARRIED_ON = 0.7  # The share of one signal's queue that is still ahead of the vehicle at the next.
_JOINING_S = 12.0  # This much of the flow is on its way to the queue, for each lane of two.
_DOWNSTREAM_FIRST = timedelta(seconds=2)
_JUNCTION_M = 30.0  # Drivers do not enter a junction that they cannot leave.
_QUEUE_GROWS = 1.25
_KEPT_BEYOND_LEAD_S = 20.0


class Arrival(NamedTuple):
    line: StopLine
    earliest: datetime
    expected: datetime
    latest: datetime
    ask_at: datetime
    clearing: bool = (
        False  # The signal is off the route, and the times are for the place it blocks.
    )


def arrivals(centre: Centre, tunnel: Tunnel) -> dict[str, Arrival]:
    """By junction, for the next time that the route meets each, as far ahead as matters yet."""
    route, clock = centre.route(tunnel), _Clock(centre, tunnel)
    found: dict[str, Arrival] = {}
    places: list[tuple[int, float, float]] = []  # An arc's end that a queue must not reach.
    ahead = 0.0
    previous: Arrival | None = None
    for line in route.stop_lines:
        if is_passed(centre, tunnel, line) or not clock.is_near(line.at_m):
            continue
        queue = current(centre, centre.queues.get(line.approach.arc))
        arrival = clock.arrival(line, centre.rules.priority_lead_s)
        if queue is not None:
            room_m = max(line.at_m - (previous.line.at_m if previous else tunnel.progress_m), 0.0)
            queue = min(queue, room_m / QUEUED_VEHICLE_M + 1)  # The rest is behind the vehicle.
            # Those released at the signals before join this queue, if there is room for them.
            blocks = (queue + ahead) * QUEUED_VEHICLE_M >= room_m
            ahead = queue + ahead * (1.0 if blocks else _CARRIED_ON)
            flow = current(centre, centre.flows.get(line.approach.arc)) or 0.0
            arrival = clock.arrival(line, _lead_s(centre, line, ahead + flow / 3600 * _JOINING_S))
            if blocks and previous:
                arrival = arrival._replace(
                    ask_at=min(arrival.ask_at, previous.ask_at - _DOWNSTREAM_FIRST)
                )
        places.append((line.approach.arc, line.at_m, 0.0))
        found.setdefault(line.junction.id, previous := arrival)
    if clock.is_near(route.length_m):
        places.append((route.arcs.item(-1), route.length_m, route.ends_m.item(-1) - route.length_m))
    on_route = {line.junction.id for line in route.stop_lines}
    for place in places if centre.queues else ():
        for line, queue in _blocking(centre, tunnel, *place):
            if line.junction.id not in on_route:
                arrival = clock.arrival(line, _lead_s(centre, line, queue))
                found.setdefault(line.junction.id, arrival._replace(clearing=True))
    return found


class _Clock:
    """Times places on the route from where the vehicle can be by now."""

    def __init__(self, centre: Centre, tunnel: Tunnel) -> None:
        self._now, self._schedule, rules = centre.now, centre.schedule(tunnel), centre.rules
        gone = whereabouts.travelled_on(centre, centre.vehicles[tunnel.vehicle], tunnel)
        reached_m = (tunnel.progress_m + m for m in (gone.most_m, gone.mean_m, gone.least_m))
        self._done_s = [self._schedule.clear_seconds_to(at_m) for at_m in reached_m]
        self._horizon_s = (
            max(rules.priority_longest_lead_s, rules.priority_lead_s) + _KEPT_BEYOND_LEAD_S
        )

    def is_near(self, at_m: float) -> bool:
        return self._schedule.clear_seconds_to(at_m) - self._done_s[0] <= self._horizon_s

    def arrival(self, line: StopLine, lead_s: float) -> Arrival:
        due_s = self._schedule.clear_seconds_to(line.at_m)
        waits = (timedelta(seconds=round(max(due_s - done_s, 0.0), 1)) for done_s in self._done_s)
        earliest, expected, latest = (self._now + wait for wait in waits)
        return Arrival(
            line, earliest, expected, latest, earliest - timedelta(seconds=round(lead_s, 1))
        )


def _blocking(
    centre: Centre, tunnel: Tunnel, arc: int, at_m: float, to_arc_end_m: float
) -> Iterator[tuple[StopLine, float]]:
    """The signals whose queues reach back to a place on the route, or did when they were asked.

    The cars ahead of a responder cannot move off, even on green, while the road that they are
    bound for is full.
    """
    signals = [*signals_after(centre.city, arc)]
    if to_arc_end_m and (own := centre.city.approach_on.get(centre.city.turns.arc_base.item(arc))):
        signals = [Downstream(*own, 0.0)]
    for junction, approach, metres in signals:
        queue = current(centre, centre.queues.get(approach.arc)) or 0.0
        asked = tunnel.requests.get(junction.id)
        room_m = metres + to_arc_end_m - queue * QUEUED_VEHICLE_M * _QUEUE_GROWS
        reaches = queue > 1 and room_m <= _JUNCTION_M
        if reaches or (asked and asked.approach == approach.id):
            yield StopLine(junction, approach, at_m, at_m), queue


def is_passed(centre: Centre, tunnel: Tunnel, line: StopLine) -> bool:
    """Only a fix shows this. An estimate could take the green from a vehicle that is held up.

    At speed, the yellow that follows is time enough to get clear.
    """
    at_speed = centre.vehicles[tunnel.vehicle].track.speed_mps >= _AT_SPEED_MPS
    return tunnel.progress_m >= line.through_m + (0.0 if at_speed else CLEAR_OF_JUNCTION_M)


def current(centre: Centre, reading: Reading | None) -> float | None:
    """A queue changes within a cycle, so an old count says nothing. An estimate is for longer."""
    if reading is None:
        return None
    valid = timedelta(seconds=centre.rules.traffic_valid_s)
    lasts = valid if reading.estimated else min(_DETECTOR_CURRENT, valid)
    return reading.value if centre.now - reading.time <= lasts else None


def _lead_s(centre: Centre, line: StopLine, vehicles: float) -> float:
    """Time to end the running phase, and for the queue to be moving."""
    rules, shown = centre.rules, centre.lights.get(line.junction.id)
    is_current = shown is not None and centre.now - shown.time <= _LIGHTS_CURRENT
    green = is_current and shown and shown.report.lights.get(line.approach.id) == "green"
    change_s = rules.priority_change_s - (_ALREADY_GREEN_SAVES_S if green else 0.0)
    return min(change_s + rules.priority_per_vehicle_s * vehicles, rules.priority_longest_lead_s)
