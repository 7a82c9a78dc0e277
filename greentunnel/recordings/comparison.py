"""Compares two runs of an incident by what was decided and about whom, since their ids differ."""

import re
from collections import Counter, defaultdict, deque
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple

from msgspec import Struct

from events.decisions import CommandRefused, Decision
from events.signals import PriorityRefreshed
from events.tunnels import TunnelClosed, TunnelRecalculated, TunnelsOutdated
from projections import timeline
from projections.centre import Centre

CAVEAT = (
    "Recorded positions do not react to a new route: every vehicle moves as it really did. "
    "So compare the offers, routes and predicted times, not the arrivals."
)
_ROUTINE = CommandRefused | PriorityRefreshed | TunnelClosed | TunnelsOutdated
_ABOUT = ("vehicle", "junction", "hospital", "emergency", "to")


class Choice(Struct, frozen=True):
    """An event, with the recording's ids. An incident that only this run has ends in `*`."""

    time: datetime
    type: str
    incident: str | None
    vehicle: str | None
    eta_s: float | None
    text: str


class Difference(Struct, frozen=True):
    """None where that run has nothing like it."""

    before: Choice | None
    after: Choice | None

    @property
    def first(self) -> Choice:
        return min(filter(None, (self.before, self.after)), key=lambda choice: choice.time)


class Comparison(Struct, frozen=True):
    incident: str
    offers_before: list[Choice]
    offers_after: list[Choice]
    differences: list[Difference]  # In this incident, oldest first.
    elsewhere: list[Difference]  # In the rest of the city meanwhile.
    notes: list[str]  # What limits the comparison.


class _Keyed(NamedTuple):
    about: Hashable
    route: Hashable
    choice: Choice


@dataclass
class Run:
    choices: list[_Keyed] = field(default_factory=list)
    left_out: int = 0  # Recorded commands that no longer applied.
    lacks_telemetry: bool = False


def choices(centre: Centre, decision: Decision, names: Mapping[str, str]) -> Iterator[_Keyed]:
    for fact in decision.events:
        event, path = fact.body, getattr(fact.body, "path", None)
        if isinstance(event, _ROUTINE) or (isinstance(event, TunnelRecalculated) and not path):
            continue
        entry = timeline.entry(centre, fact)
        incident = entry.incident and names.get(entry.incident, entry.incident)
        text = re.sub(r"\b[IO][0-9]+\b", lambda found: names.get(found[0], found[0]), entry.text)
        vehicle, eta_s = getattr(event, "vehicle", None), getattr(event, "eta_s", None)
        about = entry.type, incident, *(getattr(event, name, None) for name in _ABOUT)
        choice = Choice(entry.time, entry.type, incident, vehicle, eta_s, text)
        yield _Keyed(about, path and path.arcs, choice)


def compare(incident: str, before: Run, after: Run) -> Comparison:
    unmatched: dict[Hashable, deque[Choice]] = defaultdict(deque)
    for about, _, choice in _only_in(after, before):
        unmatched[about].append(choice)
    found = [
        Difference(choice, unmatched[about].popleft() if unmatched[about] else None)
        for about, _, choice in _only_in(before, after)
    ]
    found += [Difference(None, choice) for left in unmatched.values() for choice in left]
    place = {keyed.choice: n for run in (after, before) for n, keyed in enumerate(run.choices)}
    found.sort(key=lambda each: (each.first.time, each.before is None, place[each.first]))
    notes = [CAVEAT]
    if (left_out := after.left_out - before.left_out) > 0:
        notes.append(f"Recorded commands that no longer applied, and were left out: {left_out}.")
    if before.lacks_telemetry:
        notes.append("Telemetry had expired before the export, so both runs lack positions.")
    return Comparison(
        incident,
        _offers(before, incident),
        _offers(after, incident),
        [each for each in found if each.first.incident == incident],
        [each for each in found if each.first.incident != incident],
        notes,
    )


def _only_in(run: Run, other: Run) -> Iterator[_Keyed]:
    shared = Counter(other.choices)
    for keyed in run.choices:
        shared[keyed] -= 1
        if shared[keyed] < 0:
            yield keyed


def _offers(run: Run, incident: str) -> list[Choice]:
    every = (keyed.choice for keyed in run.choices)
    return [c for c in every if (c.type, c.incident) == ("mission_assigned", incident)]
