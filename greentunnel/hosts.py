"""The kinds of server that can hold a site's log, and what each needs of the process."""

import asyncio
import shutil
from collections.abc import Awaitable, Callable, Sequence
from contextlib import AbstractAsyncContextManager
from dataclasses import replace
from typing import Protocol

import structlog

from bus.connection import Access, Bus, connect
from bus.errors import BusError, Conflict
from bus.jetstream import Rejected
from bus.server import EmbeddedServer, Listener, url_of, write_error
from events.agents import Agent
from greentunnel import tls
from greentunnel.errors import BadInput
from greentunnel.site import Site, write_durably

_PORT_FILE = "bus.port"  # The port that enrolment files name.
_ASK_EVERY_S = 1.0
_ROOM_MIB = 32  # With less, a restart would only lose the batch that the server has staged.

log = structlog.get_logger()


class Host(Protocol):
    """The server that holds a site's log."""

    is_shared: bool  # Other centres may use it too, so the lead goes by a lease.

    def may_be_starting(self, error: Exception) -> bool:
        """Whether an error at the first try is worth waiting out."""

    async def find(self) -> Access:
        """Restarts a server of our own if it has died, or has stopped writing."""

    async def watch(self) -> None:
        """Raises once a server of our own has stopped writing."""
        await asyncio.Event().wait()

    def admit(self, agents: Sequence[Agent]) -> None: ...


class ExistingHost(Host):
    is_shared = True

    def __init__(self, access: Access) -> None:
        self._access = access
        self._agents: Sequence[Agent] | None = None

    def may_be_starting(self, error: Exception) -> bool:
        """As when centres start together, or a cluster is still choosing its leaders."""
        return isinstance(error, Conflict | Rejected) or "JetStream failed" in str(error)

    async def find(self) -> Access:
        return self._access

    def admit(self, agents: Sequence[Agent]) -> None:
        if self._agents not in (None, agents):
            log.warning("Give the NATS server the output of `greentunnel agents --authorization`")
        self._agents = agents


class NeighbourHost(Host):
    """The server of the process that serves the site."""

    is_shared = False

    def __init__(self, look: Callable[[], Awaitable[Access]]) -> None:
        self._look = look

    def may_be_starting(self, error: Exception) -> bool:
        return isinstance(error, BusError)

    async def find(self) -> Access:
        return await self._look()

    def admit(self, agents: Sequence[Agent]) -> None:
        pass


class OwnHost(Host):
    is_shared = False

    def __init__(self, site: Site, server: EmbeddedServer) -> None:
        self._site, self._server = site, server

    def may_be_starting(self, error: Exception) -> bool:
        return False

    async def find(self) -> Access:
        if self._server.is_running:
            await self._stop_if_jammed()
        if not self._server.is_running:
            await self._server.ensure_running()
            write_durably(self._site.run / "bus.url", self._url().encode())
        return own_access(self._site, self._url())

    async def watch(self) -> None:
        cause = None
        while cause is None:
            await asyncio.sleep(_ASK_EVERY_S)
            try:
                async with self._as_system() as system:
                    while (cause := await write_error(system)) is None:  # noqa: ASYNC110
                        await asyncio.sleep(_ASK_EVERY_S)
            except BusError as error:  # As during a long pause. The centre's own link decides.
                log.warning("NATS did not say how it is", cause=str(error))
        raise BusError(f"the log cannot be written: {cause}")

    async def _stop_if_jammed(self) -> None:
        async with self._as_system() as system:
            cause = await write_error(system)
        if cause is None:
            return
        if shutil.disk_usage(self._site.store).free < _ROOM_MIB * 2**20:
            raise BusError(f"the disk of {self._site.store} is full: free {_ROOM_MIB} MiB or more")
        log.warning("Restarting NATS after a write error", cause=cause)
        await asyncio.to_thread(self._server.stop)

    def _as_system(self) -> AbstractAsyncContextManager[Bus]:
        access = replace(own_access(self._site, self._url()), seed=self._server.system_seed)
        return connect(access, self._site.identity.region)

    def _url(self) -> str:
        host, port, certificate = self._server.listener
        return url_of("tls" if certificate else "nats", tls.local_address(host), port)

    def admit(self, agents: Sequence[Agent]) -> None:
        if agents and not (kept := self._site.folder / _PORT_FILE).exists():
            write_durably(kept, str(self._server.listener.port).encode())
        self._server.admit(agents)


def own_access(site: Site, url: str) -> Access:
    """It checks the certificate as an agent will, so a wrong one shows at the start."""
    if not url.startswith("tls:"):
        return Access(url, site.bus_seed)
    name = tls.public_name(site, site.settings.log.host)
    return Access(url, site.bus_seed, authority=tls.authority(site), server_name=name)


def own_listener(site: Site) -> Listener:
    host, port, kept = site.settings.log.host, site.settings.log.port, site.folder / _PORT_FILE
    try:
        port = port or (int(kept.read_text()) if kept.exists() else 0)
    except (OSError, ValueError) as error:
        raise BadInput(f"cannot read {kept}: {error}") from error
    return Listener(host, port, tls.certificate(site, host, "bus"))
