"""Decides what befalls a shift, and when.

A reroute and a crossing are tried again and again until the log shows one.
"""

import random
from collections import deque
from datetime import datetime

from events.incidents import IncidentOpened, OpenIncident
from events.message import Command, Event, Telemetry
from events.missions import AssignVehicle, CallOff, MissionAssigned
from events.signals import TunnelsCross
from events.tunnels import Path, TunnelRecalculated
from roads.network import Position
from roads.router import Router
from roads.snapping import Spot
from simulators import mishaps
from simulators.crashes import Crash, crash
from simulators.crew import Crew
from simulators.district import District
from simulators.encounters import find_encounter, through_most_signals

Said = Telemetry | Command | Crash

_OPENING_CALL_S, _FIRST_CALLS_S = 4, (7, 12)
_CALL_EVERY_S = 50
_EVERY_S = {"closure": 180, "crossing": 180, "crash": 300, "jam": 300}
_FIRST_S = {"closure": 30, "crossing": 15, "crash": 45, "jam": 100}
_TRY_AGAIN_S, _OUTCOME_WITHIN_S = 3, 20
_OPENING_SCENES = 30
_CALLS_APART = 4  # Before the same kind comes again, where there is a choice.
_TRIES_FOR_A_LEAD = 8


class Director:
    def __init__(
        self, router: Router, district: District, crews: dict[Crew, str], chance: random.Random
    ) -> None:
        """`crews` gives each one's type of vehicle. The first of them gets the opening call."""
        self._router, self._district, self._crews, self._chance = router, district, crews, chance
        self._second, self._due_s = 0, dict(_FIRST_S)
        self._vain_tries = 0
        self._meeting: tuple[Crew, ...] = ()
        self._wanted: tuple[OpenIncident, Crew] | None = None
        self._awaited: tuple[str, Crew] | None = None
        self._offered: tuple[str, Crew, str] | None = None
        self._lately: deque[str] = deque(maxlen=_CALLS_APART)

    def hear(self, event: Event) -> None:
        match event:
            case IncidentOpened(incident, lat, lon) if self._wanted:
                call, crew = self._wanted
                if (lat, lon) == (call.lat, call.lon):
                    self._wanted, self._awaited = None, (incident, crew)
            case MissionAssigned(_, incident, vehicle) if self._awaited:
                awaited, crew = self._awaited
                if incident == awaited:
                    self._awaited, self._offered = None, (incident, crew, vehicle)
            case TunnelRecalculated(path=Path(), causes=causes):
                if any(cause.kind == "obstacle_added" for cause in causes):
                    self._shown("closure")
            case TunnelsCross():
                self._meeting = ()
                self._shown("crossing")

    def advance(self, now: datetime) -> list[Said]:
        self._second += 1
        found: list[Said | None] = [*self._swap(), self._call()]
        if self._is_due("crossing"):
            found.append(self._crossing())
        if self._is_due("closure"):
            found.append(self._closure(now))
        if self._is_due("crash"):
            self._shown("crash")
            point = self._router.city.edges.point(*self._district.somewhere(self._chance))
            found.append(crash(point, now, self._chance))
        if self._is_due("jam") and (crew := self._one_under_way()):
            self._shown("jam")
            found.append(mishaps.jam(crew.drive.route, self._chance))
        return [each for each in found if each]

    def _is_due(self, mishap: str) -> bool:
        is_due = self._second >= self._due_s[mishap]
        if is_due:
            self._due_s[mishap] = self._second + _TRY_AGAIN_S
        return is_due

    def _shown(self, mishap: str) -> None:
        self._due_s[mishap] = self._second + _EVERY_S[mishap]

    def _call(self) -> OpenIncident | None:
        second, chance = self._second, self._chance
        if second == _OPENING_CALL_S:
            first = next(iter(self._crews))
            return self._call_for(first, self._far_in_the_patch_of(first))
        if second in _FIRST_CALLS_S or (second > 20 and chance.random() < 1 / _CALL_EVERY_S):
            scene = self._district.somewhere(chance)
            return self._new_call(scene, self._spare())
        return None

    def _spare(self) -> set[str]:
        """The types that can take a call and still leave a vehicle for a visitor's."""
        free = [kind for crew, kind in self._crews.items() if crew.doing == "idle"]
        return {kind for kind in free if free.count(kind) > 1}

    def _far_in_the_patch_of(self, crew: Crew) -> Position:
        """The furthest of some places that no other of its type reaches sooner."""
        rivals = [c for c, kind in self._crews.items() if kind == self._crews[crew] and c != crew]
        starts = [each.start for each in (crew, *rivals)]

        def drive_ms(scene: Position) -> int:
            own, *others = self._router.times_ms(starts, Spot((scene,), 0.0))
            return own if own and all(other is None or own < other for other in others) else 0

        scenes = [self._district.somewhere(self._chance) for _ in range(_OPENING_SCENES)]
        return max(scenes, key=drive_ms)

    def _call_for(self, crew: Crew, scene: Position) -> OpenIncident | None:
        call = self._new_call(scene, {self._crews[crew]})
        self._wanted = (call, crew) if call else None
        return call

    def _swap(self) -> list[Command]:
        """Where dispatch has found another unit than the one in mind, the operator swaps them."""
        if self._offered is None:
            return []
        (incident, crew, other), self._offered = self._offered, None
        is_free = crew.doing == "idle"
        return [AssignVehicle(incident, crew.vehicle), CallOff(other)] if is_free else []

    def _new_call(self, scene: Position, types: set[str]) -> OpenIncident | None:
        call = mishaps.call(self._router.city, scene, types, self._lately, self._chance)
        if call:
            self._lately.append(call.indication)
        return call

    def _crossing(self) -> OpenIncident | None:
        self._meeting = ()
        found = find_encounter(self._router, self._district, list(self._crews), self._chance)
        self._vain_tries = 0 if found else self._vain_tries + 1
        if found is None:
            return None if self._vain_tries % _TRIES_FOR_A_LEAD else self._lead()
        self._meeting = found.under_way, found.free
        self._due_s["crossing"] = self._second + round(found.in_s) + _OUTCOME_WITHIN_S
        return self._call_for(found.free, found.scene)

    def _lead(self) -> OpenIncident | None:
        """When no one under way can be met, it sends someone who can."""
        spare = self._spare()
        free = [c for c, kind in self._crews.items() if c.doing == "idle" and kind in spare]
        if not free:
            return None
        crew = self._chance.choice(free)
        scene = through_most_signals(self._router, self._district, crew, self._chance)
        return self._call_for(crew, scene) if scene else None

    def _closure(self, now: datetime) -> Command | None:
        crew = self._one_under_way()
        closure = mishaps.closure(self._router, crew, now, self._chance) if crew else None
        if closure:
            self._due_s["closure"] = self._second + _OUTCOME_WITHIN_S
        return closure

    def _one_under_way(self) -> Crew | None:
        """Not one of the two that are to meet, which must keep their time."""
        crews = [c for c in self._crews if c.doing == "responding" and c not in self._meeting]
        return self._chance.choice(crews) if crews else None
