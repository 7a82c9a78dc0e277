"""The point, line or area of a row: from two columns, from one, or from a geometry."""

import json
import math
import re
from typing import Any

from greentunnel.errors import BadInput
from greentunnel.tables import coordinates
from greentunnel.tables.rows import Row

LatLon = tuple[float, float]

USUAL_NAMES = {
    "lat": ("lat", "latitude", "lat_deg", "latitude_deg"),
    "lon": ("lon", "longitude", "lng", "long", "lon_deg", "longitude_deg"),
    "position": ("position", "coordinates", "coords", "lat_lon", "lat_lng", "lat_long", "location"),
    "geometry": ("geometry", "wkt", "geom", "the_geom", "geojson", "polygon"),
}
_SAME_DEG = 1e-4  # About ten metres, which allows for rounding.


def point(row: Row, lat: str = "lat", lon: str = "lon", both: str = "position") -> LatLon:
    if row.has(both) and not (row.has(lat) or row.has(lon)):
        return row.read(both, any_point)
    return row.read(lat, coordinates.latitude), row.read(lon, coordinates.longitude)


def optional_point(row: Row) -> LatLon | None:
    typed = point(row) if any(map(row.has, ("lat", "lon", "position"))) else None
    drawn = row.read("geometry", any_point) if row.has("geometry") else None
    if typed and drawn and math.dist(typed, drawn) > _SAME_DEG:
        raise BadInput("its geometry and its lat and lon are different places: keep one")
    return drawn or typed


def ends(cell: str) -> tuple[LatLon, LatLon]:
    line = _coordinates(cell, "LineString")
    if len(line) != 2:
        raise BadInput(f"a line of {len(line)} points: give only the start and the end")
    return (line[0][1], line[0][0]), (line[1][1], line[1][0])


def rings(cell: str) -> list[list[list[float]]]:
    """The outline and then any holes, in GeoJSON's order of longitude first."""
    found = [[list(corner) for corner in ring] for ring in _coordinates(cell, "Polygon")]
    if not all(abs(lon) <= 180 and abs(lat) <= 90 for ring in found for lon, lat in ring):
        raise BadInput("which is not in degrees: export it in WGS 84 (EPSG:4326)")
    return found


def any_point(cell: str) -> LatLon:
    if not re.match(r"\{|SRID=|[A-Z]{5,}[ Z]*\(", cell, re.IGNORECASE):
        return coordinates.pair(cell)
    lon, lat = _coordinates(cell, "Point")
    return lat, lon


def _coordinates(cell: str, kind: str) -> Any:
    """From GeoJSON or well-known text. Mapping programs often wrap one shape as a multi-shape."""
    import shapely  # It is slow to load, and most tables hold no shape.
    from shapely.geometry import mapping, shape

    if cell.count("(") > 1000:  # The parser recurses.
        raise BadInput("which has too many parts")
    try:
        if cell.startswith("{"):
            found = shape(json.loads(cell))
        else:
            found = shapely.from_wkt(re.sub(r"^SRID=4326;", "", cell), on_invalid="fix")
    except Exception as error:  # shapely lets through whatever the wrong nesting causes.
        raise BadInput(f"not a {kind} in GeoJSON or WKT") from error
    if found is None or found.is_empty:
        raise BadInput(f"not a whole {kind}")
    if not all(map(math.isfinite, shapely.get_coordinates(found).flat)):
        raise BadInput("which has a coordinate that is not a number")
    parts = shapely.get_parts(shapely.force_2d(found))
    if len(parts) > 1:
        raise BadInput(f"which has {len(parts)} parts: give each a row of its own")
    if parts[0].geom_type != kind:
        raise BadInput(f"a {parts[0].geom_type}, not a {kind}")
    return mapping(parts[0])["coordinates"]
