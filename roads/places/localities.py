"""Works out which town a place is in when its own tags do not say."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
import shapely
from msgspec.structs import replace

from roads.geo import distance_m
from roads.osm.extract import Tags
from roads.osm.shapes import Shapes
from roads.places.clusters import grouped
from roads.places.names import name_of
from roads.places.place import Place
from roads.places.tags import distinct

NEIGHBOURHOOD_M = 300

# From a county or large city down to a neighbourhood.
_LOCAL_LEVELS = {"6", "7", "8", "9", "10", "11"}


def with_localities(places: Sequence[Place], shapes: Shapes) -> list[Place]:
    return _with_boundaries(_with_towns_of_houses(places), shapes)


def _with_towns_of_houses(places: Sequence[Place]) -> list[Place]:
    """A street or a corner is in the town that the houses beside it give."""
    houses = (place for place in places if place.kind == "address" and place.localities)
    on_street = grouped(houses, lambda house: name_of(house.names[0]))

    def located(place: Place) -> Place:
        row = on_street.get(name_of(place.names[0]))
        if not row or place.kind not in ("street", "corner"):
            return place
        near = (h for h in row if distance_m(h.point, place.point) < NEIGHBOURHOOD_M)
        towns = Counter(house.localities[0] for house in near)
        return replace(place, localities=tuple(town for town, _ in towns.most_common()))

    return list(map(located, places))


def _with_boundaries(places: list[Place], shapes: Shapes) -> list[Place]:
    lat, lon = np.array([p.lat for p in places]), np.array([p.lon for p in places])
    x, y = shapes.plane.project(lat, lon)
    boundaries = sorted(shapes.features(_is_local_boundary), key=lambda area: area.shape.area)
    within: list[list[str]] = [[] for _ in places]
    for area in boundaries:
        for i in np.flatnonzero(shapely.contains_xy(area.shape, x, y)).tolist():
            within[i].append(area.tags["name"])
    return [
        replace(place, localities=distinct([*place.localities, *areas])) if areas else place
        for place, areas in zip(places, within, strict=True)
    ]


def _is_local_boundary(tags: Tags) -> bool:
    is_administrative = tags.get("boundary") == "administrative" and "highway" not in tags
    return is_administrative and tags.get("admin_level") in _LOCAL_LEVELS and "name" in tags
