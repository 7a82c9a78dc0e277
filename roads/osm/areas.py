"""Turns ways and multipolygon relations into valid shapes, in longitude and latitude.

An extract is often cut through a lake or a wood. A ring that was cut is left out, because closing
it with a straight edge would flood streets that are dry.
"""

from collections.abc import Sequence
from itertools import chain

import numpy as np
import shapely
from numpy.typing import NDArray

from roads.geo import Flags, Floats, Ints
from roads.osm.extract import Extract, Relation, Way

Shapes = NDArray[np.object_]  # None where there is nothing to draw


def is_ring(way: Way) -> bool:
    return len(way.nodes) >= 4 and way.nodes[0] == way.nodes[-1]


def way_areas(extract: Extract, ways: Sequence[Way]) -> Shapes:
    """The area inside each way that is a whole ring."""
    lon_lat, owner, found = _vertices(extract, ways)
    whole = np.array([is_ring(way) for way in ways], dtype=np.bool_)
    whole[owner[~found]] = False
    areas = np.full(len(ways), None)
    if whole.any():
        kept = whole[owner]
        rings = shapely.linearrings(lon_lat[kept], indices=_renumbered(owner[kept]))
        areas[whole] = _repaired(np.asarray(shapely.polygons(rings)))
    return areas


def way_lines(extract: Extract, ways: Sequence[Way]) -> Shapes:
    """Each way as a line, in several pieces if it leaves the extract and comes back."""
    lon_lat, owner, found = _vertices(extract, ways)
    piece = ((np.diff(owner, prepend=-1) != 0) | ~found).cumsum()
    kept = found & (np.bincount(piece, weights=found)[piece] >= 2)
    lines = np.full(len(ways), None)
    if kept.any():
        pieces = np.asarray(shapely.linestrings(lon_lat[kept], indices=_renumbered(piece[kept])))
        owners = owner[kept][np.unique(piece[kept], return_index=True)[1]]
        valid = shapely.is_valid(pieces)
        pieces, owners = pieces[valid], owners[valid]
        lines[owners] = pieces
        for broken in np.flatnonzero(np.bincount(owners) > 1):
            lines[broken] = shapely.MultiLineString(list(pieces[owners == broken]))
    return lines


def relation_area(extract: Extract, relation: Relation) -> shapely.Geometry | None:
    """What the relation's whole outer rings enclose, less its holes."""
    outer: list[Way] = []
    inner: list[Way] = []
    for member in relation.members:
        if member.kind == "w" and member.ref in extract.ways:
            (inner if member.role == "inner" else outer).append(extract.ways[member.ref])
    holes = _enclosed(extract, inner)
    # A pond on an island is an outer ring within a hole, so only smaller holes are cut out.
    parts = [
        shell.difference(shapely.union_all(holes[shapely.area(holes) < shell.area]))
        for shell in _enclosed(extract, outer)
    ]
    area = shapely.union_all(parts)
    return None if area.is_empty else area


def _enclosed(extract: Extract, ways: Sequence[Way]) -> Shapes:
    """One filled polygon for each ring that the ways form, in whatever order and direction."""
    edges = shapely.get_parts(shapely.union_all(way_lines(extract, ways)))
    faces = shapely.get_parts(shapely.polygonize(edges))
    return np.asarray(shapely.polygons(shapely.get_exterior_ring(faces)))


def _vertices(extract: Extract, ways: Sequence[Way]) -> tuple[Floats, Ints, Flags]:
    """For every node of every way: where it is, which way it is of, and whether it is known."""
    refs = np.fromiter(chain.from_iterable(way.nodes for way in ways), dtype=np.int64)
    counts = np.array([len(way.nodes) for way in ways], dtype=np.int64)
    index, found = extract.find(refs)
    lon_lat = np.column_stack([extract.lon[index], extract.lat[index]])
    return lon_lat, np.arange(len(ways)).repeat(counts), found


def _renumbered(groups: Ints) -> Ints:
    """Shapely wants the groups numbered from 0 without gaps."""
    return np.unique(groups, return_inverse=True)[1]


def _repaired(polygons: Shapes) -> Shapes:
    invalid = ~shapely.is_valid(polygons)
    polygons[invalid] = shapely.make_valid(
        polygons[invalid], method="structure", keep_collapsed=False
    )
    polygons[shapely.is_empty(polygons)] = None
    return polygons
