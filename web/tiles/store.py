"""Makes tiles away from the event loop, which the centre shares, and keeps the latest."""

import asyncio
import gzip
from collections import OrderedDict

from roads.citymap import CityMap
from web.tiles.cutting import Tile, cut
from web.tiles.layers import Layer, read_layers

_CACHE_BYTES = 32_000_000
_ENTRY_BYTES = 300  # What an entry costs besides its data, so that empty tiles count too.


class TileStore:
    def __init__(self, capacity_bytes: int = _CACHE_BYTES) -> None:
        self._capacity_bytes = capacity_bytes
        self._layers: tuple[CityMap, list[Layer]] | None = None
        self._kept: OrderedDict[tuple[CityMap, Tile], bytes] = OrderedDict()
        self._kept_bytes = 0
        # One tile at a time: each further thread would take turns at the GIL from the centre.
        self._cutting = asyncio.Lock()

    async def gzipped(self, city: CityMap, tile: Tile) -> bytes:
        key = city, tile
        if key not in self._kept:
            async with self._cutting:
                if (
                    self._layers and self._layers[0] is not city
                ):  # Its tiles would keep the old map.
                    self._kept, self._kept_bytes = OrderedDict(), 0
                if key not in self._kept:
                    data = await asyncio.to_thread(self._make, city, tile)
                    self._keep(key, data)
                    return data
        self._kept.move_to_end(key)
        return self._kept[key]

    def _make(self, city: CityMap, tile: Tile) -> bytes:
        if self._layers is None or self._layers[0] is not city:
            self._layers = city, read_layers(city)
        return gzip.compress(cut(self._layers[1], tile), compresslevel=5)

    def _keep(self, key: tuple[CityMap, Tile], data: bytes) -> None:
        self._kept[key] = data
        self._kept_bytes += len(data) + _ENTRY_BYTES
        while self._kept_bytes > self._capacity_bytes:
            self._kept_bytes -= len(self._kept.popitem(last=False)[1]) + _ENTRY_BYTES
