"""From an OpenStreetMap file to a city map."""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from roads.citymap import CityMap
from roads.errors import BadMap
from roads.facilities import read_facilities
from roads.osm import tags
from roads.osm.bans import read_bans
from roads.osm.extract import Extract, read_extract
from roads.osm.signals import read_junctions
from roads.osm.streets import read_edges
from roads.places.osm import read_places
from roads.reach import find_reach
from roads.scenery import read_scenery
from roads.search import search_order
from roads.turning import build_turns


def import_osm(path: Path, progress: Callable[[str], None]) -> CityMap:
    progress(f"Reading {path.name}")
    return build_city(read_extract(path), path, progress, {})


def build_city(
    extract: Extract, path: Path, progress: Callable[[str], None], cut_from: Mapping[int, int]
) -> CityMap:
    """`cut_from` gives the way that each piece made by a correction was part of."""
    notes: Counter[str] = Counter()
    progress("Building the road graph")
    try:
        edges = read_edges(extract, notes)
    except BadMap as error:
        raise BadMap(f"{path} is no use as a map: {error}") from error
    if cut_from:  # Turn bans and detectors know only the whole way.
        edges = replace(edges, way=np.array([cut_from.get(w, w) for w in edges.way.tolist()]))
    junctions = read_junctions(extract, edges)
    barriers_s = {
        node: tags.barrier_delay_s(extract.nodes[node_id].tags)
        for node, node_id in enumerate(edges.node_id.tolist())
        if node_id in extract.nodes
    }
    approaches = [approach.arc for junction in junctions for approach in junction.approaches]
    turns = build_turns(edges, read_bans(extract, edges, notes), barriers_s, approaches)

    progress("Reading addresses, facilities and scenery")
    places, scenery = read_places(extract), read_scenery(extract)
    facilities = read_facilities(extract)

    progress("Preparing fast routing")
    return CityMap(
        edges=edges,
        turns=turns,
        reach=find_reach(edges, turns),
        search_order=search_order(edges, turns),
        junctions=junctions,
        facilities=facilities,
        notes=dict(sorted(notes.items())),
        places=lambda: places,
        scenery=lambda: scenery,
    )
