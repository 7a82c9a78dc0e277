"""A running site, as a command in another process sees it."""

from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager
from datetime import UTC, datetime

from bus import commands, decisions, telemetry
from bus.connection import Bus
from bus.errors import BusError
from events import codec
from events.decisions import Answer
from events.emergencies import EmergencyRaised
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

    async def catch_up(self) -> None:
        pass

    async def send(
        self, command: Command, actor: str, key: str | None = None, made: datetime | None = None
    ) -> Answer:
        return await commands.send(
            self.bus, commands.addressed(command, actor, key, made or self.now())
        )

    async def order(self, command: Command) -> Answer:
        """As the first user, since whoever can read a site's folder can do anything to it."""
        try:
            answer = await self.send(command, FIRST_USER)
        except codec.MalformedMessage as error:
            raise BadInput(str(error)) from error
        if answer.refusal:
            raise (BusError if answer.refusal.kind == "failed" else BadInput)(answer.refusal.detail)
        return answer

    async def key_of(self, case: str) -> str:
        return await key_of(self.bus, case)

    async def report(self, reports: Sequence[Envelope[Telemetry]]) -> None:
        await telemetry.publish(self.bus, reports)


@asynccontextmanager
async def visit(site: Site) -> AsyncIterator[Visitor]:
    not_served = BusError(f"{site.folder} is not running: start `greentunnel serve` first")
    if not access.may_be_served(site):
        raise not_served
    async with access.visiting(site) as bus:
        centre = await recovery.recover(site, bus, lambda *_: None)
        if centre.site is None:
            raise not_served
        yield Visitor(site, bus, centre)


async def key_of(bus: Bus, case: str) -> str:
    """Of an incident or an emergency. From the log, since the centre holds only recent ones."""
    if case.startswith("E") and (raised := await decisions.last_event(bus, EmergencyRaised, case)):
        return raised.key
    if opened := await decisions.last_event(bus, IncidentOpened, case):
        return opened.key
    raise Refused(
        "unknown", f"there is no {'emergency' if case[:1] == 'E' else 'incident'} {case!r}"
    )
