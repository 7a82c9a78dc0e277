"""Connecting to NATS."""

import asyncio
import ssl
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import nats.errors
import structlog
from nats.aio.client import Client

from bus.confinement import Corner
from bus.errors import BusError
from events.subjects import Subjects

_OLDEST_SERVER = (2, 12)  # Atomic batches.

log = structlog.get_logger()


@dataclass(frozen=True)
class Access:
    """A password or token in the URL is used first, then a credentials file, then the seed."""

    url: str  # Several, for a cluster, are separated by commas.
    seed: str | None = field(default=None, repr=False)
    credentials: Path | None = None
    authority: str | None = None  # PEM. With it, TLS is required and no other is trusted.
    server_name: str | None = None  # In the server's certificate, if the URL has another.
    corner: Corner | None = None  # For an enrolled agent.
    hint: str = ""  # For when no one is there.

    @property
    def public_url(self) -> str:
        """Without any password or token."""
        urls = (urlsplit(url.strip()) for url in self.url.split(","))
        return ",".join(u._replace(netloc=u.netloc.rpartition("@")[2]).geturl() for u in urls)

    def __str__(self) -> str:
        return ",".join(url.rpartition("@")[2] for url in self.url.split(","))


@dataclass(frozen=True)
class Bus:
    client: Client
    subjects: Subjects
    lost: asyncio.Event

    async def watch(self) -> None:
        """Raises once the connection is gone."""
        await self.lost.wait()
        raise BusError("the connection to NATS was lost")


class _ConfinedClient(Client):
    """Puts all that it publishes under the agent's own subjects, where the gateway finds it."""

    def __init__(self, corner: Corner) -> None:
        super().__init__()
        self._outbox = corner.outbox

    async def publish(self, subject: str, *args: Any, **options: Any) -> None:
        await super().publish(f"{self._outbox}.{subject}", *args, **options)


@asynccontextmanager
async def connect(access: Access, region: str) -> AsyncIterator[Bus]:
    """It never reconnects by itself: a writer that has been away must read the log again first."""
    client, lost = _ConfinedClient(access.corner) if access.corner else Client(), asyncio.Event()

    async def on_closed() -> None:
        lost.set()

    async def on_error(error: Exception) -> None:
        if client.is_connected:  # Otherwise `connect` raises it.
            log.error("The bus reported an error", cause=str(error) or repr(error))

    with explained(f"cannot connect to NATS at {access}{access.hint}"):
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
            inbox_prefix=access.corner.inbox if access.corner else "_INBOX",
            tls=ssl.create_default_context(cadata=access.authority) if access.authority else None,
            tls_hostname=access.server_name,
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
