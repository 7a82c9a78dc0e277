"""What signals cost in routing: long queues, and controllers that do not answer."""

from collections.abc import Iterable
from datetime import timedelta

from events.message import Event, Tick
from events.signals import ControllerFailed, ControllerHealth, ControllerRecovered, QueuesChanged
from events.tunnels import Cause
from handlers import outdating, timing
from projections.centre import Centre

_SILENT_AFTER = timedelta(seconds=60)
_QUEUES_EVERY = timedelta(seconds=30)
_CLEARED_IN_TIME = 4  # A queue this short is gone before the vehicle gets there.
_NOTABLE_S = 3
_MOST_AT_ONCE = 100


def judge_controller(centre: Centre, health: ControllerHealth) -> list[Event]:
    failing = centre.failing.get(health.controller)
    if health.fault is not None:
        return [] if failing else _fail(centre, [(health, health.fault)])
    if failing is None:
        return []
    arcs = _approaches(centre, failing.junctions)
    cause = Cause("controller_recovered")
    return [ControllerRecovered(health.controller), *outdating.by_roads(centre, cause, better=arcs)]


def notice_silence(centre: Centre, _: Tick) -> list[Event]:
    silent = [
        (known.report, f"the roadside agent {known.report.agent} has fallen silent")
        for name, known in centre.controllers.items()
        if name not in centre.failing
        and _SILENT_AFTER < centre.now - known.time <= 5 * _SILENT_AFTER
    ]
    return _fail(centre, silent[:_MOST_AT_ONCE]) if silent else []


def adopt_queues(centre: Centre, _: Tick) -> list[Event]:
    """A junction that is held is left as it was: its queue is being cleared."""
    if centre.queues_adopted and centre.since(centre.queues_adopted) < _QUEUES_EVERY:
        return []
    adopted, changed = centre.queue_delays_s, {}
    for arc in sorted(centre.queues.keys() | adopted.keys()):
        vehicles = timing.current(centre, centre.queues.get(arc)) or 0.0
        delay_s = round(max(vehicles - _CLEARED_IN_TIME, 0) * centre.rules.queue_cost_s)
        hold, before_s = centre.holds.get(centre.city.approach_on[arc][0].id), adopted.get(arc, 0)
        notable = abs(delay_s - before_s) >= _NOTABLE_S or (before_s and not delay_s)
        if notable and not (hold and hold.tunnels):
            changed[arc] = delay_s
    if not changed:
        return []
    better = [arc for arc, delay_s in changed.items() if delay_s < adopted.get(arc, 0)]
    cause = Cause("traffic_changed")
    return [
        QueuesChanged(changed),
        *outdating.by_roads(centre, cause, worse=changed, better=better),
    ]


def _fail(centre: Centre, faults: list[tuple[ControllerHealth, str]]) -> list[Event]:
    failed = [ControllerFailed(health.controller, health.junctions, why) for health, why in faults]
    arcs = _approaches(centre, (junction for event in failed for junction in event.junctions))
    return [*failed, *outdating.by_roads(centre, Cause("controller_failed"), worse=arcs)]


def _approaches(centre: Centre, junctions: Iterable[str]) -> list[int]:
    return [a.arc for junction in junctions for a in centre.city.junction[junction].approaches]
