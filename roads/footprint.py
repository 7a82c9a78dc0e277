"""The stretches of road that a point, a street, a line or an area covers."""

import difflib
from collections.abc import Iterator, Sequence

import numpy as np
import shapely

from roads import snapping
from roads.citymap import CityMap
from roads.costs import Stretch
from roads.errors import BadPlace
from roads.geo import Ints, Point, ranges
from roads.places.spelling import fold

_LINE_WIDTH_M = 12  # How far a drawn line may stray from the road that it means.
_SAME_STREET_GAP_M = 400


def across_road(city: CityMap, point: Point) -> list[Stretch]:
    """A line across the nearest road. On a junction's very node, across each of its roads."""
    stretches = []
    for near in snapping.nearest_roads(city, point):
        # Just inside the edge: on its very end, the line would stop no one.
        length_m = city.edges.length_m.item(near.edge)
        margin_m = min(0.5, length_m / 2)
        along_m = min(max(near.along_m, margin_m), length_m - margin_m)
        stretches += _both_ways(city, near.edge, along_m, along_m)
    return stretches


def whole_road(city: CityMap, point: Point) -> list[Stretch]:
    """The nearest road, from one junction to the next."""
    return _whole(city, [snapping.nearest_road(city, point).edge])


def named_street(city: CityMap, name: str, near: Point | None) -> list[Stretch]:
    """`near` chooses between streets of the same name."""
    names = city.edges.names
    wanted = fold(name)
    matching = [index for index, known in enumerate(names) if known and fold(known) == wanted]
    if not matching:
        similar = difflib.get_close_matches(name, names, n=3)
        hint = f". Did you mean {' or '.join(map(repr, similar))}?" if similar else ""
        raise BadPlace(f"no street on the map is called {name!r}{hint}")
    edges = np.flatnonzero(np.isin(city.edges.name, matching))
    lines = _lines(city, edges)
    streets = shapely.get_parts(shapely.union_all(shapely.buffer(lines, _SAME_STREET_GAP_M / 2)))
    if near is not None:
        snapping.nearest_road(city, near)  # Refuses a point that is off the map.
        streets = streets[[shapely.distance(streets, shapely.Point(_flat(city, [near]))).argmin()]]
    if len(streets) > 1:
        middles = (city.edges.plane.point(*street.centroid.coords[0]) for street in streets)
        raise BadPlace(
            f"{len(streets)} streets are called {name!r}; add lat and lon to choose one. "
            f"They are near {'; '.join(map(str, middles))}"
        )
    return _whole(city, edges[shapely.intersects(lines, streets[0])].tolist())


def along_line(city: CityMap, points: Sequence[Point]) -> list[Stretch]:
    """The roads that a line follows, but not those that it only crosses."""
    line = shapely.LineString(_flat(city, points))
    corridor = line.buffer(_LINE_WIDTH_M, cap_style="flat")
    stretches = []
    for edge, road, from_m, to_m, part in _clipped(city, corridor):
        ends = shapely.points([part.coords[0], part.coords[-1]])
        advance_m = np.ptp(shapely.line_locate_point(line, ends))
        if advance_m > 0.8 * part.length and part.length > min(road.length - 0.1, 1.0):
            stretches += _both_ways(city, edge, from_m, to_m)
    return _some(stretches, "the line follows no road")


def within_area(city: CityMap, rings: Sequence[Sequence[Point]]) -> list[Stretch]:
    """The first ring is the outline; any others are holes."""
    outline, *holes = (_flat(city, ring) for ring in rings)
    return _within(city, shapely.make_valid(shapely.Polygon(outline, holes)))


def within_circle(city: CityMap, centre: Point, radius_m: float) -> list[Stretch]:
    return _within(city, shapely.Point(_flat(city, [centre])).buffer(radius_m))


def _within(city: CityMap, area: shapely.Geometry) -> list[Stretch]:
    stretches = [
        stretch
        for edge, _, from_m, to_m, _ in _clipped(city, area)
        for stretch in _both_ways(city, edge, from_m, to_m)
    ]
    return _some(stretches, "the area covers no road")


def _clipped(
    city: CityMap, area: shapely.Geometry
) -> Iterator[tuple[int, shapely.LineString, float, float, shapely.LineString]]:
    """Each part of an edge within an area: the edge, its line, where the part lies, the part."""
    west, south, east, north = shapely.bounds(area)
    (x, y), starts = city.edges.xy, city.edges.first_point[:-1]
    overlaps = (np.minimum.reduceat(x, starts) <= east) & (np.maximum.reduceat(x, starts) >= west)
    overlaps &= (np.minimum.reduceat(y, starts) <= north) & (
        np.maximum.reduceat(y, starts) >= south
    )
    edges = np.flatnonzero(overlaps)
    roads = _lines(city, edges)
    shapely.prepare(area)
    touched = shapely.intersects(area, roads)
    for edge, road in zip(edges[touched].tolist(), roads[touched], strict=True):
        length_m = city.edges.length_m.item(edge)
        if shapely.contains(area, road):
            yield edge, road, 0.0, length_m, road
            continue
        for part in shapely.get_parts(road.intersection(area)):
            if part.length > 0:
                # By its middle, since the two ends of a loop are one point.
                middle = road.project(part.interpolate(0.5, normalized=True), normalized=True)
                half = part.length / road.length / 2
                yield (
                    edge,
                    road,
                    max(middle - half, 0) * length_m,
                    min(middle + half, 1) * length_m,
                    part,
                )


def _flat(city: CityMap, points: Sequence[Point]) -> list[tuple[float, float]]:
    for point in points:
        snapping.check_coordinates(point)
    if all(map(city.looks_swapped, points)):
        raise BadPlace(f"{points[0]} is off the map. Latitude and longitude look swapped")
    return [city.edges.plane.project(*point) for point in points]


def _lines(city: CityMap, edges: Ints) -> np.ndarray:
    first = city.edges.first_point
    counts = first[edges + 1] - first[edges]
    points = ranges(first[edges], counts)
    coordinates = np.stack([axis[points] for axis in city.edges.xy], axis=1)
    return np.asarray(
        shapely.linestrings(coordinates, indices=np.arange(len(edges)).repeat(counts))
    )


def _whole(city: CityMap, edges: list[int]) -> list[Stretch]:
    return [s for e in edges for s in _both_ways(city, e, 0.0, city.edges.length_m.item(e))]


def _both_ways(city: CityMap, edge: int, from_m: float, to_m: float) -> list[Stretch]:
    length_m = city.edges.length_m.item(edge)
    return [
        Stretch(2 * edge, round(from_m, 2), round(to_m, 2)),
        Stretch(2 * edge + 1, round(length_m - to_m, 2), round(length_m - from_m, 2)),
    ]


def _some(stretches: list[Stretch], otherwise: str) -> list[Stretch]:
    if not stretches:
        raise BadPlace(otherwise)
    return stretches
