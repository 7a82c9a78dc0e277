"""Folds a change of map: whatever names an arc or a junction is carried over or dropped."""

from typing import TypeVar

import numpy as np
from msgspec import Struct
from msgspec.structs import replace

from events.maps import Correction, MapChange, MapChanged, ObstaclesCarriedOver
from events.message import Envelope, Event
from events.traffic import TrafficChanged
from events.tunnels import Cause, Path
from projections import conditions
from projections.centre import Centre, put_in_force
from projections.state import Blockage, Tunnel
from roads import course, detectors, downstream
from roads.citymap import CityMap

Value = TypeVar("Value")

_CHANGES_KEPT = 20  # The log has them all.
_AWAITING_ROUTE = "no route yet on the new map"
# Each would keep the old map alive.
_MEMOS = course.follow, detectors.measured_arcs, detectors.queue_approach, downstream.signals_after


class StandingCorrection(Struct):
    id: int
    correction: Correction
    problem: str | None  # Why it does not fit the map in force.


def evolve(centre: Centre, fact: Envelope[Event]) -> None:
    match fact.body:
        case MapChanged() as change:
            _change_map(centre, change, fact)
        case ObstaclesCarriedOver(places):
            for obstacle, stretches in places.items():
                centre.obstacles[obstacle].stretches = stretches
                put_in_force(centre.router, centre.obstacles[obstacle])


def report(change: MapChanged) -> MapChange:
    revision = change.edition.revision
    added = revision if revision in change.edition.corrections else None
    return MapChange(revision, change.map, change.what, change.left_behind, added)


def standing_corrections(centre: Centre) -> list[StandingCorrection]:
    latest = next(reversed(centre.map_changes.values()), None)
    left_behind = latest.left_behind if latest else ()
    problems = {item.id: item.cause for item in left_behind if item.kind == "correction"}
    return [
        StandingCorrection(number, correction, problems.get(str(number)))
        for number, correction in centre.map_edition.corrections.items()
    ]


def _change_map(centre: Centre, change: MapChanged, fact: Envelope[Event]) -> None:
    old, new = centre.city, centre.city_of(change.map)
    centre.map_edition = change.edition
    centre.map_changes[change.request] = replace(
        report(change), adopted=fact.time, actor=fact.actor
    )
    centre.map_changes = dict(list(centre.map_changes.items())[-_CHANGES_KEPT:])

    lost = {item.id for item in change.left_behind if item.kind == "obstacle"}
    centre.obstacles = {
        key: replace(obstacle, stretches=())
        for key, obstacle in centre.obstacles.items()
        if key not in lost
    }
    for tunnel in centre.tunnels.values():
        _await_route(tunnel, new, *change.footholds[tunnel.id])
    _keep_junctions(centre, new)
    in_force = _carry_traffic(centre, old, new)
    centre.move_to(change.map)
    conditions.evolve(centre, replace(fact, body=in_force))
    for memo in _MEMOS:
        memo.cache_clear()


def _await_route(tunnel: Tunnel, city: CityMap, arc: int, offset_m: float) -> None:
    """Its requests stand until the new route is reviewed, so a junction it keeps stays green."""
    point = city.edges.point(arc, offset_m)
    # A given route is taken up where it was left, not at an earlier pass of the same place.
    done = [(0.0, m) for at_m, m in tunnel.path.given_m if at_m <= tunnel.progress_m]
    line = [(point.lon, point.lat)] * 2
    tunnel.path = Path((arc,), offset_m, offset_m, 0, 0.0, line, given_m=tuple(done[-1:]))
    tunnel.progress_m, tunnel.blocked = 0.0, Blockage(_AWAITING_ROUTE, point)
    tunnel.recalculated, tunnel.outdated_by = None, [Cause("map_changed")]
    tunnel.crossings = [w for w in tunnel.crossings if w.junction in city.junction]


def _keep_junctions(centre: Centre, city: CityMap) -> None:
    known = city.junction.keys()
    centre.holds = {j: hold for j, hold in centre.holds.items() if j in known or hold.tunnels}
    centre.lights = {j: lights for j, lights in centre.lights.items() if j in known}
    centre.controllers = {
        name: health
        for name, health in centre.controllers.items()
        if set(health.report.junctions) <= known
    }
    centre.failing = {
        name: replace(failure, junctions=left)
        for name, failure in centre.failing.items()
        if (left := tuple(j for j in failure.junctions if j in known))
    }


def _carry_traffic(centre: Centre, old: CityMap, new: CityMap) -> TrafficChanged:
    """Renumbers the readings. The speeds in force are taken out, to be adopted on the new map."""
    numbers = {identity: arc for arc, identity in enumerate(_identities(new))}
    same = [numbers.get(identity) for identity in _identities(old)]

    def carried(table: dict[int, Value]) -> dict[int, Value]:
        return {now: value for arc, value in table.items() if (now := same[arc]) is not None}

    def at_signals(table: dict[int, Value]) -> dict[int, Value]:
        return {arc: value for arc, value in carried(table).items() if arc in new.approach_on}

    centre.speeds, centre.flows = carried(centre.speeds), carried(centre.flows)
    centre.estimated_speeds = carried(centre.estimated_speeds)
    centre.queues = at_signals(centre.queues)
    centre.queue_delays_s = at_signals(centre.queue_delays_s)
    in_force = TrafficChanged(carried(centre.adopted_mps), (), centre.adopted_shares)
    centre.adopted_mps, centre.adopted_shares, centre.traffic_mps = {}, {}, {}
    return in_force


def _identities(city: CityMap) -> list[tuple[int, ...]]:
    """By arc, what it is in the extract's terms: its way, its two ends and its direction."""
    edges, arcs = city.edges, np.arange(len(city.edges.head))
    ends = edges.node_id[edges.head]
    columns = edges.way[arcs >> 1], ends[arcs ^ 1], ends, arcs & 1
    return list(zip(*(column.tolist() for column in columns), strict=True))
