"""A running site, as a command in another process sees it."""

import secrets
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager
from datetime import UTC, datetime

from bus import commands, decisions, telemetry
from bus.connection import Bus
from bus.errors import BusError
from events import codec
from events.decisions import Answer
from events.incidents import IncidentOpened
from events.message import Command, Envelope, Telemetry
from greentunnel import access, recovery
from greentunnel.errors import BadInput
from greentunnel.site import Site
from handlers.refusals import Refused
from handlers.site import FIRST_USER
from projections.centre import Centre
from projections.timeline import Entry


class Visitor:
    """A `Desk` whose state is the log as it was on arrival. A report returns once it is stored."""

    def __init__(self, site: Site, bus: Bus, centre: Centre) -> None:
        self.vault, self.bus, self.centre = site.vault, bus, centre

    def now(self) -> datetime:
        return datetime.now(UTC)

    def recent(self) -> list[Entry]:
        return []

    @asynccontextmanager
    async def reading(self) -> AsyncIterator[Centre]:
        self.centre.now = self.now()
        yield self.centre

    async def send(self, command: Command, actor: str, key: str | None = None) -> Answer:
        sent = Envelope(codec.checked(command), key or secrets.token_hex(12), self.now(), actor)
        return await commands.send(self.bus, sent)

    async def order(self, command: Command) -> Answer:
        """As the first user, since whoever can read a site's folder can do anything to it."""
        try:
            answer = await self.send(command, FIRST_USER)
        except codec.MalformedMessage as error:
            raise BadInput(str(error)) from error
        if answer.refusal:
            raise (BusError if answer.refusal.kind == "failed" else BadInput)(answer.refusal.detail)
        return answer

    async def key_of(self, incident: str) -> str:
        return await key_of(self.bus, incident)

    async def report(self, reports: Sequence[Envelope[Telemetry]]) -> None:
        await telemetry.publish(self.bus, reports)


@asynccontextmanager
async def visit(site: Site) -> AsyncIterator[Visitor]:
    not_served = BusError(f"{site.folder} is not running: start `greentunnel serve` first")
    if not (site.run / "bus.url").exists() and not (site.keys / "nats.url").exists():
        raise not_served
    async with access.visiting(site) as bus:
        centre = await recovery.recover(site, bus, lambda *_: None)
        if centre.site is None:
            raise not_served
        yield Visitor(site, bus, centre)


async def key_of(bus: Bus, incident: str) -> str:
    """From the log, since the centre holds only recent incidents."""
    opened = await decisions.last_event(bus, IncidentOpened, incident)
    if opened is None:
        raise Refused("unknown", f"there is no incident {incident!r}")
    return opened.key
