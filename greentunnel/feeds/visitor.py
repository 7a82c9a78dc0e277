"""A running site, as a one-off import in another process sees it."""

import secrets
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager
from datetime import UTC, datetime

from bus import commands, telemetry
from bus.connection import Bus
from bus.errors import BusError
from events import codec
from events.decisions import Answer
from events.message import Command, Envelope, Telemetry
from greentunnel import access, recovery
from greentunnel.site import Site
from projections.centre import Centre
from projections.timeline import Entry


class Visitor:
    """A `Desk` whose state is the log as it was on arrival. A report returns once it is stored."""

    def __init__(self, bus: Bus, centre: Centre) -> None:
        self._bus, self._centre = bus, centre

    def now(self) -> datetime:
        return datetime.now(UTC)

    def recent(self) -> list[Entry]:
        return []

    @asynccontextmanager
    async def reading(self) -> AsyncIterator[Centre]:
        self._centre.now = self.now()
        yield self._centre

    async def send(self, command: Command, actor: str, key: str | None = None) -> Answer:
        sent = Envelope(codec.checked(command), key or secrets.token_hex(12), self.now(), actor)
        return await commands.send(self._bus, sent)

    async def report(self, reports: Sequence[Envelope[Telemetry]]) -> None:
        await telemetry.publish(self._bus, reports)


@asynccontextmanager
async def visit(site: Site) -> AsyncIterator[Visitor]:
    not_served = BusError(f"{site.folder} is not running: start `greentunnel serve` first")
    if not (site.run / "bus.url").exists() and not (site.keys / "nats.url").exists():
        raise not_served
    async with access.visiting(site) as bus:
        centre = await recovery.recover(site, bus, lambda *_: None)
        if centre.site is None:
            raise not_served
        yield Visitor(bus, centre)
