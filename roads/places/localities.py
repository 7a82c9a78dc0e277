"""Works out which town a place is in when its own tags do not say."""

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
    houses = (place for place in places if place.kind == "address" and place.town)
    towns_along = {
        street: grouped(row, lambda house: house.town)
        for street, row in grouped(houses, lambda house: name_of(house.names[0])).items()
    }

    def located(place: Place) -> Place:
        towns = towns_along.get(name_of(place.names[0]))
        if not towns or place.kind not in ("street", "corner"):
            return place
        near = [
            town
            for town, row in towns.items()
            if any(distance_m(house.point, place.point) < NEIGHBOURHOOD_M for house in row)
        ]
        near.sort(key=lambda town: -len(towns[town]))
        return replace(place, localities=tuple(near), town=near[0]) if near else place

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
