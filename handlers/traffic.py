"""Turning traffic readings into travel times.

An arc's speed is built in layers: the usual speed, the estimate for its class of road, an estimate
for the arc, and a measurement. Each covers the one below while it is fresh, and then fades.
"""

from collections.abc import Mapping
from datetime import timedelta

import numpy as np

from events.message import Event, Tick
from events.traffic import ReadingsLapsed, RoadKind, TrafficChanged
from events.tunnels import Cause
from handlers import outdating
from projections.centre import Centre
from projections.readings import oldest_valid
from projections.speeds import ROAD_CLASS, arcs_of, class_speeds_mps, speeds_of
from roads.geo import Floats, Ints

_NOTABLE_SHARE = 0.1  # A smaller change is the noise of measuring.
_NOTABLE_MPS = 0.1  # Speeds are recorded no finer.
_CLEAR_SHARE = 0.05  # Less than is notable, so that a speed on the border does not flap.
_SHARE_STEPS = 20
_MOST_ARCS = 30_000  # What fits in one message. The rest follow with the next change.
_LIFE_STEPS, _FADING_STEPS = 10, 4
_LAST_MOMENT = timedelta(seconds=2)


def adopt_readings(centre: Centre, _: Tick) -> list[Event]:
    rest = timedelta(seconds=centre.rules.merge_changes_s)
    if centre.traffic_adopted and centre.since(centre.traffic_adopted) < rest:
        return []
    old_shares = centre.adopted_shares
    shares = {k: share for k, share in _shares(centre).items() if share != old_shares.get(k, 1.0)}
    changed, cleared = _arc_changes(centre, old_shares | shares)
    if not changed and not cleared and not shares:
        return []
    in_force_mps = centre.router.costs.speed_mps
    worse = list(changed)
    better = [*cleared, *(arc for arc, mps in changed.items() if mps > in_force_mps.item(arc))]
    for kind, share in shares.items():
        side = better if share > old_shares.get(kind, 1.0) else worse
        side += arcs_of(centre.city, [kind]).tolist()
    return [
        TrafficChanged(changed, cleared, shares),
        *outdating.by_roads(centre, Cause("traffic_changed"), worse=worse, better=better),
    ]


def let_readings_lapse(centre: Centre, _: Tick) -> list[Event]:
    """In the newest one's last moment, not after it: no decision may rest on expired telemetry."""
    newest, oldest = centre.newest_reading, oldest_valid(centre)
    held = centre.speeds, centre.estimated_speeds, centre.speed_shares, centre.flows, centre.queues
    if newest and oldest < newest <= oldest + _LAST_MOMENT and any(held):
        return [ReadingsLapsed(newest)]
    return []


def weights(centre: Centre, taken_s: Floats) -> Floats:
    """How much readings count: 1 for half of their life or more, and 0 before it is over.

    They step down by the clock rather than each by its own age, so that one event fades them all.
    """
    step_s = centre.rules.traffic_valid_s / _LIFE_STEPS
    step_end_s = (centre.now.timestamp() // step_s + 1) * step_s
    steps_left = _LIFE_STEPS - (step_end_s - taken_s) / step_s
    return np.clip(steps_left / _FADING_STEPS, 0.0, 1.0)


def _shares(centre: Centre) -> dict[RoadKind, float]:
    shares = dict.fromkeys(ROAD_CLASS, 1.0)
    for kind, reading in centre.speed_shares.items():
        weight = weights(centre, np.array([reading.time.timestamp()])).item()
        shares[kind] = round((1 + (reading.value - 1) * weight) * _SHARE_STEPS) / _SHARE_STEPS
    return shares


def _arc_changes(
    centre: Centre, shares: Mapping[RoadKind, float]
) -> tuple[dict[int, float], tuple[int, ...]]:
    """The arcs that need a new speed of their own, and those that need none any more."""
    if not centre.speeds and not centre.estimated_speeds and not centre.adopted_mps:
        return {}, ()
    speeds, oldest_s = speeds_of(centre), oldest_valid(centre).timestamp()
    is_read = (speeds.measured.taken_s > oldest_s) | (speeds.estimated.taken_s > oldest_s)
    is_adopted = ~np.isnan(speeds.adopted_mps)
    arcs = np.flatnonzero(is_read | is_adopted)
    class_mps = class_speeds_mps(centre.city, shares, arcs)
    due_mps = _layered(centre, arcs, class_mps)

    has_own = is_adopted[arcs]
    old_mps = np.where(has_own, speeds.adopted_mps[arcs], class_mps)
    clear = has_own & (abs(due_mps - class_mps) <= class_mps * _CLEAR_SHARE)
    notable = abs(due_mps - old_mps) > np.maximum(old_mps * _NOTABLE_SHARE, _NOTABLE_MPS)
    changed = np.flatnonzero(notable & ~clear)[:_MOST_ARCS]
    return (
        dict(zip(arcs[changed].tolist(), due_mps[changed].round(1).tolist(), strict=True)),
        tuple(arcs[clear][:_MOST_ARCS].tolist()),
    )


def _layered(centre: Centre, arcs: Ints, class_mps: Floats) -> Floats:
    speeds, usual_mps, mps = speeds_of(centre), centre.city.edges.speed_mps[arcs], class_mps
    for layer in (speeds.estimated, speeds.measured):
        read_mps = np.minimum(layer.mps[arcs], usual_mps)
        weight = weights(centre, layer.taken_s[arcs])
        mps = mps * (1 - weight) + read_mps * weight
    return mps
