"""The river, the railway, the parks and fields, and the land they leave to be built on."""

from collections.abc import Sequence
from functools import cache
from itertools import product
from random import Random

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from simulators.town import patterns, plan
from simulators.town.curves import line, polygon, spline, spots_of
from simulators.town.network import Network
from simulators.town.osm_file import OsmFile

_BANK_M = 20.0
_PAVEMENT_M = 3.0
_EMBANKMENT_M = 18.0
_BACK_GARDEN_M = 48.0
_FIELD = 190 + 65j  # one side of a typical field


@cache
def river() -> shapely.Polygon:
    centre = spline(plan.RIVER)
    along = np.gradient(centre)
    half_width_m = 29 + 6 * np.sin(np.arange(len(centre)) / 19)
    to_bank = 1j * along / np.abs(along) * half_width_m
    return polygon(np.concatenate([centre + to_bank, (centre - to_bank)[::-1]]))


def open_land(reserved: Sequence[shapely.Polygon]) -> BaseGeometry:
    """Where side streets and houses may go."""
    taken = [river().buffer(_BANK_M), _railway().buffer(_EMBANKMENT_M), *_greens()]
    taken += [grounds.buffer(_PAVEMENT_M) for grounds in reserved]
    land = polygon(spline(plan.TOWN_LIMIT)).difference(shapely.union_all(taken))
    shapely.prepare(land)
    return land


def draw_landscape(osm: OsmFile, network: Network, random: Random) -> None:
    roads = shapely.MultiLineString([street.line for street in network.streets if street.is_main])
    built_up = _built_up(network)
    _draw_water(osm)
    _draw_railway(osm, roads)
    _draw_quarters(osm, built_up)
    for green, shape in zip(plan.GREENS, _greens(), strict=True):
        osm.area(shape, green.tags)
        if "leisure" in green.tags:
            walk = shape.buffer(-45).buffer(27).exterior.simplify(0.5)
            osm.way(spots_of(walk), {"highway": "footway"})
    verges = shapely.buffer([roads, _railway()], 12, quad_segs=2)
    _draw_fields(
        osm, shapely.union_all([built_up, river().buffer(40), *verges, *_greens()]), random
    )


@cache
def _greens() -> list[BaseGeometry]:
    outlines = (polygon(np.array(green.outline)) for green in plan.GREENS)
    return [outline.buffer(25).buffer(-65).buffer(40).simplify(0.5) for outline in outlines]


def _railway() -> shapely.LineString:
    return line(spline(plan.RAILWAY))


def _built_up(network: Network) -> BaseGeometry:
    lines = shapely.simplify([street.line for street in network.streets], 4)
    gardens = shapely.union_all(shapely.buffer(lines, _BACK_GARDEN_M, quad_segs=2))
    filled = shapely.Polygon(shapely.get_exterior_ring(gardens))
    limit = polygon(spline(plan.TOWN_LIMIT))
    return filled.buffer(30).buffer(-35).intersection(limit).simplify(2)


def _draw_water(osm: OsmFile) -> None:
    osm.area(river().buffer(_BANK_M, quad_segs=2).simplify(1), {"landuse": "grass"})
    osm.area(river(), {"natural": "water", "water": "river", "name": plan.RIVER_NAME})
    osm.way(spots_of(line(spline(plan.RIVER))), {"waterway": "river", "name": plan.RIVER_NAME})
    for name, shore in plan.PONDS.items():
        osm.area(polygon(spline(shore)), {"natural": "water", "water": "pond", "name": name})


def _draw_railway(osm: OsmFile, roads: BaseGeometry) -> None:
    """The line passes over the roads, so that no route waits at a level crossing."""
    track, tags = _railway(), {"railway": "rail", "name": "Alder Valley Line"}
    spans = track.intersection(roads).buffer(20)
    for piece in shapely.get_parts(track.difference(spans)):
        osm.way(spots_of(piece), tags)
    for piece in shapely.get_parts(track.intersection(spans)):
        osm.way(spots_of(piece), {**tags, "bridge": "yes", "layer": "1"})
    osm.node(plan.STATION, {"railway": "station", "name": f"{plan.NAME} Station"})


def _draw_quarters(osm: OsmFile, built_up: BaseGeometry) -> None:
    centres = shapely.MultiPoint([(q.centre.real, q.centre.imag) for q in plan.QUARTERS])
    cells = shapely.voronoi_polygons(centres, extend_to=built_up, ordered=True).geoms
    estates = [c for q, c in zip(plan.QUARTERS, cells, strict=True) if q.pattern is patterns.WORKS]
    works = shapely.union_all(estates).difference(river())
    works = max(shapely.get_parts(works.intersection(built_up)), key=shapely.area)
    osm.area(works, {"landuse": "industrial"})
    osm.area(built_up.difference(works.buffer(1)), {"landuse": "residential"})
    osm.node(-20 + 20j, {"place": "town", "name": plan.NAME})
    for quarter in plan.QUARTERS:
        osm.node(quarter.centre, {"place": "suburb", "name": quarter.name})


def _draw_fields(osm: OsmFile, taken: BaseGeometry, random: Random) -> None:
    """A patchwork that ends raggedly, as a straight edge would look like the end of the world."""
    corners = {
        (row, column): complex(
            column + random.uniform(-0.25, 0.25), row + random.uniform(-0.2, 0.2)
        )
        * _FIELD
        for row, column in product(range(-12, 13), repeat=2)
    }
    middle = _FIELD * (0.5 + 0.5j)
    taken = taken.simplify(2)
    shapely.prepare(taken)
    for (row, column), corner in corners.items():
        if (corner.real / 1680) ** 4 + (corner.imag / 1330) ** 4 > 1:
            continue
        around = [(row, column), (row + 1, column), (row + 1, column + 1), (row, column + 1)]
        cell = polygon(np.array([corners[at] - middle for at in around]))
        if taken.contains(cell):
            continue
        use = random.choices(["farmland", "meadow", "orchard", "forest"], [12, 7, 1, 1])[0]
        for field in shapely.get_parts(cell.difference(taken).buffer(-4, join_style="mitre")):
            if field.area > 4000:
                osm.area(field, {"landuse": use})
