"""The emergency vehicle in SUMO. Every strategy drives this same one."""

import random
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree

import libsumo
from libsumo import vehicle

from events.fleet import PositionFix
from simulators.sumo.layout import Layout
from simulators.sumo.trips import Trip

NAME = "greentunnel-responder"
_THROUGH_RED_MPS = 4.0
_NOISE_M, _NOISE_MPS, _NOISE_DEG = 3.0, 0.3, 3.0


@dataclass(frozen=True)
class Build:
    speed_factor: float = 1.0  # Its wished speed, over the limit.
    blue_light: bool = False  # SUMO's model, in which other drivers give way.

    def write_type(self, path: Path) -> Path:
        root = ElementTree.Element("additional")
        kind = ElementTree.SubElement(root, "vType", id=NAME, vClass="emergency", length="6.5")
        kind.attrib |= {"accel": "2.0", "decel": "4.5", "sigma": "0", "speedDev": "0"}
        kind.attrib |= {"speedFactor": str(self.speed_factor), "lcKeepRight": "0"}
        kind.attrib |= {"jmDriveAfterRedTime": "86400", "jmDriveRedSpeed": str(_THROUGH_RED_MPS)}
        kind.attrib |= {"jmDriveAfterYellowTime": "86400", "jmIgnoreKeepClearTime": "0"}
        # It takes right of way wherever others can still brake, and small gaps to overtake in.
        kind.attrib |= {"impatience": "1", "lcAssertive": "3", "lcSpeedGain": "3"}
        if self.blue_light:
            ElementTree.SubElement(kind, "param", key="has.bluelight.device", value="true")
        ElementTree.ElementTree(root).write(path)
        return path


class Responder:
    def __init__(self, layout: Layout, trip: Trip, seed: int) -> None:
        self._layout, self._chance = layout, random.Random(f"{seed} {trip.number}")
        self.roads = layout.road_ids(trip.arcs)
        self._wish: list[str] = []
        self.start_m = 0.0
        self.departed_s: float | None = None
        self.arrived_s: float | None = None

    def set_out(self, start_m: float | None) -> None:
        """Without a given start, it takes the first gap in the traffic on its road."""
        end_m = self._layout.net.roads[self.roads[-1]].lanes[0].length_m / 2
        start = "free" if start_m is None else str(start_m)
        libsumo.route.add(NAME, self.roads)
        vehicle.add(NAME, NAME, NAME, departLane="free", departPos=start, arrivalPos=str(end_m))

    def look(self) -> None:
        """Call it after each second."""
        if self.arrived_s is None and NAME in libsumo.simulation.getArrivedIDList():
            self.arrived_s = libsumo.simulation.getTime()
        if self.departed_s is None and NAME in libsumo.simulation.getDepartedIDList():
            self.departed_s = libsumo.simulation.getTime()
            self.start_m = float(vehicle.getLanePosition(NAME))
        self._follow_wish()

    @property
    def is_driving(self) -> bool:
        """False while SUMO is teleporting it, too."""
        set_out = self.departed_s is not None and self.arrived_s is None
        return set_out and bool(vehicle.getRoadID(NAME))

    @property
    def driven_m(self) -> float:
        return float(vehicle.getDistance(NAME))

    @property
    def speed_mps(self) -> float:
        return float(vehicle.getSpeed(NAME))

    @property
    def lost_share(self) -> float:
        """Of this second, as SUMO's summary counts it for every vehicle."""
        if not self.is_driving:
            return float(self.departed_s is None)
        road = vehicle.getRoute(NAME)[vehicle.getRouteIndex(NAME)]  # In a junction, the one before.
        return 1 - self.speed_mps / float(libsumo.lane.getMaxSpeed(f"{road}_0"))

    def distance_to_end_of(self, road: str) -> float | None:
        """None once it is past."""
        length_m = self._layout.net.roads[road].lanes[0].length_m
        metres = float(vehicle.getDrivingDistance(NAME, road, length_m))
        return metres if metres >= 0 else None

    def fix(self) -> PositionFix:
        noise, (x, y) = self._chance.gauss, vehicle.getPosition(NAME)
        lat, lon = self._layout.net.point(noise(x, _NOISE_M), noise(y, _NOISE_M))
        speed_mps = round(max(noise(self.speed_mps, _NOISE_MPS), 0.0), 1)
        return PositionFix(
            NAME, lat, lon, speed_mps, noise(vehicle.getAngle(NAME), _NOISE_DEG) % 360
        )

    def take(self, roads: list[str]) -> None:
        """It changes to a route as soon as it is on one of that route's roads."""
        self._wish = roads if roads[-1:] == self.roads[-1:] else []
        self._follow_wish()

    def _follow_wish(self) -> None:
        if self._wish and self.is_driving and (here := vehicle.getRoadID(NAME)) in self._wish:
            driven = self.roads[: vehicle.getRouteIndex(NAME)]
            ahead, self._wish = self._wish[self._wish.index(here) :], []
            if driven + ahead != self.roads:
                vehicle.setRoute(NAME, ahead)
                self.roads = list(vehicle.getRoute(NAME))
