"""What the web needs of the rest of the site."""

from collections.abc import AsyncIterator, Sequence
from contextlib import AbstractAsyncContextManager
from datetime import datetime
from typing import Literal, NamedTuple, Protocol, runtime_checkable

from msgspec import Struct

from bus.connection import Bus
from bus.sealing import Vault
from events.decisions import Answer
from events.maps import Correction, MapChange
from events.message import Command, Envelope, Telemetry
from projections.centre import Centre
from projections.timeline import Entry


class Desk(Protocol):
    """Each of its coroutines raises `BusError` while the centre is not running."""

    @property
    def vault(self) -> Vault: ...

    @property
    def bus(self) -> Bus: ...

    def now(self) -> datetime: ...

    def reading(self) -> AbstractAsyncContextManager[Centre]:
        """The state as it is stored, with `now` set. Decisions wait, so be brief."""

    async def catch_up(self) -> None:
        """Returns once the state has all that was acknowledged to anyone before the call."""

    def recent(self) -> list[Entry]:
        """The latest events, oldest first."""

    async def send(
        self, command: Command, actor: str, key: str | None = None, made: datetime | None = None
    ) -> Answer:
        """The same key from the same actor gets the first answer again."""

    async def key_of(self, case: str) -> str:
        """The name of the key to an incident's or emergency's details, however old it is."""

    async def report(self, reports: Sequence[Envelope[Telemetry]]) -> None:
        """Returns once the state shows them."""


class BadRow(Struct, frozen=True):
    where: str  # "line 7", or in JSON "record 6", counted from 0.
    cause: str


class FeedState(Struct):
    name: str
    source: str  # Without a URL's query, which may hold a key.
    status: Literal["starting", "ok", "failing"] = "starting"
    error: str | None = None
    polled: datetime | None = None
    succeeded: datetime | None = None
    counts: dict[str, int] = {}  # What became of the rows that were last read.
    bad_rows: list[BadRow] = []  # The first of them, if they are many.


@runtime_checkable
class FeedDesk(Protocol):
    """A desk that also polls traffic feeds."""

    def feeds(self) -> list[FeedState]: ...


class Withdrawal(NamedTuple):
    correction: int


class Replacement(NamedTuple):
    name: str
    content: AsyncIterator[bytes]  # Of an OpenStreetMap extract.


MapWish = Correction | Withdrawal | Replacement


@runtime_checkable
class MapDesk(Protocol):
    """A desk that can also compile and adopt maps."""

    async def change_map(self, wish: MapWish, actor: str, request: str, dry_run: bool) -> MapChange:
        """The same `request` gets the first answer again."""
