"""Reads turn restrictions as sequences of arcs that must not be driven."""

from collections import Counter, defaultdict
from collections.abc import Iterator

from roads.network import Edges
from roads.osm import tags
from roads.osm.extract import Extract, Relation
from roads.turning import Ban

_TURNS = {"left_turn", "right_turn", "u_turn", "straight_on"}
_KNOWN = {f"{kind}_{turn}" for kind in ("no", "only") for turn in _TURNS} | {"no_entry", "no_exit"}
_MOST_PATHS = 1000  # Through `via` ways that form a mesh, there would be no end of them.


class _Unusable(Exception):
    """Completes the sentence "turn bans skipped for …"."""


def read_bans(extract: Extract, edges: Edges, notes: Counter[str]) -> set[Ban]:
    arcs_of: dict[int, list[int]] = defaultdict(list)
    for arc, legal in enumerate(edges.legal.tolist()):
        if legal:
            arcs_of[edges.way.item(arc >> 1)].append(arc)
    bans: set[Ban] = set()
    for relation in extract.relations.values():
        try:
            if value := _value_for_responders(relation):
                paths = _paths(relation, extract, edges, arcs_of, value)
                only = value.startswith("only_")
                bans.update(_departures_from(paths[0], edges) if only else paths)
        except _Unusable as reason:
            notes[f"turn bans skipped for {reason}"] += 1
    return bans


def _value_for_responders(relation: Relation) -> str | None:
    kind, _, mode = relation.tags.get("type", "").partition(":")
    if kind != "restriction" or mode not in ("", *tags.MODES):
        return None
    if {"emergency", "motorcar"}.intersection(tags.values(relation.tags, "except")):
        return None
    keys = [*(f"restriction:{mode}" for mode in tags.MODES), "restriction"]
    value = next((relation.tags[key].strip() for key in keys if key in relation.tags), None)
    if value is None:
        if any(f"{key}:conditional" in relation.tags for key in keys):
            raise _Unusable("holding only at certain times")
        if any(key.startswith("restriction:") for key in relation.tags):
            return None  # For lorries, buses or bicycles alone.
    elif value == "none" or value.endswith("_on_red"):
        return None
    if value not in _KNOWN:
        raise _Unusable("an unknown value")
    return value


def _paths(
    relation: Relation, extract: Extract, edges: Edges, arcs_of: dict[int, list[int]], value: str
) -> list[Ban]:
    """The arcs from `from` through `via` into `to`: one path for each pair of those members."""

    def members(role: str, kind: str) -> list[int]:
        return [m.ref for m in relation.members if m.role == role and m.kind == kind]

    sources, targets = members("from", "w"), members("to", "w")
    via_nodes, via_ways = members("via", "n"), members("via", "w")
    ways = sources + via_ways + targets
    if not (sources and targets and (via_nodes or via_ways)) or set(ways) - extract.ways.keys():
        raise _Unusable("missing members")
    if value.startswith("only_") and len(sources) + len(targets) > 2:
        raise _Unusable("members that can be read in several ways")
    found: list[Ban] = []
    for source in sources:
        entries = [
            path
            for arc in arcs_of[source]
            for path in _through(edges, (arc,), frozenset(via_ways))
            if via_ways or edges.node_id[edges.head[arc]] in via_nodes
        ]
        for target in targets:
            paths = [
                (*path, arc)
                for path in entries
                for arc in _onward(edges, path[-1])
                if edges.way[arc >> 1] == target
                if source != target or via_ways or (arc == path[-1] ^ 1) == ("u_turn" in value)
            ]
            if len(paths) > 1:
                raise _Unusable("members that can be read in several ways")
            found += paths
    if not found:
        raise _Unusable("members that do not join into a drivable turn")
    return found


def _through(edges: Edges, path: Ban, via_ways: frozenset[int]) -> Iterator[Ban]:
    """Every way to carry a path on until it has used all the `via` ways."""
    paths = [path]
    for _ in range(_MOST_PATHS):
        if not paths:
            return
        path = paths.pop()
        if via_ways <= {edges.way.item(arc >> 1) for arc in path[1:]}:
            yield path
        paths += [
            (*path, arc)
            for arc in _onward(edges, path[-1])
            if edges.way[arc >> 1] in via_ways and arc not in path and arc ^ 1 not in path
        ]
    raise _Unusable("members that can be read in several ways")


def _departures_from(path: Ban, edges: Edges) -> Iterator[Ban]:
    for length in range(1, len(path)):
        for arc in _onward(edges, path[length - 1]):
            if arc != path[length]:
                yield (*path[:length], arc)


def _onward(edges: Edges, arc: int) -> list[int]:
    return [out for out in edges.leaving(edges.head.item(arc)) if edges.legal[out]]
