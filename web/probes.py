"""/healthz, /readyz, /livez and /metrics. They need no token, and show only counts."""

from typing import Protocol, runtime_checkable

from litestar import Response, get
from litestar.di import NamedDependency
from litestar.params import SkipValidation

from handlers.refusals import Refused
from web.desk import Desk

_Desk = NamedDependency[SkipValidation[Desk]]


@runtime_checkable
class MeteredDesk(Protocol):
    async def metrics_page(self) -> bytes: ...


@get(["/healthz", "/readyz"], security=[{}])
async def ready(desk: _Desk) -> dict[str, str]:
    """200 while a centre is deciding and this process is current, or else 503 with the cause."""
    async with desk.reading():
        return {"status": "ready"}


@get("/livez", security=[{}])
async def alive() -> dict[str, str]:
    """200 for as long as the process answers. It mends other faults by itself."""
    return {"status": "alive"}


@get("/metrics", security=[{}])
async def metrics(desk: _Desk) -> Response[bytes]:
    """For Prometheus."""
    if not isinstance(desk, MeteredDesk):
        raise Refused("unknown", "this process keeps no metrics")
    return Response(await desk.metrics_page(), media_type="text/plain; version=0.0.4")


ROUTES = [ready, alive, metrics]
