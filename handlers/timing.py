"""When a vehicle will reach each signal, and how long before that the signal must be asked."""

from datetime import datetime, timedelta
from typing import NamedTuple

from handlers import whereabouts
from projections.centre import Centre
from projections.state import Reading, Tunnel
from roads.route import StopLine

CLEAR_OF_JUNCTION_M = 10.0  # The vehicle's length, and the error of a fix.
QUEUED_VEHICLE_M = 7.5
_DETECTOR_CURRENT = timedelta(seconds=60)
_LIGHTS_CURRENT = timedelta(seconds=25)
_ALREADY_GREEN_SAVES_S = 4.0
_CARRIED_ON = 0.7  # The share of one signal's queue that is still ahead of the vehicle at the next.
_JOINING_S = 12.0  # This much of the flow is on its way to the queue, for each lane of two.
_QUEUE_GROWS = 1.5
_KEPT_BEYOND_LEAD_S = 20.0


class Arrival(NamedTuple):
    line: StopLine
    earliest: datetime
    expected: datetime
    latest: datetime
    ask_at: datetime


def arrivals(centre: Centre, tunnel: Tunnel) -> dict[str, Arrival]:
    """By junction, for the next time that the route meets each, as far ahead as matters yet."""
    vehicle, schedule, rules = (
        centre.vehicles[tunnel.vehicle],
        centre.schedule(tunnel),
        centre.rules,
    )
    gone = whereabouts.travelled_on(centre, vehicle, tunnel)
    distances_m = gone.most_m, gone.mean_m, gone.least_m
    done_s = [schedule.clear_seconds_to(tunnel.progress_m + metres) for metres in distances_m]
    found: dict[str, Arrival] = {}
    ahead, previous_m = 0.0, tunnel.progress_m
    for line in _lines_ahead(centre, tunnel):
        due_s = schedule.clear_seconds_to(line.at_m)
        waits_s = [round(max(due_s - done, 0.0), 1) for done in done_s]
        if (
            waits_s[0]
            > max(rules.priority_longest_lead_s, rules.priority_lead_s) + _KEPT_BEYOND_LEAD_S
        ):
            break
        queue = current(centre, centre.queues.get(line.approach.arc))
        lead_s = rules.priority_lead_s
        if queue is not None:
            ahead = _vehicles_ahead(ahead, queue, line.at_m - previous_m)
            flow = current(centre, centre.flows.get(line.approach.arc)) or 0.0
            lead_s = _lead_s(centre, line, ahead + flow / 3600 * _JOINING_S)
        previous_m = line.at_m
        times = [centre.now + timedelta(seconds=wait_s) for wait_s in waits_s]
        ask_at = times[0] - timedelta(seconds=round(lead_s, 1))
        found.setdefault(line.junction.id, Arrival(line, times[0], times[1], times[2], ask_at))
    return found


def _lines_ahead(centre: Centre, tunnel: Tunnel) -> list[StopLine]:
    """With the one past the scene, if its queue could reach back to there."""
    route = centre.route(tunnel)
    lines = [line for line in route.stop_lines if not is_passed(tunnel, line)]
    if beyond := route.stop_line_beyond:
        queue = current(centre, centre.queues.get(beyond.approach.arc))
        reaches_m = beyond.at_m - (queue or 0.0) * QUEUED_VEHICLE_M * _QUEUE_GROWS
        if (queue and reaches_m <= route.length_m) or beyond.junction.id in tunnel.requests:
            lines.append(beyond)
    return lines


def is_passed(tunnel: Tunnel, line: StopLine) -> bool:
    """Only a fix shows this. An estimate could take the green from a vehicle that is held up."""
    return tunnel.progress_m >= line.through_m + CLEAR_OF_JUNCTION_M


def current(centre: Centre, reading: Reading | None) -> float | None:
    """A queue changes within a cycle, so an old count says nothing. An estimate is for longer."""
    if reading is None:
        return None
    valid = timedelta(seconds=centre.rules.traffic_valid_s)
    lasts = valid if reading.estimated else min(_DETECTOR_CURRENT, valid)
    return reading.value if centre.now - reading.time <= lasts else None


def _vehicles_ahead(from_before: float, queue: float, room_m: float) -> float:
    """Those released at the signals before join this queue.

    Where there is no room for them, the queue blocks the junction before it. Counting them all
    then makes this signal's request start before that one's, which clears downstream first.
    """
    queue = min(queue, max(room_m, 0.0) / QUEUED_VEHICLE_M + 1)
    blocks = (queue + from_before) * QUEUED_VEHICLE_M >= room_m
    return queue + from_before * (1.0 if blocks else _CARRIED_ON)


def _lead_s(centre: Centre, line: StopLine, vehicles: float) -> float:
    """Time to end the running phase, and for the queue to be moving."""
    rules, shown = centre.rules, centre.lights.get(line.junction.id)
    is_current = shown is not None and centre.now - shown.time <= _LIGHTS_CURRENT
    green = is_current and shown and shown.report.lights.get(line.approach.id) == "green"
    change_s = rules.priority_change_s - (_ALREADY_GREEN_SAVES_S if green else 0.0)
    return min(change_s + rules.priority_per_vehicle_s * vehicles, rules.priority_longest_lead_s)
