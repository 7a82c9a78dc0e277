"""Serves the pages that `web/pages` builds into `web/static`. They hold no data of the site's."""

import mimetypes
from pathlib import Path

from litestar import MediaType, Response, Router, get
from litestar.datastructures import CacheControlHeader
from litestar.exceptions import ServiceUnavailableException
from litestar.static_files import create_static_files_router

_BUNDLE = Path(__file__).with_name("static")
_YEAR_S = 365 * 24 * 3600
_POLICY = (
    "default-src 'none'",
    "script-src 'self'",
    "worker-src 'self'",
    "style-src 'self'",
    "font-src 'self'",
    "connect-src 'self'",
    "img-src 'self' data:",  # MapLibre's stylesheet carries its button icons inline.
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
)
_HEADERS = {
    "Content-Security-Policy": "; ".join(_POLICY),
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
}


@get("/", sync_to_thread=True)
def live_map() -> Response[bytes]:
    return _built("index.html", MediaType.HTML)


@get("/licences.txt", sync_to_thread=True)
def licences() -> Response[bytes]:
    return _built("licences.txt", MediaType.TEXT)


def pages_router() -> Router:
    # Windows takes types from its registry, which often calls scripts plain text.
    mimetypes.add_type("text/javascript", ".js")
    # An asset's name holds a hash of its content.
    for_good = CacheControlHeader(max_age=_YEAR_S, immutable=True)
    assets = create_static_files_router("/assets", [_BUNDLE / "assets"], cache_control=for_good)
    return Router(
        "/",
        route_handlers=[live_map, licences, assets],
        response_headers=_HEADERS,
        include_in_schema=False,
    )


def _built(name: str, media_type: MediaType) -> Response[bytes]:
    try:
        content = (_BUNDLE / name).read_bytes()
    except FileNotFoundError as error:
        raise ServiceUnavailableException(
            "the pages are not built; run `npm ci && npm run build` in web/pages, or install again"
        ) from error
    return Response(content, media_type=media_type, headers={"Cache-Control": "no-cache"})
