"""Gets to a site's log: on a server of its own, the one already running, or the city's cluster."""

import asyncio
import fcntl
from collections.abc import AsyncIterator, Iterator
from contextlib import AsyncExitStack, asynccontextmanager, contextmanager
from functools import partial
from pathlib import Path
from typing import IO

import structlog

from bus import cluster
from bus.connection import Access, Bus, connect
from bus.errors import BusError
from bus.keys import public_key
from bus.server import EmbeddedServer, Listener
from greentunnel import tls
from greentunnel.errors import BadInput
from greentunnel.hosts import ExistingHost, Host, NeighbourHost, OwnHost, own_access, own_listener
from greentunnel.site import Site, write_durably

_WAIT_FOR_STORE_S = 120
_POLL_S = 0.05
_AGAIN_AFTER_S = 0.1, 0.3

log = structlog.get_logger()


async def use_existing_server(site: Site, url: str, credentials: Path | None) -> None:
    """The site remembers it, so that no later command starts an empty log by mistake."""
    if site.store.exists():
        raise BadInput(
            f"{site.folder} keeps its log in {site.store}, and --nats would leave that behind; "
            "move it with `greentunnel backup` and `restore --nats`, or create a new site"
        )
    async with connect(_existing_access(site, url, credentials), site.identity.region):
        write_durably(site.keys / "nats.url", url.encode())
        if credentials:
            write_durably(site.keys / "nats.creds", await asyncio.to_thread(credentials.read_bytes))


@asynccontextmanager
async def hosting(site: Site, *, may_lead: bool = True) -> AsyncIterator[Host]:
    """A site that keeps its own log has one process that may lead, and that runs its server."""
    if (existing := existing_server(site)) or not may_lead:
        yield ExistingHost(existing) if existing else NeighbourHost(partial(running_bus, site))
        return
    with _lock_file(site, "serve") as serving:
        # A visitor holds it for an instant, to see whether anyone else does.
        if not await _lock_within(serving, 1.0):
            raise BadInput(f"{site.folder} is already being served")
        (site.run / "bus.url").unlink(missing_ok=True)  # A crash may have left it.
        async with _own_or_existing(site, serving=True) as host:
            yield host


@asynccontextmanager
async def visiting(site: Site) -> AsyncIterator[Bus]:
    """For reading a site's log, whether or not it is being served."""
    async with AsyncExitStack() as stack:
        access = await _served_at(site)
        if access is None:
            host = await stack.enter_async_context(_own_or_existing(site, serving=False))
            access = await host.find()
        yield await _connect_patiently(stack, access, site.identity.region)


async def _connect_patiently(stack: AsyncExitStack, access: Access, region: str) -> Bus:
    """NATS turns away whoever is signing in while it reloads its users, as after each enrolment."""
    for pause_s in _AGAIN_AFTER_S:
        try:
            return await stack.enter_async_context(connect(access, region))
        except BusError:
            await asyncio.sleep(pause_s)
    return await stack.enter_async_context(connect(access, region))


def may_be_served(site: Site) -> bool:
    """Judged from the folder alone."""
    return (site.run / "bus.url").exists() or (site.keys / "nats.url").exists()


async def running_bus(site: Site) -> Access:
    """Where the bus is now, for a program that must never start a server itself."""
    try:
        return existing_server(site) or own_access(site, (site.run / "bus.url").read_text())
    except FileNotFoundError as error:
        raise BusError(f"{site.folder} is not being served") from error


async def _served_at(site: Site) -> Access | None:
    """Waits for a site that is just starting."""
    address = site.run / "bus.url"
    for _ in range(round(_WAIT_FOR_STORE_S / _POLL_S)):
        with _lock_file(site, "serve") as serving:
            if existing_server(site) or _try_lock(serving, fcntl.LOCK_SH):
                return None
        if address.exists():
            return own_access(site, address.read_text())
        await asyncio.sleep(_POLL_S)
    raise BusError(f"{site.folder} is being served, but its bus has not come up")


def existing_server(site: Site) -> Access | None:
    url, credentials = site.keys / "nats.url", site.keys / "nats.creds"
    if not url.exists():
        return None
    given = credentials if credentials.exists() else None
    return _existing_access(site, url.read_text().strip(), given)


def _existing_access(site: Site, url: str, credentials: Path | None) -> Access:
    authority = tls.authority(site, own_server=False) if url.startswith("tls:") else None
    is_trial = url.count(f"//{cluster.HOST}:") > 1
    hint = " (is `greentunnel cluster` running?)" if is_trial else ""
    return Access(url, site.bus_seed, credentials, authority, hint=hint)


@asynccontextmanager
async def _own_or_existing(site: Site, *, serving: bool) -> AsyncIterator[Host]:
    if existing := existing_server(site):
        yield ExistingHost(existing)
        return
    address = site.run / "bus.url"
    with _lock_file(site, "store") as store:
        if not await _lock_within(store, 2.0):
            log.info("Waiting for another process to let go of the log", site=str(site.folder))
            if not await _lock_within(store, _WAIT_FOR_STORE_S):
                raise BusError(f"a replay, or a nats-server left from a crash, holds {site.store}")
        site.store.mkdir(mode=0o700, exist_ok=True)
        key, region = public_key(site.bus_seed), site.identity.region
        listener = own_listener(site) if serving else Listener("127.0.0.1", 0)
        server = EmbeddedServer(site.store, site.run, key, region, listener, store)
        try:
            yield OwnHost(site, server)
        finally:
            address.unlink(missing_ok=True)
            server.stop()


@contextmanager
def _lock_file(site: Site, name: str) -> Iterator[IO[str]]:
    try:
        site.run.mkdir(exist_ok=True)
        file = (site.run / f"{name}.lock").open("a+")
    except OSError as error:
        raise BadInput(f"cannot write in {site.run}: {error.strerror}") from error
    with file:
        yield file


def _try_lock(file: IO[str], mode: int) -> bool:
    try:
        fcntl.flock(file, mode | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True


async def _lock_within(file: IO[str], seconds: float) -> bool:
    for _ in range(round(seconds / _POLL_S)):
        if _try_lock(file, fcntl.LOCK_EX):
            return True
        await asyncio.sleep(_POLL_S)
    return False
