"""Groups signal nodes into junctions.

Mappers put a signal on the node where the roads meet, or on each approach, or on each pedestrian
crossing, and a junction of dual carriageways has several meeting nodes. So each signal is tied to
the nearest meeting node, its *anchor*, and anchors that are close become one junction. Distances
run along the road, which keeps a flyover apart from the junction below it.
"""

import heapq
from collections.abc import Iterator
from dataclasses import dataclass, field

from roads.geo import Point, distance_m
from roads.junctions import Junction, name_approaches, name_junction
from roads.network import Edges, RoadClass
from roads.osm import tags
from roads.osm.extract import Extract

_SIGNAL_TO_ANCHOR_M = 40
_ANCHOR_TO_ANCHOR_M = 40
_ACROSS_CARRIAGEWAYS_M = 35
_WIDEST_JUNCTION_M = 90  # Stops a row of close junctions from chaining into one.


@dataclass(eq=False)
class _Group:
    """Without anchors, it is a pedestrian crossing between junctions."""

    anchors: set[int] = field(default_factory=set)
    signals: set[int] = field(default_factory=set)
    nodes: set[int] = field(default_factory=set)


def read_junctions(extract: Extract, edges: Edges) -> list[Junction]:
    return _Signals(extract, edges).junctions()


class _Signals:
    def __init__(self, extract: Extract, edges: Edges) -> None:
        self._edges = edges
        self._tags = {
            node: extract.nodes[node_id].tags
            for node, node_id in enumerate(edges.node_id.tolist())
            if node_id in extract.nodes and tags.is_signal(extract.nodes[node_id].tags)
        }
        self._group_of: dict[int, _Group] = {}

    def junctions(self) -> list[Junction]:
        for signal in self._tags:
            path = self._path_to_anchor(signal)
            self._join(_Group(set(path[-1:]), {signal}, {signal, *path}))
        for _, path in sorted([*self._anchor_links(), *self._crossing_links()]):
            ends = self._group_of[path[0]], self._group_of[path[-1]]
            points = [self._point(n) for group in ends for n in group.anchors or group.signals]
            if max(distance_m(a, b) for a in points for b in points) <= _WIDEST_JUNCTION_M:
                self._join(_Group(nodes=set(path)))
        junctions = map(self._junction, dict.fromkeys(self._group_of.values()))
        return sorted((j for j in junctions if j.approaches), key=lambda junction: junction.id)

    def _join(self, group: _Group) -> None:
        """Adds a group, merged with every one that it shares a node with."""
        for other in {self._group_of[node] for node in group.nodes if node in self._group_of}:
            group.anchors |= other.anchors
            group.signals |= other.signals
            group.nodes |= other.nodes
        self._group_of.update(dict.fromkeys(sorted(group.nodes), group))

    def _path_to_anchor(self, signal: int) -> list[int]:
        """Empty if there is none. A signal stands before its junction, so ahead is tried first."""
        if len(self._edges.leaving(signal)) > 2 and "crossing" not in self._tags[signal]:
            return [signal]
        paths = [p for _, p in self._within(signal, _SIGNAL_TO_ANCHOR_M) if self._meets(p[-1])]
        if "crossing" not in self._tags[signal]:
            facing = {
                self._edges.head[a] for a in self._edges.leaving(signal) if self._faces(signal, a)
            }
            paths.sort(key=lambda path: len(path) > 1 and path[1] not in facing)
        return paths[0] if paths else []

    def _meets(self, node: int) -> bool:
        """Whether roads meet here. Driveways and paths do not make a junction."""
        classes = [self._edges.road_class[arc >> 1] for arc in self._edges.leaving(node)]
        return sum(road_class < RoadClass.SERVICE for road_class in classes) > 2

    def _faces(self, signal: int, arc: int) -> bool:
        """Whether a signal stops the traffic on an arc that starts or ends at it."""
        found = self._tags[signal]
        direction = found.get("traffic_signals:direction") or found.get("direction")
        against = "forward" if arc & 1 else "backward"
        return bool(self._edges.legal[arc]) and direction != against

    def _anchor_links(self) -> Iterator[tuple[float, list[int]]]:
        anchors = {anchor for group in self._group_of.values() for anchor in group.anchors}
        for anchor in anchors:
            for metres, path in self._within(anchor, _ANCHOR_TO_ANCHOR_M):
                if path[-1] > anchor and path[-1] in anchors:
                    yield metres, path

    def _crossing_links(self) -> Iterator[tuple[float, list[int]]]:
        """Pairs the two stop lines of one crossing, or its halves on a dual carriageway."""
        on_street: dict[tuple[str, int], list[int]] = {}
        for signal in self._tags:
            if not self._group_of[signal].anchors:
                edge = self._edges.leaving(signal)[0] >> 1
                name = self._edges.street(edge)
                street = (name, 0 if name else self._edges.way.item(edge))
                on_street.setdefault(street, []).append(signal)
                for metres, path in self._within(signal, _ACROSS_CARRIAGEWAYS_M):
                    if path[-1] in self._tags and not self._group_of[path[-1]].anchors:
                        yield metres, path
        for signals in on_street.values():
            points = {signal: self._point(signal) for signal in signals}
            for a in signals:
                for b in signals:
                    if (
                        a < b
                        and (apart := distance_m(points[a], points[b])) < _ACROSS_CARRIAGEWAYS_M
                    ):
                        yield apart, [a, b]

    def _within(self, start: int, limit_m: float) -> Iterator[tuple[float, list[int]]]:
        """The shortest paths from a node, in any direction, nearest first."""
        queue, seen = [(0.0, [start])], set()
        while queue:
            metres, path = heapq.heappop(queue)
            if path[-1] in seen:
                continue
            seen.add(path[-1])
            yield metres, path
            for arc in self._edges.leaving(path[-1]):
                further_m = metres + self._edges.length_m.item(arc >> 1)
                if further_m <= limit_m:
                    heapq.heappush(queue, (further_m, [*path, self._edges.head.item(arc)]))

    def _point(self, node: int) -> Point:
        return self._edges.point(self._edges.leaving(node)[0], 0.0)

    def _junction(self, group: _Group) -> Junction:
        edges = self._edges
        leaving = [arc for node in sorted(group.nodes) for arc in edges.leaving(node)]
        inner = {
            arc >> 1
            for arc in leaving
            if edges.head[arc] in group.nodes and edges.length_m[arc >> 1] <= _WIDEST_JUNCTION_M
        }
        entering = [arc ^ 1 for arc in leaving if arc >> 1 not in inner and edges.legal[arc ^ 1]]
        if not group.anchors:
            signals = group.signals
            entering = [arc for arc in entering if any(self._faces(s, arc) for s in signals)]
        # Anchors outlive a change in how the signals are mapped, so the id comes from them.
        core = sorted(group.anchors or group.signals)
        points = [self._point(node) for node in core]
        return Junction(
            id=f"J{min(edges.node_id.item(node) for node in core)}",
            name=name_junction(edges, (arc >> 1 for arc in leaving), is_crossing=not group.anchors),
            lat=round(sum(point.lat for point in points) / len(points), 7),
            lon=round(sum(point.lon for point in points) / len(points), 7),
            approaches=name_approaches(edges, entering),
            inner_edges=tuple(sorted(inner)),
        )
