"""The roads that the available fleet reaches within a drive of so many seconds."""

import json
from collections.abc import Callable, Sequence
from datetime import datetime, timedelta
from typing import Any, NamedTuple

import numpy as np
import rustworkx
from msgspec import Struct

from events.site import Rules
from greentunnel.analytics.engine import Connection
from greentunnel.analytics.report.period import Period
from roads import search, snapping
from roads.citymap import CityMap
from roads.costs import Costs
from roads.errors import BadPlace
from roads.geo import Flags, Floats, Point
from roads.network import RoadClass


class Unit(Struct):
    vehicle: str
    type: str
    lat: float
    lon: float


class Coverage(Struct):
    at: datetime
    within_s: float
    units: list[Unit]  # Available, with a recent position on the map.
    road_share: float  # Of the streets' length, by any unit.
    road_share_by_type: dict[str, float]


class Reached(NamedTuple):
    """For drawing."""

    city: CityMap
    streets: Flags  # By edge, those that count.
    by_type: dict[str, Flags]  # By edge.


def coverage(
    duck: Connection, period: Period, within_s: float, open_map: Callable[[str], CityMap]
) -> tuple[Coverage, Reached] | None:
    """At the last moment of the period at which anything was recorded."""
    moments = (
        f'SELECT max("time") AS at FROM events WHERE {period.holds("time")} UNION ALL '
        f"SELECT max(received) FROM positions WHERE {period.holds('received')}"
    )
    [(at,)] = duck.execute(f'SELECT max("at") FROM ({moments})').fetchall()
    adopted = at and _latest(duck, at, "map_adopted", "map_changed")
    if not adopted or not (fleet := _fleet(duck, at)):
        return None
    city = open_map(adopted["map"])
    edges, costs = city.edges, Costs(city.edges)
    paces = _latest(duck, at, "paces_changed").get("paces", {})
    costs.set_paces({RoadClass[kind.upper()]: pace for kind, pace in paces.items()})
    enterable = (edges.legal & city.reach.enterable).reshape(-1, 2).any(axis=1)
    streets = enterable & (edges.road_class < RoadClass.SERVICE)
    units = [unit for unit, available in fleet if available and _is_on(city, unit)]
    drives, by_type = Drives(city, costs), {}
    for kind in sorted({unit.type for unit, _ in fleet}):
        points = [Point(unit.lat, unit.lon) for unit in units if unit.type == kind]
        by_type[kind] = drives.to_middles_s(points) <= within_s

    def share(reached: Flags) -> float:
        return float(
            edges.length_m[streets & reached].sum() / max(edges.length_m[streets].sum(), 1)
        )

    by_any = np.logical_or.reduce(list(by_type.values()))
    shares = {kind: share(reached) for kind, reached in by_type.items()}
    return Coverage(at, within_s, units, share(by_any), shares), Reached(city, streets, by_type)


class Drives:
    """One search from many vehicles at once, over the router's turns and costs."""

    def __init__(self, city: CityMap, costs: Costs) -> None:
        self._city, self._costs, turns = city, costs, city.turns
        links = search.planned_turns(city.edges, turns)
        tails, heads = turns.source[links], turns.target[links]
        # A node is the end of an arc, so a link costs its turn and the arc that it enters.
        weights_ms = turns.delay_ms[links] + costs.driving_ms[turns.arc_base[heads]]
        self._graph: rustworkx.PyDiGraph[None, int] = rustworkx.PyDiGraph()
        self._graph.add_nodes_from([None] * len(turns.arc_base))
        self._graph.add_edges_from(
            zip(tails.tolist(), heads.tolist(), weights_ms.tolist(), strict=True)
        )

    def to_middles_s(self, points: Sequence[Point]) -> Floats:
        """By edge, the least time to its middle from any of the points."""
        city, start = self._city, self._graph.add_node(None)
        for point in points:
            for arc, offset_m in snapping.origin(city, point).positions:
                rest_ms = self._costs.part_ms(arc, offset_m, city.edges.length_m.item(arc >> 1))
                self._graph.add_edge(start, arc, rest_ms)
        found = rustworkx.digraph_dijkstra_shortest_path_lengths(self._graph, start, float)
        self._graph.remove_node(start)
        ends_ms = np.full(len(city.edges.head), np.inf)
        arcs = city.turns.arc_base[np.fromiter(found.keys(), dtype=np.int64)]
        np.minimum.at(ends_ms, arcs, np.fromiter(found.values(), dtype=float))
        middles_ms = np.maximum(ends_ms - self._costs.driving_ms / 2, 0)
        seconds: Floats = middles_ms.reshape(-1, 2).min(axis=1) / 1000
        return seconds


def _fleet(duck: Connection, at: datetime) -> list[tuple[Unit, bool]]:
    """Those with a position that dispatch would still use, and whether each is available."""
    rules = _latest(duck, at, "rules_adopted").get("rules", {})
    oldest = at - timedelta(seconds=rules.get("too_old_after_s", Rules().too_old_after_s))
    select = """
        SELECT vehicle, vehicle_type, fix[1], fix[2], status = 'available'
        FROM vehicle_states JOIN (
            SELECT vehicle, arg_max([lat, lon], ("time", stored_ns)) AS fix FROM positions
            WHERE "time" BETWEEN $oldest AND $moment GROUP BY vehicle
        ) USING (vehicle)
        WHERE started_at <= $moment AND (ended_at IS NULL OR ended_at > $moment) ORDER BY vehicle"""
    rows = duck.execute(select, {"oldest": oldest, "moment": at}).fetchall()
    return [(Unit(*unit), available) for *unit, available in rows]


def _latest(duck: Connection, at: datetime, *types: str) -> dict[str, Any]:
    select = 'SELECT arg_max(data, sequence) FROM events WHERE type IN ? AND "time" <= ?'
    [(data,)] = duck.execute(select, [list(types), at]).fetchall()
    return json.loads(data) if data else {}


def _is_on(city: CityMap, unit: Unit) -> bool:
    try:
        snapping.origin(city, Point(unit.lat, unit.lon))
    except BadPlace:
        return False
    return True
