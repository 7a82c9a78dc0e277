"""Puts the routes together."""

from functools import partial
from typing import Annotated, Any

from litestar import Litestar, Request, Router
from litestar.connection import ASGIConnection
from litestar.di import Provide
from litestar.handlers import BaseRouteHandler
from litestar.openapi import OpenAPIConfig
from litestar.openapi.plugins import JsonRenderPlugin
from litestar.openapi.spec import Components, SecurityScheme
from litestar.params import HeaderParameter
from litestar.types import ASGIApp, Receive, Scope, Send

from handlers import access
from web import probes, problems
from web.api import (
    accounts,
    agents,
    alarms,
    analytics,
    calls,
    city,
    conditions,
    drivers,
    emergencies,
    health,
    incidents,
    maps,
    missions,
    onboard,
    phones,
    plans,
    proposals,
    records,
    referrals,
    replays,
    timelines,
    vehicles,
)
from web.api.caller import SignedIn, named
from web.audit import Audit
from web.bodies import BoundedRequest
from web.credentials import Credentials
from web.desk import Desk
from web.door import Door
from web.origins import refuse_cross_site
from web.settings import HttpSettings, PageSettings
from web.shared_board import SharedBoard
from web.site_pages import pages_router
from web.throttle import BadTokenThrottle
from web.tiles.route import tile_route
from web.tokens import BadToken

_NO_SETTINGS, _USUAL_LIMITS = PageSettings(), HttpSettings()
_Key = Annotated[
    str | None,
    HeaderParameter(
        name="Idempotency-Key",
        min_length=1,
        max_length=255,
        description="A repeat with the same key gets the first answer.",
    ),
]


def create_app(
    desk: Desk,
    credentials: Credentials,
    audit: Audit,
    release: str,
    pages: PageSettings = _NO_SETTINGS,
    limits: HttpSettings = _USUAL_LIMITS,
    **services: object,
) -> ASGIApp:
    """Routes get each of the `services` by its name."""
    door = Door(desk, credentials, limits.requests_per_s)
    services |= {"door": door, "desk": desk, "audit": audit, "pages": pages}
    services["boards"] = SharedBoard(desk)

    async def authenticate(
        request: ASGIConnection[Any, Any, Any, Any], route: BaseRouteHandler
    ) -> None:
        await refuse_cross_site(request)
        holder, token = await door.bearer(request)
        await desk.catch_up()
        async with desk.reading() as centre:
            if not holder.is_current(centre, token.issued):
                raise BadToken(f"the token's user, {holder.user!r}, is not on this site any more")
            account = centre.users[holder.user]
            request.state.account, request.state.token = account, token
            right = route.opt.get("right", access.Right())  # A route that names none admits no one.
            access.admit(centre, account, right)
            if right.crew and "vehicle" in request.path_params:
                access.admit_for_vehicle(
                    centre, account, right, named(request.path_params["vehicle"])
                )

    async def caller(request: Request[Any, Any, Any], idempotency_key: _Key = None) -> SignedIn:
        return SignedIn(desk, request.state.account, idempotency_key)

    api = Router(
        "/api/v1",
        route_handlers=[
            *vehicles.ROUTES,
            *incidents.ROUTES,
            *missions.ROUTES,
            *onboard.ROUTES,
            *phones.ROUTES,
            *emergencies.ROUTES,
            *alarms.ROUTES,
            *referrals.ROUTES,
            *proposals.ROUTES,
            *timelines.ROUTES,
            *replays.ROUTES,
            *analytics.ROUTES,
            *calls.ROUTES,
            *health.ROUTES,
            *plans.ROUTES,
            *records.ROUTES,
            *accounts.ROUTES,
            *agents.ROUTES,
            *conditions.ROUTES,
            *drivers.ROUTES,
            *city.ROUTES,
            *maps.ROUTES,
            tile_route(),
        ],
        guards=[authenticate],
        dependencies={"caller": Provide(caller)},
    )
    open_api = Router(
        "/api/v1",
        route_handlers=[
            *accounts.OPEN_ROUTES,
            *drivers.OPEN_ROUTES,
            *phones.OPEN_ROUTES,
            *calls.OPEN_ROUTES,
        ],
        before_request=refuse_cross_site,  # A guard costs a copy of the route each time.
    )
    bearer = Components(security_schemes={"token": SecurityScheme("http", scheme="bearer")})
    app = Litestar(
        [*probes.ROUTES, api, open_api, pages_router(pages)],
        dependencies={name: _provided(service) for name, service in services.items()},
        exception_handlers={Exception: partial(problems.explain, audit, BadTokenThrottle())},
        request_class=BoundedRequest,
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


def create_probes(desk: Desk, audit: Audit) -> ASGIApp:
    """For a centre that serves no pages."""
    return Litestar(
        probes.ROUTES,
        dependencies={"desk": _provided(desk)},
        exception_handlers={Exception: partial(problems.explain, audit, BadTokenThrottle())},
        logging_config=None,
        openapi_config=None,
    )


def _provided(service: object) -> Provide:
    return Provide(lambda: service, sync_to_thread=False)
