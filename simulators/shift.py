"""A simulated shift: crews, signal controllers, rescue centres and an operator.

It does no I/O. Like the real field, it learns of the centre's decisions only as events.
"""

import functools
import random
from contextlib import suppress
from datetime import datetime
from itertools import count

from events.message import Event
from events.records import Facility, VehicleRecord
from events.signals import PriorityAsked, PriorityReleased, SignalState
from events.tunnels import TunnelClosed, TunnelPlanned, TunnelRecalculated
from roads import snapping
from roads.citymap import CityMap
from roads.errors import BadPlace
from roads.junctions import Junction
from roads.network import Position
from roads.route import StopLine
from roads.router import Router
from simulators.crew import Crew
from simulators.director import Director, Said
from simulators.district import District
from simulators.rescuers import Rescuers
from simulators.signals import Controller
from simulators.tally import Tally

_FLEET = {"ambulance": 7, "fire": 3, "police": 4}
_SIGNALS_ALWAYS_ON = 60  # The others report only while a tunnel runs through them.
_SIGNAL_REPORT_EVERY_S = 20


class Shift:
    def __init__(self, city: CityMap, seed: int) -> None:
        self._chance = random.Random(seed)
        self._district, self._router = District(city), Router(city)
        self._types: dict[str, str] = {}
        self._crews: dict[str, Crew] = {}
        for kind, number in _FLEET.items():
            self._add_crews(kind, number)
        self._always_on = {j.id for j in self._district.central_junctions(_SIGNALS_ALWAYS_ON)}
        self._controllers: dict[str, Controller] = {}
        self._reported: dict[str, SignalState] = {}
        self._on_tunnel: dict[str, set[str]] = {}
        self._rescuers = Rescuers(self._chance)
        types = {crew: self._types[vehicle] for vehicle, crew in self._crews.items()}
        self._director = Director(self._router, self._district, types, self._chance)
        self._seconds = count(1)
        self.tally = Tally()

    def fleet(self) -> list[VehicleRecord]:
        return [
            VehicleRecord(vehicle, kind, f"{kind.capitalize()} {vehicle[1:]}")
            for vehicle, kind in self._types.items()
        ]

    def rescue_centres(self) -> list[Facility]:
        """A hospital and a police station, where the map has none in the district."""
        district, chance = self._district, random.Random(0)
        first, second = (district.city.edges.point(*district.somewhere(chance)) for _ in range(2))
        hospital = Facility("demo", "hospital", *first, "Demo Hospital")
        police = Facility("demo-police", "police", *second, "Demo Police Station")
        mapped = (hospital, district.hospitals()), (police, district.stations("police"))
        return [invented for invented, real in mapped if not real]

    def main_hospital(self) -> str:
        return next((found.id for found in self._district.hospitals()), "demo")

    def hear(self, event: Event) -> None:
        if crew := self._crews.get(getattr(event, "vehicle", "")):
            crew.hear(event)
        for listener in (self.tally, self._rescuers, self._director):
            listener.hear(event)
        match event:
            case TunnelPlanned(tunnel, signals=signals) | TunnelRecalculated(
                tunnel, signals=signals
            ):
                self._on_tunnel[tunnel] = {signal.junction for signal in signals}
            case TunnelClosed(tunnel):
                self._on_tunnel.pop(tunnel, None)
            case PriorityAsked(junction) | PriorityReleased(junction):
                self._controller(self._router.city.junction[junction]).requests.hear(event)

    def advance(self, now: datetime) -> list[Said]:
        """What the field says in the next second."""
        second = next(self._seconds)
        said: list[Said] = [*self._run_signals(now, second), *self._rescuers.advance()]
        for crew in self._crews.values():
            said += crew.advance(self._is_green)
        return said + self._director.advance(now)

    def _add_crews(self, kind: str, number: int) -> None:
        anywhere = functools.partial(self._district.somewhere, self._chance)
        stations = self._stations(kind)
        for index in range(number):
            vehicle = f"{kind[0].upper()}{index + 1}"
            home = stations[index] if index < len(stations) else anywhere()
            patrols = kind == "police" and index > 0
            haunt = anywhere if patrols else functools.partial(Position, *home)
            self._types[vehicle] = kind
            self._crews[vehicle] = Crew(
                vehicle, self._router, haunt, self._chance, carries=kind == "ambulance"
            )

    def _stations(self, kind: str) -> list[Position]:
        city, found = self._router.city, []
        for point in self._district.stations(kind):
            with suppress(BadPlace):  # A clipped map can hold a station without its roads.
                positions = snapping.origin(city, point).positions
                found += [p for p in positions if city.reach.leavable[p.arc]][:1]
        return found

    def _controller(self, junction: Junction) -> Controller:
        if junction.id not in self._controllers:
            self._controllers[junction.id] = Controller(junction, self._chance.randrange(100))
        return self._controllers[junction.id]

    def _is_green(self, line: StopLine) -> bool:
        controller = self._controllers.get(line.junction.id)
        running = line.junction.id in self._reported
        return not (controller and running) or controller.light(line.approach.id) == "green"

    def _run_signals(self, now: datetime, second: int) -> list[SignalState]:
        running = sorted(self._always_on.union(*self._on_tunnel.values()))
        junctions, before = self._router.city.junction, self._reported
        self._reported = {j: self._controller(junctions[j]).advance(now) for j in running}
        everything = second % _SIGNAL_REPORT_EVERY_S == 0
        return [
            state for j, state in self._reported.items() if everything or state != before.get(j)
        ]
