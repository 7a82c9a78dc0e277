"""A simulated shift: crews, signal controllers and an operator.

It does no I/O. Like the real field, it learns of the centre's decisions only as events.
"""

import functools
import random
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime
from itertools import count

from events.incidents import IncidentOpened
from events.message import Command, Event, Telemetry
from events.missions import AnswerEnquiry, HospitalAsked, MissionAssigned, VehicleArrived
from events.records import Facility, VehicleRecord
from events.signals import PriorityAsked, PriorityReleased, PriorityRequested, SignalState
from events.tunnels import TunnelClosed, TunnelPlanned, TunnelRecalculated
from roads import snapping
from roads.citymap import CityMap
from roads.errors import BadPlace
from roads.junctions import Junction
from roads.network import Position
from roads.route import StopLine
from roads.router import Router
from simulators import mishaps
from simulators.crew import Crew
from simulators.district import District
from simulators.signals import Controller

_FLEET = {"ambulance": 6, "fire": 2, "police": 3}
_SIGNALS_ALWAYS_ON = 60  # The others report only while a tunnel runs through them.
_SIGNAL_REPORT_EVERY_S = 20
_FIRST_CALLS_S = (4, 7, 12)
_CALL_EVERY_S = 40
_CLOSURE_EVERY_S = 180
_JAM_EVERY_S = 300
_HOSPITAL_FULL = 0.15


@dataclass
class Tally:
    incidents: int = 0
    reached: set[str] = field(default_factory=set)  # Incidents at which a unit arrived.
    priority_requests: int = 0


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
        self._incident_of: dict[str, str] = {}
        self._answers: list[AnswerEnquiry] = []
        self._seconds = count(1)
        self._next_closure_s, self._next_jam_s = 30, 100
        self.tally = Tally()

    def fleet(self) -> list[VehicleRecord]:
        return [
            VehicleRecord(vehicle, kind, f"{kind.capitalize()} {vehicle[1:]}")
            for vehicle, kind in self._types.items()
        ]

    def hospitals(self) -> list[Facility]:
        """One in the middle of the district, if the map has none there."""
        if self._district.hospitals():
            return []
        place = self._router.city.edges.point(*self._district.somewhere(random.Random(0)))
        return [Facility("demo", "hospital", *place, "Demo Hospital")]

    def hear(self, event: Event) -> None:
        if crew := self._crews.get(getattr(event, "vehicle", "")):
            crew.hear(event)
        match event:
            case IncidentOpened():
                self.tally.incidents += 1
            case MissionAssigned(mission, incident):
                self._incident_of[mission] = incident
            case VehicleArrived(mission, state="on_scene"):
                self.tally.reached.add(self._incident_of.pop(mission))
            case HospitalAsked(enquiry=enquiry):
                full = self._chance.random() < _HOSPITAL_FULL
                self._answers.append(AnswerEnquiry(enquiry, not full, "No bed" if full else ""))
            case TunnelPlanned(tunnel, signals=signals) | TunnelRecalculated(
                tunnel, signals=signals
            ):
                self._on_tunnel[tunnel] = {signal.junction for signal in signals}
            case TunnelClosed(tunnel):
                self._on_tunnel.pop(tunnel, None)
            case PriorityAsked(junction) | PriorityReleased(junction):
                self.tally.priority_requests += isinstance(event, PriorityRequested)
                self._controller(self._router.city.junction[junction]).requests.hear(event)

    def advance(self, now: datetime) -> list[Telemetry | Command]:
        """What the field says in the next second."""
        second = next(self._seconds)
        said: list[Telemetry | Command] = [*self._run_signals(now, second), *self._answers]
        self._answers = []
        for crew in self._crews.values():
            said += crew.advance(self._is_green)
        return said + self._mishaps(now, second)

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

    def _mishaps(self, now: datetime, second: int) -> list[Telemetry | Command]:
        chance, found = self._chance, list[Telemetry | Command | None]()
        if second in _FIRST_CALLS_S or (second > 20 and chance.random() < 1 / _CALL_EVERY_S):
            free = {self._types[v] for v, crew in self._crews.items() if crew.doing == "idle"}
            found.append(mishaps.call(self._district, free, chance))
        drives = [crew.drive for crew in self._crews.values() if crew.doing == "responding"]
        closure_due = drives and second >= self._next_closure_s
        if closure_due and (closure := mishaps.closure(chance.choice(drives), now, chance)):
            found.append(closure)
            self._next_closure_s = second + _CLOSURE_EVERY_S
        if drives and second >= self._next_jam_s:
            found.append(mishaps.jam(chance.choice(drives).route, chance))
            self._next_jam_s = second + _JAM_EVERY_S
        return [mishap for mishap in found if mishap]
