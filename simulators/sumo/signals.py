"""SUMO's traffic lights, each behind the product's roadside logic and a simulated controller."""

from collections.abc import Iterable
from datetime import datetime

import libsumo
from libsumo import trafficlight

from edge.requests import Requests
from events.signals import Light, PriorityAsked, PriorityReleased, SignalState
from simulators.controller import Call, Controller, Phase, Running
from simulators.sumo.layout import Layout

_ACTUATED_RESTART_S = 25


class _Cabinet:
    def __init__(self, layout: Layout, name: str) -> None:
        self.name, self.requests = name, Requests()
        self._layout, self._program_id = layout, trafficlight.getProgram(name)
        logics = trafficlight.getAllProgramLogics(name)
        logic = next(logic for logic in logics if logic.programID == self._program_id)
        self._program = _cycle(logic.phases, trafficlight.getPhase(name))
        state = trafficlight.getRedYellowGreenState(name)
        self.controller = Controller(layout.conflicts(name, len(state)), self._program, state)
        # Only fixed-time programs keep step with their neighbours.
        self._on_time_s = self._cycle_start_s() if logic.type == 0 else None
        self._last_phase: int | None = None

    def advance(self, now: datetime) -> None:
        name, wiring = self.name, self._layout.wiring
        standing = self.requests.standing(now)
        wired = {a.request: wiring[a.junction, a.approach] for a in standing}
        calls = {request: Call(w.signals, w.beyond) for request, w in wired.items()}
        match self.controller.advance(calls, self._running()):
            case str(state):
                trafficlight.setRedYellowGreenState(name, state)
            case Running(phase, left_s):
                trafficlight.setProgram(name, self._program_id)
                trafficlight.setPhase(name, phase)
                # Left alone, an actuated program may end the phase by a timer from before.
                longest_s = _ACTUATED_RESTART_S if self._on_time_s is None else left_s
                trafficlight.setPhaseDuration(name, min(left_s, longest_s))
                self._last_phase = phase
            case None if self._last_phase is not None and self._on_time_s is not None:
                self._get_back_in_step(self._on_time_s)

    def _get_back_in_step(self, on_time_s: float) -> None:
        phase, left_s = self._running()
        if phase != self._last_phase:
            self._last_phase = phase
            if change_s := self.controller.correction_s(phase, self._cycle_start_s() - on_time_s):
                trafficlight.setPhaseDuration(self.name, left_s + change_s)

    def _running(self) -> Running:
        left_s = trafficlight.getNextSwitch(self.name) - libsumo.simulation.getTime()
        return Running(trafficlight.getPhase(self.name), left_s)

    def _cycle_start_s(self) -> float:
        order = list(self._program)
        so_far = order[: order.index(trafficlight.getPhase(self.name)) + 1]
        ends_s: float = trafficlight.getNextSwitch(self.name)
        return ends_s - sum(self._program[phase].duration_s for phase in so_far)


def _cycle(phases: list[libsumo.TraCIPhase], current: int) -> dict[int, Phase]:
    """Programs can hold phases that their cycle never reaches."""
    cycle: dict[int, Phase] = {}
    while current not in cycle:
        phase = phases[current]
        cycle[current] = Phase(phase.state, phase.duration)
        current = (
            phase.next[0] if phase.next and phase.next[0] >= 0 else (current + 1) % len(phases)
        )
    return cycle


class Signals:
    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        known = set(trafficlight.getIDList())
        names = sorted({wiring.controller for wiring in layout.wiring.values()} & known)
        self._cabinets = {name: _Cabinet(layout, name) for name in names}
        self._of_junction = {
            junction: self._cabinets[wiring.controller]
            for (junction, _), wiring in layout.wiring.items()
            if wiring.controller in known
        }

    @property
    def held_s(self) -> int:
        return sum(cabinet.controller.held_s for cabinet in self._cabinets.values())

    @property
    def all_back(self) -> bool:
        return not any(cabinet.controller.is_away for cabinet in self._cabinets.values())

    def hear(self, event: PriorityAsked | PriorityReleased) -> None:
        if cabinet := self._of_junction.get(event.junction):
            cabinet.requests.hear(event)

    def look(self) -> None:
        """Call it after each second."""
        for name, cabinet in self._cabinets.items():
            cabinet.controller.lights.show(trafficlight.getRedYellowGreenState(name))

    def advance(self, now: datetime) -> None:
        for cabinet in self._cabinets.values():
            cabinet.advance(now)

    def states(self, junctions: Iterable[str]) -> list[SignalState]:
        return [
            SignalState(
                j, {a.id: self.light(j, a.id) for a in self._layout.city.junction[j].approaches}
            )
            for j in junctions
            if j in self._of_junction
        ]

    def light(self, junction: str, approach: str) -> Light:
        """The worst of the approach's links, since the roadside does not know which is meant."""
        wiring = self._layout.wiring[junction, approach]
        if wiring.controller not in self._cabinets:
            return "green"
        state = self._cabinets[wiring.controller].controller.lights.state
        shown = {state[signal] for signal in wiring.signals}
        return "green" if shown <= set("GgOo") else "yellow" if shown <= set("GgOoy") else "red"

    def is_held(self, junction: str) -> bool:
        return junction in self._of_junction and self._of_junction[junction].controller.is_away
