"""/health"""

from typing import Any

from litestar import Litestar, Request, get
from litestar.di import Provide

from handlers import access
from web import health
from web.api.caller import Caller
from web.desk import FeedDesk


@get("/health", right=access.Right((*access.PICTURE.privileges, "logs")))
async def get_health(request: Request[Any, Any, Any], caller: Caller) -> health.Health:
    """A state and its cause for each service, agent and controller."""
    desk, app = caller.desk, request.app
    release = app.openapi_config.version if app.openapi_config else "unknown"
    bus = await health.of_bus(desk.bus, desk.now())
    feeds = map(health.of_feed, desk.feeds() if isinstance(desk, FeedDesk) else [])
    others = await _of_other_services(app)
    async with desk.reading() as centre:
        return health.Health(
            centre.now,
            [health.of_centre(centre, release), bus, health.of_notices(centre), *feeds, *others],
            list(health.of_agents(centre, caller.account)),
            list(health.of_controllers(centre)),
        )


async def _of_other_services(app: Litestar) -> list[health.Finding]:
    found = []
    for name, provide in app.dependencies.items():
        if isinstance(provide, Provide) and isinstance(it := await provide(), health.SelfExamining):
            found += await health.of_service(name, it)
    return found


ROUTES = [get_health]
