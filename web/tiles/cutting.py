"""Cuts one tile out of the layers."""

from typing import NamedTuple

import mapbox_vector_tile
import numpy as np
import shapely

from web.tiles.layers import MAX_ZOOM, TILE_PX, Layer, Shapes

EXTENT = 4096
_UNITS_PER_PX = EXTENT / TILE_PX
_MARGIN = 16 * _UNITS_PER_PX  # Lets a wide road just outside the tile paint its edge inside.
_FRAME = (-_MARGIN, -_MARGIN, EXTENT + _MARGIN, EXTENT + _MARGIN)
# The encoder would round and orient shape by shape in Python, holding up the centre's thread.
_ALREADY_PREPARED = {"extents": EXTENT, "y_coord_down": True, "check_winding_order": False}


class Tile(NamedTuple):
    zoom: int
    x: int
    y: int

    def exists(self) -> bool:
        return 0 <= self.zoom <= MAX_ZOOM and all(0 <= n < 2**self.zoom for n in (self.x, self.y))


def cut(layers: list[Layer], tile: Tile) -> bytes:
    """A tile with nothing in it is no bytes."""
    drawn = [
        {"name": layer.name, "features": features}
        for layer in layers
        if (features := _features(layer, tile))
    ]
    encoded: bytes = mapbox_vector_tile.encode(drawn, default_options=_ALREADY_PREPARED)
    return encoded


def _features(layer: Layer, tile: Tile) -> list[dict[str, object]]:
    scale, corner = EXTENT * 2**tile.zoom, np.array([tile.x, tile.y]) * EXTENT
    frame = shapely.transform(shapely.box(*_FRAME), lambda xy: (xy + corner) / scale)
    shapes, properties = layer.within(frame, tile.zoom)
    if not properties:
        return []
    shapes = shapely.transform(shapes, lambda xy: xy * scale - corner)
    tolerance = 1 if tile.zoom == MAX_ZOOM else _UNITS_PER_PX / 3
    parts, owners = shapely.get_parts(_fitted(shapes, tolerance), return_index=True)
    # An area that only touches the frame leaves a line or a point behind.
    kept = shapely.get_dimensions(parts) == shapely.get_dimensions(shapes[0])
    kept &= ~shapely.is_empty(parts)
    return [
        {"geometry": part, "properties": properties[owner]}
        for part, owner in zip(parts[kept], owners[kept].tolist(), strict=True)
    ]


def _fitted(shapes: Shapes, tolerance: float) -> Shapes:
    """Clipped and simplified. Areas stay valid on whole units, and wind as the format asks."""
    if shapely.get_dimensions(shapes[0]) < 2:
        clipped = shapely.clip_by_rect(shapes, *_FRAME)
        return shapely.simplify(clipped, tolerance, preserve_topology=False)
    simple = shapely.simplify(shapes, tolerance, preserve_topology=False)
    broken = ~shapely.is_valid(simple)
    simple[broken] = shapely.make_valid(simple[broken], method="structure", keep_collapsed=False)
    return shapely.orient_polygons(shapely.intersection(simple, shapely.box(*_FRAME), grid_size=1))
