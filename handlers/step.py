"""The centre: one deterministic function from state and input to events.

The live service, the demo, the tests and `replay --verify` all call `step`. A rule only reads
the state and returns events. `step` folds those, then runs the rules that react to them.
"""

from datetime import timedelta

from events import incidents as calls
from events import missions as crews
from events.decisions import (
    Answer,
    Assignment,
    CommandRefused,
    Decision,
    Mark,
    Refusal,
    RuleFailed,
    RuleSuspended,
    SuspendRule,
)
from events.emergencies import EmergencyEdited, EmergencyRaised
from events.message import Command, Envelope, Event, Message, Telemetry, Tick
from events.obstacles import ObstacleAdded
from events.plans import PlanMade
from events.records import RecordSaved
from handlers import authority, priority
from handlers.refusals import Refused
from handlers.rules import CAN_WAIT, RULES, Rule, is_routine
from handlers.site import SUSPENDED_FOR
from projections.centre import Centre
from projections.fold import evolve, observe
from roads.errors import BadPlace

_BATCH_NEARLY_FULL, _BATCH_FULL = 400, 1000  # Messages that NATS takes in one atomic batch.
_REPEAT_FAILURES_EVERY = timedelta(minutes=1)
_CREATIONS = (
    EmergencyRaised,
    EmergencyEdited,
    calls.IncidentOpened,
    RecordSaved,
    ObstacleAdded,
    crews.ObstacleReported,
    PlanMade,
)


class RuleBroke(Exception):
    """It has left the state half changed. Start again from the log, and suspend the rule."""

    def __init__(self, rule: Rule, cause: Envelope[Message], fault: str) -> None:
        self.suspension = SuspendRule(_full_name(rule), fault[:300], _command_id(cause))
        super().__init__(f"the rule {_full_name(rule)} broke the state: {fault}")


def step(centre: Centre, cause: Envelope[Message], mark: Mark | None = None) -> Decision | None:
    """Decides on a command, a tick, or telemetry at `mark`, and moves the state on.

    The caller stores the decision, or else throws the state away. None means that there is
    nothing to store.
    """
    if mark and (not observe(centre, mark, cause) or is_routine(centre, cause.body)):
        return None
    centre.now = cause.now
    deciding = _Deciding(centre, cause)
    for rule in RULES.get(type(cause.body), ()):
        deciding.apply(rule, cause.body, deciding.id)
    if isinstance(cause.body, Tick):
        # One at a time, since tunnels compete for junctions.
        for tunnel in list(centre.tunnels.values()):
            deciding.apply(priority.review, tunnel, deciding.id)
    facts, is_command = tuple(deciding.facts), isinstance(cause.body, Command)
    if not facts and not is_command:
        return None
    centre.sequence += 1 + len(facts)
    answer = _answer(cause.body, [fact.body for fact in facts]) if is_command else None
    return Decision(deciding.id, cause, centre.seen, facts, answer)


class _Deciding:
    """Ids are the sequence numbers that the messages will have in EVENTS."""

    def __init__(self, centre: Centre, cause: Envelope[Message]) -> None:
        self._centre, self._cause = centre, cause
        self.id = f"e{centre.sequence + 1}"
        self.facts: list[Envelope[Event]] = []

    def apply(self, rule: Rule, subject: object, cause_id: str) -> None:
        centre, cause, facts, first = self._centre, self._cause, self.facts, len(self.facts)
        if first > _BATCH_NEARLY_FULL and rule in CAN_WAIT:
            return
        for event in _run(rule, centre, subject, cause):
            event_id = f"e{centre.sequence + len(facts) + 2}"
            facts.append(Envelope(event, event_id, cause.now, cause.actor, cause_id))
            try:
                evolve(centre, facts[-1])
            except Exception as error:
                raise RuleBroke(rule, cause, repr(error)) from error
        if len(facts) >= _BATCH_FULL:
            raise RuleBroke(rule, cause, f"one decision came to {len(facts)} events")
        for fact in facts[first:]:
            for reaction in RULES.get(type(fact.body), ()):
                self.apply(reaction, fact.body, fact.id)


def _run(rule: Rule, centre: Centre, subject: object, cause: Envelope[Message]) -> list[Event]:
    try:
        if isinstance(subject, Command):
            authority.authorise(centre, cause.actor, subject)
        for rest in centre.suspended:
            is_meant = (rest.rule, rest.command) == (_full_name(rule), _command_id(cause))
            if is_meant and _is_suspended(centre, rest, cause):
                raise RuntimeError(f"it is suspended, after {rest.error}")
        return rule(centre, subject)
    except Exception as error:  # noqa: BLE001 - One failing rule must not stop the others.
        if isinstance(subject, Command) and isinstance(error, Refused | BadPlace):
            refusal = (
                error.refusal if isinstance(error, Refused) else Refusal("invalid", str(error))
            )
            return [CommandRefused(subject.kind(), refusal)]
        failure = RuleFailed(rule.__name__, repr(error))
        known, time = centre.failures.get(failure.rule, (None, centre.now))
        repeated = known == failure and centre.since(time) < _REPEAT_FAILURES_EVERY
        return [] if repeated and not isinstance(cause.body, Command) else [failure]


def _is_suspended(centre: Centre, rest: RuleSuspended, cause: Envelope[Message]) -> bool:
    """The report that broke the rule is older than the suspension, and is decided again."""
    left = rest.until - centre.now
    return left > timedelta() and (left <= SUSPENDED_FOR or isinstance(cause.body, Telemetry))


def _full_name(rule: Rule) -> str:
    return f"{rule.__module__}.{rule.__name__}"


def _command_id(cause: Envelope[Message]) -> str:
    return cause.id if isinstance(cause.body, Command) else ""


def _answer(command: Message, events: list[Event]) -> Answer:
    created = next((e.about() for e in events if isinstance(e, _CREATIONS)), None)
    refusal = next((e.refusal for e in events if isinstance(e, CommandRefused)), None)
    if failure := next((e for e in events if isinstance(e, RuleFailed)), None):
        stored = f"{created} is stored, but " if created else ""
        refusal = Refusal("failed", f"{stored}the rule {failure.rule} failed: {failure.error}")
    # A call can set units moving on other incidents too.
    own = [e for e in events if getattr(e, "incident", "") == getattr(command, "incident", created)]
    shortfall = {e.type: e.missing for e in own if isinstance(e, calls.ShortfallReported)}
    opened = (e for e in own if isinstance(e, calls.IncidentOpened))
    return Answer(
        id=created,
        assignments=tuple(
            Assignment(e.vehicle, e.eta_s) for e in own if isinstance(e, crews.MissionAssigned)
        ),
        shortfall={kind: missing for kind, missing in shortfall.items() if missing},
        likely_duplicates=next((e.likely_duplicates for e in opened), ()),
        refusal=refusal,
    )
