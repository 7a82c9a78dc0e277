"""Shortest paths in the turn graph, whose nodes are arcs and whose links are turns.

Two searches answer alike. The fast one needs routingkit-cch, which has no wheel for some machines;
the plain one is also the reference that the tests hold the fast one to.
"""

from collections.abc import Mapping, Sequence
from importlib.util import find_spec
from typing import Protocol

import numpy as np
import rustworkx

from roads.geo import Ints
from roads.network import Edges, Turns

HAS_FAST_SEARCH = find_spec("routingkit_cch") is not None
if HAS_FAST_SEARCH:
    import routingkit_cch as cch

SHUT = 2**31 - 1  # The weight of a link that cannot be used: RoutingKit's infinity.
Ends = Mapping[int, int]  # Nodes, each with the cost of starting or finishing there.


class Search(Protocol):
    def reweigh(self, weights: Ints) -> None: ...

    def path(self, sources: Ends, targets: Ends) -> tuple[int, list[int]] | None:
        """The cost and nodes of the cheapest path, or None if there is none."""

    def costs_to(self, sources: Sequence[int], targets: Ends) -> list[int | None]: ...


def planned_turns(edges: Edges, turns: Turns) -> Ints:
    """The links: every turn but those that lead a wrong-way driver back into the flow."""
    return np.flatnonzero(edges.legal[turns.arc_base[turns.source]])


def search_order(edges: Edges, turns: Turns) -> Ints:
    """The slow part of preparing the fast search. It does not depend on travel times."""
    if not HAS_FAST_SEARCH:
        return np.array([], dtype=np.int64)
    links = planned_turns(edges, turns)
    first, last = edges.first_point[:-1], edges.first_point[1:] - 1
    lat, lon = (
        ((axis[first] + axis[last]) / 2)[turns.arc_base >> 1] for axis in (edges.lat, edges.lon)
    )
    tails, heads = turns.source[links].tolist(), turns.target[links].tolist()
    return np.array(cch.compute_order_inertial(len(lat), tails, heads, lat.tolist(), lon.tolist()))


class FastSearch:
    """Customizable contraction hierarchies."""

    _FEW_CHANGES = 2000  # Beyond this, weighing everything anew is quicker than patching.

    def __init__(self, order: Ints, tails: Ints, heads: Ints, weights: Ints) -> None:
        hierarchy = cch.CCH(order.tolist(), tails.tolist(), heads.tolist(), False)
        self._weights = weights
        self._metric = cch.CCHMetric(hierarchy, weights.tolist())
        self._updater = cch.CCHMetricPartialUpdater(hierarchy)
        self._one: cch.CCHQuery | None = None
        self._many: cch.CCHManyToOne | None = None

    def reweigh(self, weights: Ints) -> None:
        self._one = self._many = None  # The library refuses new weights while a query exists.
        changed = np.flatnonzero(weights != self._weights)
        if len(changed) > self._FEW_CHANGES:
            self._metric.reset(weights.tolist())
        else:
            updates = dict(zip(changed.tolist(), weights[changed].tolist(), strict=True))
            self._updater.apply(self._metric, updates)
        self._weights = weights

    def path(self, sources: Ends, targets: Ends) -> tuple[int, list[int]] | None:
        self._one = self._one or cch.CCHQuery(self._metric)
        found = self._one.run_multi(list(sources.items()), list(targets.items()))
        return None if found.distance is None else (found.distance, found.node_path)

    def costs_to(self, sources: Sequence[int], targets: Ends) -> list[int | None]:
        if self._many is None:
            self._many = cch.CCHManyToOne(self._metric, list(sources))
        else:
            self._many.repin_sources(list(sources))
        return self._many.distances_to_multi(list(targets.items()))


class PlainSearch:
    """Dijkstra's algorithm, run backwards from the targets."""

    def __init__(self, node_count: int, tails: Ints, heads: Ints, weights: Ints) -> None:
        self._node_count, self._tails, self._heads = node_count, tails, heads
        self.reweigh(weights)

    def reweigh(self, weights: Ints) -> None:
        columns = (
            column[weights < SHUT].tolist() for column in (self._heads, self._tails, weights)
        )
        self._graph: rustworkx.PyDiGraph[None, int] = rustworkx.PyDiGraph()
        self._graph.add_nodes_from([None] * self._node_count)
        self._graph.add_edges_from(zip(*columns, strict=True))

    def path(self, sources: Ends, targets: Ends) -> tuple[int, list[int]] | None:
        graph = self._graph
        finish, start = graph.add_node(None), graph.add_node(None)
        graph.add_edges_from((finish, node, cost) for node, cost in targets.items())
        graph.add_edges_from((node, start, cost) for node, cost in sources.items())
        paths = rustworkx.dijkstra_shortest_paths(graph, finish, start, float)
        found = None
        if start in paths:
            nodes = list(paths[start])
            found = sum(map(graph.get_edge_data, nodes[:-1], nodes[1:])), nodes[-2:0:-1]
        graph.remove_nodes_from([finish, start])
        return found

    def costs_to(self, sources: Sequence[int], targets: Ends) -> list[int | None]:
        finish = self._graph.add_node(None)
        self._graph.add_edges_from((finish, node, cost) for node, cost in targets.items())
        costs = rustworkx.dijkstra_shortest_path_lengths(self._graph, finish, float)
        self._graph.remove_node(finish)
        return [int(costs[node]) if node in costs else None for node in sources]
