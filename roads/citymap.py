"""One imported map. It never changes; what does (traffic, obstacles) lives in `Costs`."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from roads.facilities import Facility
from roads.geo import Flags, Ints, Point
from roads.grid import Grid
from roads.junctions import Approach, Junction
from roads.network import Edges, Turns
from roads.places.gazetteer import Gazetteer
from roads.places.place import Place
from roads.reach import Reach
from roads.scenery import Feature


@dataclass(frozen=True, eq=False)
class CityMap:
    edges: Edges
    turns: Turns
    reach: Reach
    search_order: Ints  # For the fast router; empty if it was not installed at import.
    junctions: list[Junction]
    facilities: list[Facility]
    notes: dict[str, int]  # What the importer had to skip or mend, and how often.
    # Routing needs neither, so they are read when asked for.
    places: Callable[[], list[Place]]
    scenery: Callable[[], list[Feature]]

    @cached_property
    def grid(self) -> Grid:
        return Grid(self.edges)

    @cached_property
    def gazetteer(self) -> Gazetteer:
        return Gazetteer(self.places())

    @cached_property
    def junction(self) -> dict[str, Junction]:
        return {junction.id: junction for junction in self.junctions}

    @cached_property
    def approach_on(self) -> dict[int, tuple[Junction, Approach]]:
        """By the arc that ends at the stop line."""
        return {a.arc: (j, a) for j in self.junctions for a in j.approaches}

    @cached_property
    def is_approach(self) -> Flags:
        return np.isin(np.arange(len(self.edges.head)), list(self.approach_on))

    @cached_property
    def bounds(self) -> tuple[Point, Point]:
        """The south-west and north-east corners."""
        lat, lon = self.edges.lat, self.edges.lon
        return Point(lat.min().item(), lon.min().item()), Point(lat.max().item(), lon.max().item())

    def covers(self, point: Point, margin_deg: float = 0.01) -> bool:
        low, high = self.bounds
        return (
            low.lat - margin_deg <= point.lat <= high.lat + margin_deg
            and low.lon - margin_deg <= point.lon <= high.lon + margin_deg
        )

    def looks_swapped(self, point: Point) -> bool:
        return not self.covers(point) and self.covers(Point(point.lon, point.lat))

    def summary(self) -> str:
        return (
            f"{self.edges.length_m.sum() / 1000:,.0f} km of road, "
            f"{np.count_nonzero(self.edges.legal):,} arcs, "
            f"{len(self.junctions):,} signalised junctions, {len(self.facilities):,} facilities"
        )
