"""Proves a log, by deciding everything again from the recorded inputs."""

from collections.abc import Callable
from contextlib import aclosing
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from itertools import zip_longest
from typing import Any

import msgspec

from bus.connection import Bus
from bus.history import history
from bus.telemetry import Received
from events.decisions import Decision, Mark
from events.message import Envelope, Event, Message, Telemetry
from events.site import Rules
from greentunnel.recovery import check_owner
from greentunnel.release import VERSION
from greentunnel.replay import Progress
from greentunnel.site import Site
from handlers.step import RuleBroke, step
from projections import fold, timeline
from projections.centre import Centre
from projections.tracks import TRAIL_AGE

_LONGEST_VALUE = 120


@dataclass
class Verdict:
    proven: int = 0
    unproven: int = 0  # Decisions whose telemetry has since expired or been lost.
    difference: str | None = None
    recorded: list[str] = field(default_factory=list)  # The decision that differs, in words.
    decided: list[str] = field(default_factory=list)  # What the rules make of its input.


async def verify(
    site: Site, bus: Bus, until: datetime | None = None, progress: Progress = lambda _: None
) -> Verdict:
    """Stops at the first difference."""
    prover = Prover(Centre(site.open_map))
    async with aclosing(history(bus)) as past:
        async for item in past:
            if isinstance(item, Decision):
                if until and item.input.now > until:
                    break
                prover.check(item)
                check_owner(site, prover.centre)
                progress(prover.centre.sequence)
            elif until and item.report.now > until:
                break
            else:
                prover.hear(item)
            if prover.verdict.difference:
                break
    return prover.verdict


def memory(rules: Rules) -> timedelta:
    """How long a report goes on shaping the centre's picture."""
    return TRAIL_AGE + timedelta(seconds=max(rules.too_old_after_s, rules.traffic_valid_s))


class Prover:
    """`masked` takes out of a new decision whatever the recorded ones were stored without."""

    def __init__(
        self,
        centre: Centre,
        blind_until: datetime | None = None,
        masked: Callable[[Decision], Decision] = lambda decision: decision,
    ) -> None:
        self.centre, self.verdict, self._masked = centre, Verdict(), masked
        self._expected: Decision | None = None  # Made on telemetry, and not yet met in the log.
        self._blind_until = blind_until

    def hear(self, received: Received) -> None:
        centre, (mark, report) = self.centre, received
        if self._expected:
            self._compare(None, self._expected)
            return
        if mark.sequence != centre.seen.sequence + 1:
            self._blind_until = report.now + memory(centre.rules)
        if self._is_blind(report.now):
            fold.observe(centre, mark, report)
        else:
            self._expected = self._decide(report, mark)

    def check(self, recorded: Decision) -> None:
        expected, self._expected = self._expected, None
        lacks_telemetry = recorded.seen != self.centre.seen or self._is_blind(recorded.input.now)
        if expected is None and lacks_telemetry:
            fold.recall(self.centre, recorded)
            self.verdict.unproven += 1
            return
        if expected and expected.input != recorded.input:
            self._compare(None, expected)
        elif isinstance(recorded.input.body, Telemetry):
            self._compare(recorded, expected)
        else:
            self._compare(recorded, self._decide(recorded.input))

    def _decide(self, cause: Envelope[Message], mark: Mark | None = None) -> Decision | None:
        try:
            return step(self.centre, cause, mark)
        except RuleBroke as fault:
            self.verdict.difference = f"{cause.body.kind()} at {cause.now.isoformat()}: {fault}"
            return None

    def _is_blind(self, now: datetime) -> bool:
        return self._blind_until is not None and now < self._blind_until

    def _compare(self, recorded: Decision | None, again: Decision | None) -> None:
        if self.verdict.difference:
            return
        again = again and self._masked(again)
        old, new = ((d.events if d else ()) for d in (recorded, again))
        found = next((_difference(a, b) for a, b in zip_longest(old, new) if a != b), None)
        if found is None and recorded and again and recorded.answer != again.answer:
            found = f"the log has the answer {recorded.answer}, and the rules give {again.answer}"
        if found is None:
            self.verdict.proven += 1
        elif decision := recorded or again:
            cause = decision.input
            where = f"{cause.body.kind()} from {cause.actor} at {cause.now.isoformat()}"
            self.verdict.difference = f"decision {decision.id}, on {where}: {found}"
            self.verdict.recorded, self.verdict.decided = self._words(old), self._words(new)
            if recorded and recorded.release != VERSION:
                self.verdict.difference += (
                    f" (release {recorded.release} made it; this is {VERSION})"
                )

    def _words(self, facts: tuple[Envelope[Event], ...]) -> list[str]:
        return [timeline.entry(self.centre, fact).text for fact in facts]


def _difference(old: Envelope[Event] | None, new: Envelope[Event] | None) -> str:
    if old and new and old.body.kind() == new.body.kind():
        path, was, now = _first_mismatch(msgspec.to_builtins(old), msgspec.to_builtins(new))
        part = path.removeprefix(".").removeprefix("body.")
        return f"in {old.body.kind()} {old.id}, {part} is {was} in the log and {now} by the rules"
    had, gives = (f"{f.body.kind()} for {f.body.about()}" if f else "nothing" for f in (old, new))
    return f"the log has {had}, and the rules give {gives}"


def _first_mismatch(old: Any, new: Any) -> tuple[str, str, str]:
    pairs = []
    if isinstance(old, dict) and isinstance(new, dict):
        pairs = [(f".{key}", old.get(key), new.get(key)) for key in old | new]
    elif isinstance(old, list | tuple) and isinstance(new, list | tuple):
        pairs = [(f"[{index}]", a, b) for index, (a, b) in enumerate(zip_longest(old, new))]
    for name, a, b in pairs:
        if a != b:
            path, was, now = _first_mismatch(a, b)
            return name + path, was, now
    return "", repr(old)[:_LONGEST_VALUE], repr(new)[:_LONGEST_VALUE]
