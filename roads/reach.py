"""Tells the connected road network from scraps: walled yards, and stubs that the map's edge cut."""

from dataclasses import dataclass

import numpy as np
import rustworkx

from roads.geo import Flags
from roads.network import Edges, Turns

# A separate part this large is a network of its own, such as an island's.
_OWN_NETWORK_ARCS = 1000


@dataclass(frozen=True, eq=False)
class Reach:
    """By arc, without copies."""

    enterable: Flags  # It can be driven to from the network.
    leavable: Flags  # The network can be driven to from it.


def find_reach(edges: Edges, turns: Turns) -> Reach:
    graph: rustworkx.PyDiGraph[None, None] = rustworkx.PyDiGraph()
    graph.add_nodes_from([None] * len(turns.arc_base))
    graph.extend_from_edge_list(
        list(zip(turns.source.tolist(), turns.target.tolist(), strict=True))
    )
    parts = rustworkx.strongly_connected_components(graph)
    enough = min(max(map(len, parts)), _OWN_NETWORK_ARCS)
    # Where no loop exists at all, no road is more connected than another.
    seeds = [part[0] for part in parts if len(part) >= enough]
    if enough == 1:
        return Reach(edges.legal, edges.legal)
    reach = Reach(np.zeros_like(edges.legal), np.zeros_like(edges.legal))
    for seed in seeds:
        reach.enterable[turns.arc_base[[seed, *rustworkx.descendants(graph, seed)]]] = True
        reach.leavable[turns.arc_base[[seed, *rustworkx.ancestors(graph, seed)]]] = True
    return Reach(reach.enterable & edges.legal, reach.leavable & edges.legal)
