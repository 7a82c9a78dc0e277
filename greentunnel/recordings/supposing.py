"""Decides a recording again under other conditions."""

import difflib
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from datetime import datetime, timedelta

import msgspec
from msgspec.structs import replace

from events.codec import MalformedMessage, checked
from events.decisions import Decision, Mark
from events.fleet import ReportStatus
from events.message import Command, Envelope, Message, Tick, own_actor
from events.missions import AnswerOffer, MissionAssigned
from events.obstacles import AddObstacle, Obstruction
from events.site import AdoptRules, Rules
from greentunnel.errors import BadInput
from greentunnel.recordings.comparison import Run, choices
from greentunnel.recordings.counterparts import Counterparts
from greentunnel.recordings.steps import Step, time_of
from handlers.step import RuleBroke, step
from projections import fold
from projections.centre import Centre

Road = str | tuple[float, float]

_ACTOR = own_actor("what-if")
_TICK = timedelta(seconds=1)
_LONGEST_SILENCE = timedelta(hours=1)  # Without any step. The centre was then not running.


@dataclass(frozen=True)
class Supposition:
    settings: dict[str, object] = field(default_factory=dict)
    without: list[str] = field(default_factory=list)
    closed: list[Road] = field(default_factory=list)


def decide_again(
    before: Callable[[], Centre], steps: Iterable[Step], start: datetime, supposed: Supposition
) -> Run:
    rerun = _Rerun(before(), before(), start, supposed)
    for recorded in steps:
        rerun.take(recorded)
    return rerun.run


class _Rerun:
    def __init__(
        self, centre: Centre, recorded: Centre, start: datetime, supposed: Supposition
    ) -> None:
        self._centre, self._recorded, self._supposed = centre, recorded, supposed
        self._ticked, self.run = start, Run()
        self._counterparts = Counterparts(recorded, centre)
        self._offers: list[MissionAssigned] = []  # New ones, to see whether a crew will answer.
        self._set_up(start)

    def take(self, recorded: Step) -> None:
        now = time_of(recorded)
        # Ticks that decided nothing are not stored, but now they may.
        self._ticked = max(self._ticked, now - _LONGEST_SILENCE)
        while self._ticked + _TICK < now:
            self._ticked += _TICK
            self._stand_in_for_crews(self._ticked)
            self._decide(Envelope(Tick(), "", self._ticked, _ACTOR))
        if not isinstance(recorded, Decision):
            self._recorded.seen = recorded.mark
            if getattr(recorded.report.body, "vehicle", None) not in self._supposed.without:
                self._decide(recorded.report, mark=recorded.mark)
            return
        self.run.lacks_telemetry |= recorded.seen != self._recorded.seen
        cause = recorded.input
        if isinstance(cause.body, Tick):
            self._ticked = now
            self._stand_in_for_crews(now)
            self._decide(cause, recorded)
        elif isinstance(cause.body, Command) and not (recorded.answer and recorded.answer.refusal):
            command = self._as_meant(cause.body)
            made = command and self._decide(replace(cause, body=command), recorded)
            self.run.left_out += not made or bool(made.answer and made.answer.refusal)
        fold.recall(self._recorded, recorded)

    def _set_up(self, now: datetime) -> None:
        centre, supposed = self._centre, self._supposed
        if supposed.settings:
            self._order("cannot change the settings", AdoptRules(self._rules(centre.rules)), now)
        for name in supposed.without:
            if name not in centre.vehicles:
                known = ", ".join(list(centre.vehicles)[:30])
                raise BadInput(f"the recording has no vehicle {name!r}; it has {known}")
        # Those at rest go first, or they might be sent in place of the others.
        for name in sorted(supposed.without, key=lambda v: bool(centre.vehicles[v].mission)):
            self._order(f"cannot remove {name}", ReportStatus(name, "unavailable"), now)
        for road in supposed.closed:
            self._order(f"cannot close {road}", AddObstacle(_closure(road)), now)
            self._counterparts.names[next(reversed(centre.obstacles))] = f"at {road}"

    def _rules(self, rules: Rules) -> Rules:
        known = msgspec.to_builtins(rules)
        for name in self._supposed.settings.keys() - known.keys():
            likely = difflib.get_close_matches(name, known, 3) or known
            raise BadInput(f"there is no setting {name!r} under [rules]; try {', '.join(likely)}")
        try:
            return msgspec.convert(known | self._supposed.settings, Rules, strict=False)
        except msgspec.ValidationError as error:
            raise BadInput(f"a setting cannot be used: {error}") from error

    def _order(self, what: str, command: Command, now: datetime) -> None:
        try:
            made = self._decide(Envelope(checked(command), "", now, _ACTOR))
        except MalformedMessage as error:
            raise BadInput(f"{what}: {error}") from error
        if made and made.answer and made.answer.refusal:
            raise BadInput(f"{what}: {made.answer.refusal.detail}")

    def _decide(
        self, cause: Envelope[Message], recorded: Decision | None = None, mark: Mark | None = None
    ) -> Decision | None:
        try:
            made = step(self._centre, cause, mark)
        except RuleBroke as fault:
            raise BadInput(f"it cannot be decided past {cause.now.isoformat()}: {fault}") from fault
        if made:
            self._counterparts.pair(recorded, made)
            self._offers += [f.body for f in made.events if isinstance(f.body, MissionAssigned)]
            self.run.choices += choices(self._centre, made, self._counterparts.names)
        return made

    def _stand_in_for_crews(self, now: datetime) -> None:
        """No recorded crew answers an offer that it never got, so it is taken to accept."""
        offers, self._offers = self._offers, []
        for offer in offers:
            mission = self._centre.missions[offer.mission]
            incident = self._recorded.incidents.get(
                self._counterparts.names.get(offer.incident, offer.incident)
            )
            earlier = [self._recorded.missions[m] for m in incident.missions] if incident else []
            if mission.state != "assigned" or any(m.vehicle == offer.vehicle for m in earlier):
                continue
            if now - mission.times["assigned"] < 2 * _TICK:  # Its recorded twin may be a tick late.
                self._offers.append(offer)
            else:
                self._decide(Envelope(AnswerOffer(offer.vehicle, "going"), "", now, _ACTOR))

    def _as_meant(self, command: Command) -> Command | None:
        """None if it has no place in this run."""
        if getattr(command, "vehicle", None) in self._supposed.without:
            return None
        if isinstance(command, AdoptRules):
            return AdoptRules(self._rules(command.rules))
        return self._counterparts.of(command)


def _closure(road: Road) -> Obstruction:
    if not isinstance(road, str):
        return Obstruction(*road)
    if point := re.fullmatch(r"\s*(-?\d+\.\d+)\s*[,; ]\s*(-?\d+\.\d+)\s*", road):
        return Obstruction(float(point[1]), float(point[2]))
    return Obstruction(street=road)
