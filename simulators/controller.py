"""A signal controller that leaves its program to serve priority requests, and goes back to it."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from simulators.lights import LEAST_GREEN_S, Conflicts, Lights

LONGEST_HOLD_S = 120
REST_S = 20  # After a hold that reached the limit, the program runs undisturbed for this long.
_STRETCH = 0.2  # The most that a phase is lengthened or shortened to get back in step.


class Phase(NamedTuple):
    state: str
    duration_s: float


class Call(NamedTuple):
    """The links that a request needs, and those beyond them that its queue leaves by."""

    links: Sequence[int]
    clearing: Sequence[int] = ()


class Running(NamedTuple):
    """A place in the program."""

    phase: int
    left_s: float


class Controller:
    def __init__(self, conflicts: Conflicts, program: Mapping[int, Phase], state: str) -> None:
        """`program` has the phases of one cycle, in order, by their numbers."""
        self._conflicts, self._program = conflicts, program
        yellows_s = [phase.duration_s for phase in program.values() if "y" in phase.state]
        self.lights = Lights(conflicts, state, round(min(max([3, *yellows_s]), 5)))
        self.serving: list[str] = []
        self.held_s = 0
        self._interrupted: Running | None = None
        self._away_s = self._rest_s = 0
        self._exit: int | None = None
        self._spent: set[str] = set()  # Ran into the limit, and count again only once dropped.

    @property
    def is_away(self) -> bool:
        return self._interrupted is not None

    def advance(self, calls: Mapping[str, Call], running: Running) -> str | Running | None:
        """Takes the requests, best ranked first.

        Returns the lights for the next second, or where the program is to take over again, or
        None to let it run on.
        """
        wanted = self._choose(calls)
        if not wanted and self._interrupted is None:
            return None
        self._interrupted = self._interrupted or running
        if wanted:
            self._exit, target = None, self.lights.serving(wanted)
        else:
            if self._exit is None:
                self._exit = self._exit_phase(self._interrupted)
            target = self._safe_state(self._exit)
            if self.lights.state == target:
                return self._hand_back(self._exit, self._interrupted)
        self._away_s, self.held_s = self._away_s + 1, self.held_s + 1
        return self.lights.towards(target)

    def correction_s(self, phase: int, late_s: float) -> int:
        """What to add to a phase, in a fixed-time program that runs behind its neighbours."""
        cycle_s = sum(each.duration_s for each in self._program.values())
        behind_s = (late_s + cycle_s / 2) % cycle_s - cycle_s / 2
        duration_s = self._program[phase].duration_s
        most_s = min(duration_s * _STRETCH, duration_s - LEAST_GREEN_S) * self._is_main(phase)
        return -int(max(-most_s, min(behind_s, most_s)))

    def _choose(self, calls: Mapping[str, Call]) -> set[int]:
        self._spent &= calls.keys()
        self._rest_s = max(self._rest_s - (not self.is_away), 0)
        if self._away_s >= LONGEST_HOLD_S:
            self._spent.update(self.serving)
            self._rest_s = REST_S
        # Whoever has the green keeps it, since they may be too close to stop.
        order = sorted(calls, key=lambda request: request not in self.serving)
        self.serving, wanted = [], set[int]()
        for request in order if not self._rest_s else ():
            new = set(calls[request].links) - wanted
            fits = all(self._conflicts.foes[link].isdisjoint(wanted) for link in new)
            if fits and request not in self._spent:
                self.serving.append(request)
                wanted |= new
        for link in (link for request in self.serving for link in calls[request].clearing):
            if self._conflicts.foes[link].isdisjoint(wanted):
                wanted.add(link)
        return wanted

    def _exit_phase(self, interrupted: Running) -> int:
        """The phase that it left if the lights never changed, else the one most waited for."""
        lights = self.lights
        if interrupted.phase in self._program and self._is_main(interrupted.phase):
            undisturbed = min(lights.ages_s) >= self._away_s
            if undisturbed and self._safe_state(interrupted.phase) == lights.state:
                return interrupted.phase

        def waiting_s(phase: int) -> tuple[bool, int]:
            served = zip(self._program[phase].state, lights.state, lights.ages_s, strict=True)
            waits = [age for then, now, age in served if then in "Gg" and now not in "Gg"]
            return self._is_main(phase), sum(waits)

        return max(
            (n for n, phase in self._program.items() if "y" not in phase.state), key=waiting_s
        )

    def _hand_back(self, phase: int, interrupted: Running) -> Running:
        left_s = self._program[phase].duration_s
        if phase == interrupted.phase and min(self.lights.ages_s) >= self._away_s:
            left_s = max(interrupted.left_s - self._away_s, 1)
        self._interrupted, self._exit, self._away_s = None, None, 0
        return Running(phase, left_s)

    def _safe_state(self, phase: int) -> str:
        return self.lights.without_conflicts(self._program[phase].state)

    def _is_main(self, phase: int) -> bool:
        state, duration_s = self._program[phase]
        return "y" not in state and "g" in state.lower() and duration_s >= LEAST_GREEN_S
