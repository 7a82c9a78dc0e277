"""How the product's map and SUMO's network name the same things."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from roads.citymap import CityMap
from roads.route import Route
from roads.sumo.importer import open_roads
from roads.sumo.net import Link, Net, Road
from simulators.lights import Conflicts

ApproachKey = tuple[str, str]  # Junction and approach.

_INSIDE_JUNCTION_M = 120


class Wiring(NamedTuple):
    """An approach's controller, and its links there."""

    road: Road
    controller: str
    signals: tuple[int, ...]
    beyond: tuple[int, ...]  # The same controller's links just after these, on any way out.


@dataclass(frozen=True)
class Layout:
    net: Net
    city: CityMap

    @cached_property
    def roads(self) -> list[Road]:
        """By edge of the map. The edges after these cross junctions."""
        return open_roads(self.net)

    @cached_property
    def links_from(self) -> dict[str, list[Link]]:
        found: dict[str, list[Link]] = {}
        for link in self.net.links:
            found.setdefault(link.source, []).append(link)
        return found

    @cached_property
    def links_into(self) -> dict[str, list[Link]]:
        found: dict[str, list[Link]] = {}
        for link in self.net.links:
            found.setdefault(link.target, []).append(link)
        return found

    @cached_property
    def wiring(self) -> dict[ApproachKey, Wiring]:
        found = {}
        for junction in self.city.junctions:
            for approach in junction.approaches:
                road = self.roads[approach.arc >> 1]
                links = [link for link in self.links_from[road.id] if link.controller]
                controller = links[0].controller or ""
                signals = tuple(sorted({link.signal for link in links}))
                found[junction.id, approach.id] = Wiring(
                    road, controller, signals, self._beyond(links, controller)
                )
        return found

    def _beyond(self, links: list[Link], controller: str) -> tuple[int, ...]:
        ahead, found = [(link.target, 0.0) for link in links], dict[int, None]()
        while ahead:
            road, metres = ahead.pop(0)
            metres += max(self.net.roads[road].lanes[0].length_m, 10.0)
            onward = self.links_from.get(road, []) if metres <= _INSIDE_JUNCTION_M else []
            found |= {link.signal: None for link in onward if link.controller == controller}
            ahead += {
                (k.target, metres): None for k in onward if k.controller in (controller, None)
            }
        return tuple(found)

    def road_ids(self, arcs: Iterable[int]) -> list[str]:
        return [self.roads[arc >> 1].id for arc in arcs if arc >> 1 < len(self.roads)]

    def controllers_on(self, route: Route) -> set[str]:
        return {self.wiring[s.junction.id, s.approach.id].controller for s in route.stop_lines}

    def conflicts(self, controller: str, size: int) -> Conflicts:
        """From SUMO's own right-of-way tables, renumbered as the controller's signals."""
        foes, yields_to = ([set[int]() for _ in range(size)] for _ in range(2))
        for crossing in self.net.crossings.values():
            own = {n: k.signal for n, k in enumerate(crossing.links) if k.controller == controller}
            for index, signal in own.items():
                for foe in (own[n] for n in crossing.foes[index] & own.keys() if own[n] != signal):
                    foes[signal].add(foe)
                    foes[foe].add(signal)
                yields_to[signal] |= {own[n] for n in crossing.yields_to[index] & own.keys()}
        return Conflicts(
            list(map(frozenset, foes)),
            [frozenset(y & f) for y, f in zip(yields_to, foes, strict=True)],
        )
