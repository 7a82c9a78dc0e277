"""Turning traffic readings into travel times."""

from datetime import timedelta
from itertools import islice

from events.message import Event, Tick
from events.traffic import TrafficChanged
from events.tunnels import Cause
from handlers import outdating
from projections.centre import Centre

_NOTABLE_SHARE = 0.1  # A smaller change is the noise of measuring.
_MOST_ARCS = 30_000  # What fits in one message. The rest follow with the next change.


def adopt_readings(centre: Centre, _: Tick) -> list[Event]:
    rest = timedelta(seconds=centre.rules.merge_changes_s)
    if centre.traffic_adopted and abs(centre.now - centre.traffic_adopted) < rest:
        return []
    usual, adopted = centre.city.edges.speed_mps, centre.traffic_mps
    oldest = centre.now - timedelta(seconds=centre.rules.traffic_valid_s)
    slow = {
        arc: round(reading.value, 1)
        for arc, reading in centre.speeds.items()
        if reading.time > oldest and reading.value < usual.item(arc) * (1 - _NOTABLE_SHARE)
    }
    notable = (
        (arc, speed)
        for arc, speed in sorted(slow.items())
        if arc not in adopted or abs(speed - adopted[arc]) > adopted[arc] * _NOTABLE_SHARE
    )
    changed = dict(islice(notable, _MOST_ARCS))
    cleared = sorted(adopted.keys() - slow.keys())[:_MOST_ARCS]
    if not changed and not cleared:
        return []
    better = [*cleared, *(arc for arc in changed if changed[arc] > adopted.get(arc, changed[arc]))]
    return [
        TrafficChanged(changed, tuple(cleared)),
        *outdating.by_roads(centre, Cause("traffic_changed"), worse=changed, better=better),
    ]
