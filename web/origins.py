"""Requests that another site's page has a browser make."""

from typing import Any

from litestar.connection import ASGIConnection

from handlers.refusals import Refused


async def refuse_cross_site(request: ASGIConnection[Any, Any, Any, Any]) -> None:
    """Programs send neither header. The first is right even behind a proxy that changes `Host`."""
    headers = request.headers
    site, origin = headers.get("Sec-Fetch-Site"), headers.get("Origin")
    if site:
        is_own = site in ("same-origin", "none")
    else:
        is_own = origin is None or origin.partition("://")[2] == headers.get("Host")
    if not is_own:
        raise Refused("forbidden", "the request comes from another site's page")
