"""Has the running centre load a map beside its work, so that adopting it is quick."""

import asyncio
import re

import nats.errors
import structlog

from bus.connection import Bus
from bus.errors import BusError
from greentunnel.follower import Follower
from greentunnel.leader import Leader
from greentunnel.recovery import warm_up
from greentunnel.site import Site
from roads.errors import BadMap
from roads.router import Router

_READY_WITHIN_S = 300

log = structlog.get_logger()


async def ask_to_warm(bus: Bus, digest: str) -> None:
    try:
        reply = await bus.client.request(_subject(bus), digest.encode(), _READY_WITHIN_S)
    except (nats.errors.Error, TimeoutError) as error:
        raise BusError(f"the centre did not load the new map: {error}") from error
    if reply.data:
        raise BusError(f"the centre cannot load the new map: {reply.data.decode()}")


async def warm_on_request(site: Site, view: Leader | Follower) -> None:
    """An empty reply means that the map is ready. Any other is the reason why not.

    Followers load it too, and leave the reply to the leader.
    """
    requests = await view.bus.client.subscribe(_subject(view.bus))
    async for request in requests.messages:
        fault = ""
        try:
            await _warm(site, view, request.data.decode(errors="replace"))
        except (BadMap, OSError, MemoryError) as error:
            log.error("Cannot load a new map", cause=repr(error))
            fault = str(error) or repr(error)
        if isinstance(view, Leader):
            await request.respond(fault.encode())


async def _warm(site: Site, view: Leader | Follower, digest: str) -> None:
    if not re.fullmatch("[0-9a-f]{64}", digest):
        raise BadMap("a map is named by its SHA-256")
    router = await asyncio.to_thread(lambda: Router(warm_up(site.open_map(digest))))
    router.prepare()  # Here, since routingkit-cch ties a search to the thread that made it.
    async with view.turn() as centre:
        centre.stand_by(digest, router)


def _subject(bus: Bus) -> str:
    return f"{bus.subjects.region}.maps.warm"
