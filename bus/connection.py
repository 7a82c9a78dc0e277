"""Connecting to NATS."""

import asyncio
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlsplit

import nats.errors
import structlog
from nats.aio.client import Client

from bus.errors import BusError
from events.subjects import Subjects

_OLDEST_SERVER = (2, 12)  # Atomic batches.

log = structlog.get_logger()


@dataclass(frozen=True)
class Access:
    """A password or token in the URL is used first, then a credentials file, then the seed."""

    url: str  # Several, for a cluster, are separated by commas.
    seed: str | None = None
    credentials: Path | None = None

    def __str__(self) -> str:
        return ",".join(url.rpartition("@")[2] for url in self.url.split(","))


@dataclass(frozen=True)
class Bus:
    client: Client
    subjects: Subjects
    lost: asyncio.Event


@asynccontextmanager
async def connect(access: Access, region: str) -> AsyncIterator[Bus]:
    """It never reconnects by itself: a writer that has been away must read the log again first."""
    client, lost = Client(), asyncio.Event()

    async def on_closed() -> None:
        lost.set()

    async def on_error(error: Exception) -> None:
        if client.is_connected:  # Otherwise `connect` raises it.
            log.error("The bus reported an error", cause=str(error) or repr(error))

    with explained(f"cannot connect to NATS at {access}"):
        urls = [url.strip() for url in access.url.split(",")]
        signs = not any(urlsplit(url).username for url in urls)
        await client.connect(
            urls,
            name="greentunnel",
            allow_reconnect=False,
            max_reconnect_attempts=1,
            reconnect_time_wait=0,
            ping_interval=2,
            max_outstanding_pings=3,
            closed_cb=on_closed,
            error_cb=on_error,
            user_credentials=str(access.credentials) if signs and access.credentials else None,
            nkeys_seed_str=access.seed if signs and not access.credentials else None,
        )
    try:
        version = client.connected_server_version
        if (version.major, version.minor) < _OLDEST_SERVER:
            raise BusError(
                f"the NATS server at {access} is version {version.major}.{version.minor}, "
                "and atomic batches need 2.12 or later"
            )
        yield Bus(client, Subjects(region), lost)
    finally:
        await client.close()


@contextmanager
def explained(what: str) -> Iterator[None]:
    """Turns the client library's many errors into one kind, with the attempt named."""
    try:
        yield
    except (nats.errors.Error, OSError, ValueError) as error:
        raise BusError(f"{what}: {str(error) or type(error).__name__}") from error
