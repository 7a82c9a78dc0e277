"""Serves the pages that `web/pages` builds into `web/static`. They hold no data of the site's."""

import mimetypes
from pathlib import Path

from litestar import MediaType, Response, Router, get
from litestar.datastructures import CacheControlHeader
from litestar.exceptions import ServiceUnavailableException
from litestar.handlers import HTTPRouteHandler
from litestar.static_files import create_static_files_router

from web.settings import PageSettings

_BUNDLE = Path(__file__).with_name("static")
_YEAR_S = 365 * 24 * 3600
_PAGES = ("cab", "rescue", "driver", "car", "admin")
# They have to be at the root, under a name that stays.
_FILES = {
    "licences.txt": MediaType.TEXT,
    "driver.webmanifest": "application/manifest+json",
    "offline.js": "text/javascript",
}


def pages_router(settings: PageSettings) -> Router:
    # Windows takes types from its registry, which often calls scripts plain text.
    mimetypes.add_type("text/javascript", ".js")
    # An asset's name holds a hash of its content.
    for_good = CacheControlHeader(max_age=_YEAR_S, immutable=True)
    assets = create_static_files_router("/assets", [_BUNDLE / "assets"], cache_control=for_good)
    return Router(
        "/",
        route_handlers=[
            _route("/", "index.html", MediaType.HTML),
            *(_route(f"/{page}", f"{page}.html", MediaType.HTML) for page in _PAGES),
            *(_route(f"/{name}", name, media_type) for name, media_type in _FILES.items()),
            assets,
        ],
        response_headers={
            "Content-Security-Policy": _policy(settings),
            "Referrer-Policy": "no-referrer",
            "X-Content-Type-Options": "nosniff",
        },
        include_in_schema=False,
    )


def _policy(settings: PageSettings) -> str:
    layers = "".join(f" {layer.origin}" for layer in settings.layers)
    own = ("script-src", "worker-src", "style-src", "font-src", "manifest-src")
    closed = ("default-src", "base-uri", "form-action", "frame-ancestors")
    return "; ".join(
        [
            *(f"{source} 'none'" for source in closed),
            *(f"{source} 'self'" for source in own),
            f"connect-src 'self'{layers}",
            # MapLibre's stylesheet carries its icons inline, and photos are fetched with a token.
            f"img-src 'self' data: blob:{layers}",
        ]
    )


def _route(path: str, name: str, media_type: str) -> HTTPRouteHandler:
    @get(path, sync_to_thread=True)
    def built() -> Response[bytes]:
        return _built(name, media_type)

    return built


def _built(name: str, media_type: str) -> Response[bytes]:
    try:
        content = (_BUNDLE / name).read_bytes()
    except FileNotFoundError as error:
        raise ServiceUnavailableException(
            "the pages are not built; run `npm ci && npm run build` in web/pages, or install again"
        ) from error
    return Response(content, media_type=media_type, headers={"Cache-Control": "no-cache"})
