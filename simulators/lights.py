"""Changing a junction's lights safely, one link at a time.

A state has one letter for each link, as in SUMO: `G` green, `g` green but giving way, `y` yellow,
and anything else stop.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

LEAST_GREEN_S, ALL_RED_S = 5, 2
_GREEN = "Gg"


@dataclass(frozen=True)
class Conflicts:
    """By link."""

    foes: Sequence[frozenset[int]]
    yields_to: Sequence[frozenset[int]]


class Lights:
    def __init__(self, conflicts: Conflicts, state: str, yellow_s: int) -> None:
        self._foes, self._yields_to = conflicts.foes, conflicts.yields_to
        self._yellow_s = yellow_s
        self.state = state
        self.ages_s = [0] * len(state)  # How long each link has shown its colour.

    def show(self, state: str) -> None:
        """Records the state of the second just past."""
        self.ages_s = [
            age + 1 if new.lower() == old.lower() else 1
            for age, old, new in zip(self.ages_s, self.state, state, strict=True)
        ]
        self.state = state

    def serving(self, wanted: Collection[int]) -> str:
        """Green for the wanted links. Whatever else is green and not in their way stays so."""
        green = {link for link, light in enumerate(self.state) if light in _GREEN}
        staying = {link for link in green if self._foes[link].isdisjoint(wanted)}
        target = ["r"] * len(self.state)
        for link in staying:
            target[link] = self.state[link]
        for link in wanted:
            target[link] = "G"
        # A driver waiting to turn takes yellow to mean that oncoming traffic stops too.
        # Where it is not, the turn keeps its give-way green.
        for link in green - staying - set(wanted):
            oncoming = any(target[o] == self.state[o] == "G" for o in self._yields_to[link])
            gives_way = self._foes[link].intersection(wanted) <= self._yields_to[link]
            if self.state[link] == "g" and oncoming and gives_way:
                target[link] = "g"
        return self.without_conflicts("".join(target))

    def without_conflicts(self, state: str) -> str:
        """Where two foes both have right of way, as in some programs, one gives way instead."""
        lights = list(state)
        for link, foes in enumerate(self._foes):
            for foe in foes:
                if lights[link] == lights[foe] == "G":
                    lights[link if foe in self._yields_to[link] else foe] = "g"
        return "".join(lights)

    def towards(self, target: str) -> str:
        """The state for the next second, on the safe way to a target."""
        state, ages = self.state, self.ages_s
        ending = self._ending(target)
        # They end together, or the first would be trapped by the last.
        may_end = all(ages[link] >= LEAST_GREEN_S for link in ending)
        lights = list(state)
        for link, (light, wanted) in enumerate(zip(state, target, strict=True)):
            if link in ending:
                lights[link] = "y" if may_end else light
            elif light == "y":
                lights[link] = "r" if ages[link] >= self._yellow_s else "y"
            elif (
                wanted not in _GREEN
                or (light, wanted) == ("G", "g")
                or self._is_clear(link, ending)
            ):
                lights[link] = wanted
        return self.without_conflicts("".join(lights))

    def _ending(self, target: str) -> set[int]:
        state = self.state
        ending = {
            link
            for link, light in enumerate(state)
            if light in _GREEN
            if target[link] not in _GREEN or self._loses_protection(link, target)
        }
        trapped = [link for link in ending if state[link] == "g"]
        return ending | {o for link in trapped for o in self._yields_to[link] if state[o] == "G"}

    def _loses_protection(self, link: int, target: str) -> bool:
        starting = (target[f] == "G" and self.state[f] not in _GREEN for f in self._foes[link])
        return (self.state[link], target[link]) == ("G", "g") and any(starting)

    def _is_clear(self, link: int, ending: set[int]) -> bool:
        state, ages = self.state, self.ages_s
        if state[link] not in _GREEN and ages[link] < ALL_RED_S:
            return False
        return all(
            foe not in ending
            if state[foe] in _GREEN
            else state[foe] != "y" and ages[foe] >= ALL_RED_S
            for foe in self._foes[link]
        )
