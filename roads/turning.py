"""Works out which turns exist and how long each takes."""

from collections.abc import Collection, Mapping

import numpy as np

from roads.geo import Floats, Ints, signed_angle
from roads.network import Edges, RoadClass, Turns

Ban = tuple[int, ...]  # Arcs that must not be driven one after the other.

TURN_ROUND_MS = 30_000
SIGNAL_DELAY_MS = 4_000  # Responders slow down for a junction even when it is green.
_HAIRPIN_MS = 16_000  # The delay goes with the square of the angle: 4 s for a right angle.
_HEADING_OVER_M = 8


def build_turns(
    edges: Edges,
    bans: Collection[Ban],
    barriers_s: Mapping[int, int | None],
    approaches: Collection[int],
) -> Turns:
    """`barriers_s` gives nodes the time it takes to pass them, or None if they are shut."""
    source, target = edges.successions()
    node = edges.head[source]
    turns_round = target == source ^ 1

    barrier_ms = np.zeros(len(edges.node_id), dtype=np.int64)
    barrier_ms[list(barriers_s)] = [-1 if s is None else s * 1000 for s in barriers_s.values()]
    fast_road = edges.road_class[source >> 1] == RoadClass.MOTORWAY
    allowed = edges.legal[target] & np.where(turns_round, ~fast_road, barrier_ms[node] >= 0)

    leaves_deg = _start_bearings_deg(edges)
    angle = abs(signed_angle(leaves_deg[target] - leaves_deg[source ^ 1] - 180)).round()
    is_crossing = np.bincount(edges.head)[node] > 2
    onward_ms = _HAIRPIN_MS * (angle / 180) ** 2 * is_crossing + barrier_ms[node]
    onward_ms += SIGNAL_DELAY_MS * np.isin(source, list(approaches))
    delay_ms = np.where(turns_round, TURN_ROUND_MS, onward_ms)

    columns = (column[allowed].astype(np.int64) for column in (source, target, delay_ms, angle))
    source, target, delay, degrees = columns
    return _without(bans, Turns(source, target, delay, degrees, np.arange(len(edges.head))))


def _start_bearings_deg(edges: Edges) -> Floats:
    """The direction of each arc's first few metres. A single short segment would be too noisy."""
    first, last = edges.first_point[:-1], edges.first_point[1:] - 1
    run_m = edges.along_m + (edges.length_m.cumsum() - edges.length_m).repeat(last - first + 1)
    ahead = run_m.searchsorted(run_m[first] + _HEADING_OVER_M).clip(first + 1, last)
    behind = (run_m.searchsorted(run_m[last] - _HEADING_OVER_M) - 1).clip(first, last - 1)
    start, toward = np.stack([first, last], 1).ravel(), np.stack([ahead, behind], 1).ravel()
    x, y = edges.xy
    bearings: Floats = np.degrees(np.arctan2(x[toward] - x[start], y[toward] - y[start]))
    return bearings


def _without(bans: Collection[Ban], free: Turns) -> Turns:
    """Takes the banned turns out, copying arcs where a ban spans more than one turn.

    Each copy stands for "part of the way along some ban". Leaving it, a vehicle lands on the copy
    for the longest such part that it has just driven, so overlapping bans all hold.
    """
    banned = set(bans)
    parts = sorted({ban[:length] for ban in banned for length in range(2, len(ban))})
    copy_of = {part: len(free.arc_base) + index for index, part in enumerate(parts)}
    states: dict[Ban, int] = {ban[:1]: ban[0] for ban in banned} | copy_of

    rewritten = []
    for driven, arc in states.items():
        out = free.out_of(driven[-1])
        for turn in range(out.start, out.stop):
            path = (*driven, free.target.item(turn))
            endings = [path[start:] for start in range(len(driven))]
            if banned.isdisjoint(endings):
                onto = next((copy_of[end] for end in endings if end in copy_of), path[-1])
                rewritten.append((arc, onto, turn))

    kept = np.flatnonzero(~np.isin(free.source, list(states.values())))
    rows: Ints = np.concatenate(
        [
            np.stack([free.source[kept], free.target[kept], kept], axis=1),
            np.array(rewritten, dtype=np.int64).reshape(-1, 3),
        ]
    )
    source, target, turns = rows[np.lexsort((rows[:, 1], rows[:, 0]))].T.copy()
    copied = np.array([part[-1] for part in parts], dtype=np.int64)
    arc_base = np.concatenate([free.arc_base, copied])
    return Turns(source, target, free.delay_ms[turns], free.angle_deg[turns], arc_base)
