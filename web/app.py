"""Puts the routes together."""

from typing import Annotated, Any

from litestar import Litestar, Request, Router, get
from litestar.connection import ASGIConnection
from litestar.di import Provide
from litestar.handlers import BaseRouteHandler
from litestar.openapi import OpenAPIConfig
from litestar.openapi.plugins import JsonRenderPlugin
from litestar.openapi.spec import Components, SecurityScheme
from litestar.params import HeaderParameter
from litestar.types import ASGIApp, Receive, Scope, Send

from handlers import access
from web import problems, tokens
from web.api import city, conditions, incidents, missions, records, vehicles
from web.api.caller import SignedIn, named
from web.desk import Desk
from web.site_pages import pages_router
from web.tiles.route import tile_route

_Key = Annotated[
    str | None,
    HeaderParameter(
        name="Idempotency-Key",
        min_length=1,
        max_length=255,
        description="A repeat with the same key gets the first answer.",
    ),
]


def create_app(desk: Desk, token_key: bytes, release: str) -> ASGIApp:
    async def authenticate(
        request: ASGIConnection[Any, Any, Any, Any], route: BaseRouteHandler
    ) -> None:
        scheme, _, token = request.headers.get("Authorization", "").partition(" ")
        if scheme.lower() != "bearer":
            raise tokens.BadToken(
                "send `Authorization: Bearer TOKEN`; `greentunnel token` makes one"
            )
        user = tokens.user_of(token_key, token.strip())
        async with desk.reading() as centre:
            if user not in centre.users:
                raise tokens.BadToken(f"the site has no user {user!r}")
            request.state.account = account = centre.users[user]
            right = route.opt.get("right", access.Right())  # A route that names none admits no one.
            access.admit(centre, account, right)
            if right.crew and "vehicle" in request.path_params:
                access.admit_for_vehicle(
                    centre, account, right, named(request.path_params["vehicle"])
                )

    async def caller(request: Request[Any, Any, Any], idempotency_key: _Key = None) -> SignedIn:
        return SignedIn(desk, request.state.account, idempotency_key)

    @get("/healthz", security=[{}])
    async def health() -> dict[str, str]:
        """200 while the centre is deciding, and 503 with the cause while it is not."""
        async with desk.reading():
            return {"status": "ready"}

    api = Router(
        "/api/v1",
        route_handlers=[
            *vehicles.ROUTES,
            *incidents.ROUTES,
            *missions.ROUTES,
            *records.ROUTES,
            *conditions.ROUTES,
            *city.ROUTES,
            tile_route(),
        ],
        guards=[authenticate],
        dependencies={"caller": Provide(caller)},
    )
    bearer = Components(security_schemes={"token": SecurityScheme("http", scheme="bearer")})
    app = Litestar(
        [health, api, pages_router()],
        exception_handlers={Exception: problems.explain},
        request_max_body_size=problems.LARGEST_BODY_BYTES,
        logging_config=None,
        openapi_config=OpenAPIConfig(
            title="Green Tunnel",
            version=release,
            path="/api/v1/openapi.json",
            render_plugins=[JsonRenderPlugin(path="/")],
            use_handler_docstrings=True,
            components=bearer,
            security=[{"token": []}],
        ),
    )

    async def routed_as_sent(scope: Scope, receive: Receive, send: Send) -> None:
        """Decoding first would turn the call sign `1%2F83` into two segments."""
        if "raw_path" in scope:
            scope["path"] = scope["raw_path"].decode("latin-1")
        await app(scope, receive, send)

    return routed_as_sent
