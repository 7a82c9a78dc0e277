"""Corrections to an extract. One that does not fit raises `BadPlace` and changes no road."""

import math
from collections.abc import Iterable, Sequence
from itertools import compress, pairwise

import shapely

from roads.errors import BadPlace
from roads.geo import Point, bearing_deg, distance_m
from roads.osm import tags
from roads.osm.corrections_draft import Draft
from roads.osm.extract import Tags
from roads.places.spelling import fold

_ON_ROAD_M = 30
_JOINS_WITHIN_M = 15
_SAME_NODE_M = 5
_SAME_STREET_GAP_M = 400
_LONGEST_STEP_M = 5000
_LEAST_ALIGNMENT = math.cos(math.radians(70))


def find_roads(draft: Draft, point: Point | None, street: str | None, way: int | None) -> list[int]:
    """A way, a whole street by its name, or the block at a point."""
    if way is not None and point is None and street is None:
        if keys := [key for key, road in draft.roads.items() if road.id == way]:
            return keys
        raise BadPlace(f"the map has no road with the way id {way}")
    if way is None and street:
        return _named(draft, street, point)
    if way is None and point:
        return [draft.cut_out_block(draft.road_at(point, _ON_ROAD_M))]
    raise BadPlace("say which road in one way: lat and lon; street, perhaps with them; or way")


def close(draft: Draft, keys: Iterable[int]) -> None:
    for key in keys:
        del draft.roads[key]


def rename(draft: Draft, keys: Iterable[int], name: str) -> None:
    for key in keys:
        draft.roads[key] = draft.roads[key]._replace(tags=draft.roads[key].tags | {"name": name})


def set_direction(draft: Draft, keys: Sequence[int], heading_deg: float | None) -> None:
    values = [
        "no" if heading_deg is None else _oneway_towards(draft, key, heading_deg) for key in keys
    ]
    for key, value in zip(keys, values, strict=True):
        road = draft.roads[key]
        others = {k: v for k, v in road.tags.items() if not k.startswith("oneway:")}
        draft.roads[key] = road._replace(tags=others | {"oneway": value})


def add_street(draft: Draft, points: Sequence[Point], street_tags: Tags) -> None:
    steps_m = [distance_m(a, b) for a, b in pairwise(points)]
    if not any(draft.nearest(point, _JOINS_WITHIN_M) for point in points):
        raise BadPlace(f"the street joins no road: put an end within {_JOINS_WITHIN_M} m of one")
    if max(steps_m) > _LONGEST_STEP_M or sum(steps_m) < 2 * _SAME_NODE_M:
        raise BadPlace(
            f"a street must be at least {2 * _SAME_NODE_M} m long, "
            f"with its points at most {_LONGEST_STEP_M} m apart"
        )
    nodes = []
    for point in points:
        spot = draft.nearest(point, _JOINS_WITHIN_M)
        nodes.append(draft.node_at(spot, _SAME_NODE_M) if spot else draft.put_node(point, {}))
    draft.add_road(street_tags, nodes)


def add_signal(draft: Draft, point: Point) -> None:
    spot = draft.road_at(point, _ON_ROAD_M)
    node = draft.node_at(spot, _JOINS_WITHIN_M)
    if tags.is_signal(old := draft.tags_of(node)):
        raise BadPlace(f"the map already has a signal at {point}")
    kept = {key: value for key, value in old.items() if key != "traffic_signals"}
    draft.put_node(draft.point(node) or spot.point, kept | {"highway": "traffic_signals"}, node)


def _named(draft: Draft, name: str, near: Point | None) -> list[int]:
    wanted = fold(name)
    keys = [
        key
        for key, road in draft.roads.items()
        if fold(road.tags.get("name") or road.tags.get("ref", "")) == wanted
        and not shapely.is_empty(draft.line(key))
    ]
    if not keys or not wanted:
        raise BadPlace(f"no street on the map is called {name!r}")
    lines = [draft.line(key) for key in keys]
    streets = shapely.get_parts(shapely.union_all(shapely.buffer(lines, _SAME_STREET_GAP_M / 2)))
    if near:
        streets = streets[shapely.intersects(streets, shapely.Point(draft.plane.project(*near)))]
        if not len(streets):
            raise BadPlace(f"no street near {near} is called {name!r}")
    if len(streets) > 1:
        middles = (draft.plane.point(*street.centroid.coords[0]) for street in streets)
        raise BadPlace(
            f"{len(streets)} streets are called {name!r}; add lat and lon to choose one. "
            f"They are near {'; '.join(map(str, middles))}"
        )
    return list(compress(keys, shapely.intersects(lines, streets[0])))


def _oneway_towards(draft: Draft, key: int, heading_deg: float) -> str:
    points = list(filter(None, map(draft.point, draft.roads[key].nodes)))
    if len(points) < 2 or points[0] == points[-1]:
        raise BadPlace("the road is a loop or lies off the map, so no heading fits it")
    runs_deg = bearing_deg(points[0], points[-1])
    alignment = math.cos(math.radians(runs_deg - heading_deg))
    if abs(alignment) < _LEAST_ALIGNMENT:
        raise BadPlace(
            f"the road from {points[0]} runs at {runs_deg:.0f}°, across the heading "
            f"{heading_deg:g}°; correct a winding street block by block"
        )
    return "yes" if alignment > 0 else "-1"
