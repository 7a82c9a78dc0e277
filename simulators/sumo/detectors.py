"""Detectors on the signal approaches. They count vehicles, and know nothing of where they go."""

from collections import deque
from collections.abc import Iterable

from libsumo import lane as sumo_lane
from libsumo import vehicle

from events.traffic import TrafficReading
from roads.sumo.net import Road
from simulators.sumo.layout import ApproachKey, Layout

REACH_M = 300  # Or as far back as the signal before.
COUNT_OVER_S = 30
_CREEPING_MPS = 3.0


class Detectors:
    def __init__(self, layout: Layout) -> None:
        self._zones = {key: _zone(layout, wiring.road) for key, wiring in layout.wiring.items()}
        self._inside: dict[ApproachKey, set[str]] = {}
        self._entered = {key: deque[int](maxlen=COUNT_OVER_S) for key in self._zones}

    def count(self) -> None:
        """Call it after each second."""
        for key, zone in self._zones.items():
            present = {
                v for lanes in zone for lane in lanes for v in sumo_lane.getLastStepVehicleIDs(lane)
            }
            # One that is crossing a junction within the zone is on none of its lanes for a moment.
            known = self._inside.setdefault(key, set(present))
            self._entered[key].append(len(present - known))
            known |= present

    def readings(self, approaches: Iterable[ApproachKey]) -> list[TrafficReading]:
        return [self._reading(*key) for key in approaches]

    def _reading(self, junction: str, approach: str) -> TrafficReading:
        entered = self._entered[junction, approach]
        return TrafficReading(
            "detector",
            junction=junction,
            approach=approach,
            vehicles_per_hour=round(sum(entered) * 3600 / max(len(entered), 1)),
            queue_vehicles=sum(
                max(map(_queue, lanes)) for lanes in self._zones[junction, approach]
            ),
        )


def _queue(lane: str) -> int:
    """Up to the last vehicle that is at most creeping. SUMO lists a lane's from the back."""
    vehicles = sumo_lane.getLastStepVehicleIDs(lane)
    slow = (n for n, name in enumerate(vehicles) if vehicle.getSpeed(name) < _CREEPING_MPS)
    return len(vehicles) - next(slow, len(vehicles))


def _zone(layout: Layout, road: Road) -> list[list[str]]:
    """The lanes of the approach, and of each widest road that feeds it."""
    zone: list[list[str]] = []
    covered_m = 0.0
    while covered_m < REACH_M:
        zone.append([lane.id for lane in road.lanes if lane.open])
        covered_m += max(road.lanes[0].length_m, 5.0)
        links = [k for k in layout.links_into.get(road.id, ()) if k.source_lane.open]
        feeders = [layout.net.roads[k.source] for k in links if not k.controller]
        feeders = [feeder for feeder in feeders if feeder.start != road.end]
        if not feeders:
            break
        road = max(feeders, key=feeders.count)
    return zone
