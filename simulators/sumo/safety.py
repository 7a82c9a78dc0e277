"""Checks the signal states that SUMO recorded against SUMO's own conflict table.

It shares no logic with the controller that it checks.
"""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

from simulators.lights import Conflicts

LEAST_GREEN_S, LEAST_YELLOW_S, LEAST_ALL_RED_S = 5, 3, 2
_SET_FROM_OUTSIDE = "online"  # SUMO's name for the program while someone else sets the lights.
_GREEN, _RED = "Gg", "ru"


class Shown(NamedTuple):
    time_s: float
    program: str
    state: str


class Violation(NamedTuple):
    controller: str
    time_s: float
    rule: str
    link: int
    under_priority: bool  # If not, the scenario's own program did it.


def read_states(path: Path) -> dict[str, list[Shown]]:
    found: dict[str, list[Shown]] = {}
    for record in ElementTree.parse(path).getroot().iter("tlsState"):
        shown = Shown(
            float(record.attrib["time"]), record.attrib["programID"], record.attrib["state"]
        )
        found.setdefault(record.attrib["id"], []).append(shown)
    return found


def check_file(path: Path, conflicts: Callable[[str, int], Conflicts]) -> list[Violation]:
    return [
        violation
        for controller, states in read_states(path).items()
        for violation in check(controller, states, conflicts(controller, len(states[0].state)))
    ]


def check(controller: str, states: Sequence[Shown], conflicts: Conflicts) -> Iterator[Violation]:
    """A colour that began under priority is priority's doing, even if the program ends it."""
    size = len(states[0].state)
    since_s, began_outside = [-float("inf")] * size, [False] * size
    for before, now in zip([states[0]._replace(state="-" * size), *states], states, strict=False):
        outside = now.program == _SET_FROM_OUTSIDE
        handing_back = before.program == _SET_FROM_OUTSIDE
        lasted_s = [now.time_s - since for since in since_s]
        for link, (old, new) in enumerate(zip(before.state, now.state, strict=True)):
            foes = conflicts.foes[link]
            clash = new == "G" and any(now.state[foe] == "G" for foe in foes)
            if clash and (outside or old != new):
                yield Violation(controller, now.time_s, "conflicting greens", link, outside)
            if old.lower() == new.lower() or old == "-":
                continue
            ours = outside or handing_back
            for rule in _broken(link, before.state, now.state, lasted_s, conflicts):
                cut_short = rule.startswith("short") and began_outside[link]
                yield Violation(controller, now.time_s, rule, link, ours or cut_short)
            since_s[link], began_outside[link] = now.time_s, outside


def _broken(
    link: int, before: str, now: str, lasted_s: list[float], conflicts: Conflicts
) -> Iterator[str]:
    old, new = before[link], now[link]
    if old in _GREEN and new in _RED:
        yield "no yellow"
    if old in _GREEN and lasted_s[link] < LEAST_GREEN_S:
        yield "short green"
    if old == "y" and new in _GREEN:
        yield "yellow to green"
    if old == "y" and new in _RED and lasted_s[link] < LEAST_YELLOW_S:
        yield "short yellow"
    if (old, new) == ("g", "y") and any(
        before[o] == now[o] == "G" for o in conflicts.yields_to[link]
    ):
        yield "yellow trap"
    if old in _RED and new in _GREEN:
        for foe in conflicts.foes[link]:
            just_stopped = before[foe] in _RED and lasted_s[foe] < LEAST_ALL_RED_S
            if now[foe] not in _GREEN and (before[foe] not in _RED or just_stopped):
                yield "no all-red"
                return
