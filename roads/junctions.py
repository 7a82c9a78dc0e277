"""Signalised junctions: one thing each, however many nodes map it."""

from collections import Counter
from collections.abc import Iterable

import msgspec

from roads.network import Edges

_COMPASS = ("N", "NE", "E", "SE", "S", "SW", "W", "NW")


class Approach(msgspec.Struct, frozen=True):
    """A way into a junction. Its stop line is at the end of its arc."""

    id: str  # The compass point that traffic comes from; a second from there is "N2".
    street: str
    heading_deg: int
    arc: int


class Junction(msgspec.Struct, frozen=True):
    id: str
    name: str
    lat: float
    lon: float
    approaches: tuple[Approach, ...]
    inner_edges: tuple[int, ...]  # A vehicle on one of these is not yet through.


def name_approaches(edges: Edges, arcs: Iterable[int]) -> tuple[Approach, ...]:
    """The biggest road from each side gets the plain compass point."""
    taken: Counter[str] = Counter()
    approaches = []
    for arc in sorted(arcs, key=lambda a: (edges.road_class[a >> 1], edges.way[a >> 1], a)):
        heading = round(edges.bearing_deg(arc, edges.length_m.item(arc >> 1))) % 360
        side = _COMPASS[round((heading + 180) / 45) % 8]
        taken[side] += 1
        label = side if taken[side] == 1 else f"{side}{taken[side]}"
        approaches.append(Approach(label, edges.street(arc >> 1), heading, arc))
    return tuple(approaches)


def name_junction(edges: Edges, touching: Iterable[int], *, is_crossing: bool) -> str:
    """After its two biggest streets, given the edges that touch it."""
    ranked = sorted((edges.road_class[edge], edges.street(edge)) for edge in touching)
    streets = list(dict.fromkeys(street for _, street in ranked if street))
    if len(streets) > 1:
        return f"{streets[0]} / {streets[1]}"
    kind = "crossing" if is_crossing else "junction"
    return f"{streets[0]} {kind}" if streets else f"Unnamed {kind}"
