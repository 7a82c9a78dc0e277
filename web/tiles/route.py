"""/tiles. Its layers serve the pages and may change with them, so the API's spec leaves it out."""

import gzip
from typing import Any

from litestar import Request, Response, get
from litestar.handlers import HTTPRouteHandler
from litestar.params import FromPath

from handlers import access
from handlers.refusals import Refused
from web.api.caller import Caller
from web.tiles.cutting import Tile
from web.tiles.layers import MAX_ZOOM
from web.tiles.store import TileStore

_MEDIA_TYPE = "application/vnd.mapbox-vector-tile"


def tile_route() -> HTTPRouteHandler:
    store = TileStore()

    @get(
        "/tiles/{map_id:str}/{zoom:int}/{x:int}/{y:int}",
        include_in_schema=False,
        right=access.SIGNED_IN,
    )
    async def get_tile(
        request: Request[Any, Any, Any],
        caller: Caller,
        map_id: FromPath[str],
        zoom: FromPath[int],
        x: FromPath[int],
        y: FromPath[int],
    ) -> Response[bytes]:
        """The path names the map, so that a browser never shows a cached tile of another."""
        async with caller.desk.reading() as centre:
            city, in_force = centre.city, centre.map
        if map_id != in_force:
            raise Refused("unknown", f"the map in force is {in_force}, not {map_id}")
        if not (tile := Tile(zoom, x, y)).exists():
            raise Refused("unknown", f"there is no tile {zoom}/{x}/{y}; zooms are 0 to {MAX_ZOOM}")
        data = await store.gzipped(city, tile)
        headers = {"Cache-Control": "private, max-age=3600", "Vary": "Accept-Encoding"}
        if "gzip" in request.headers.get("Accept-Encoding", ""):
            headers["Content-Encoding"] = "gzip"
        else:
            data = gzip.decompress(data)
        return Response(data, media_type=_MEDIA_TYPE, headers=headers)

    return get_tile
