"""Gets to a site's log: on a server of its own, the one already running, or the city's cluster."""

import asyncio
import fcntl
from collections.abc import AsyncIterator, Awaitable, Callable, Iterator
from contextlib import AsyncExitStack, asynccontextmanager, contextmanager
from pathlib import Path
from typing import IO

import structlog

from bus.connection import Access, Bus, connect
from bus.errors import BusError
from bus.keys import public_key
from bus.server import EmbeddedServer
from greentunnel.errors import BadInput
from greentunnel.site import Site, write_durably

FindBus = Callable[[], Awaitable[Access]]

_WAIT_FOR_STORE_S = 120
_POLL_S = 0.05

log = structlog.get_logger()


async def use_existing_server(site: Site, url: str, credentials: Path | None) -> None:
    """The site remembers it, so that no later command starts an empty log by mistake."""
    if site.store.exists():
        raise BadInput(
            f"{site.folder} keeps its log in {site.store}, and --nats would leave that behind; "
            "create a new site for the other server"
        )
    async with connect(Access(url, site.bus_seed, credentials), site.identity.region):
        write_durably(site.keys / "nats.url", url.encode())
        if credentials:
            write_durably(site.keys / "nats.creds", await asyncio.to_thread(credentials.read_bytes))


@asynccontextmanager
async def hosting(site: Site) -> AsyncIterator[FindBus]:
    """For the one process that serves a site. Each call restarts the server if it has died."""
    with _lock_file(site, "serve") as serving:
        # A visitor holds it for an instant, to see whether anyone else does.
        if not await _lock_within(serving, 1.0):
            raise BadInput(f"{site.folder} is already being served")
        (site.run / "bus.url").unlink(missing_ok=True)  # A crash may have left it.
        async with _own_or_existing(site) as find:
            yield find


@asynccontextmanager
async def visiting(site: Site) -> AsyncIterator[Bus]:
    """For reading a site's log, whether or not it is being served."""
    async with AsyncExitStack() as stack:
        access = await _served_at(site)
        if access is None:
            find = await stack.enter_async_context(_own_or_existing(site))
            access = await find()
        yield await stack.enter_async_context(connect(access, site.identity.region))


async def running_bus(site: Site) -> Access:
    """Where the bus is now, for a program that must never start a server itself."""
    try:
        return _existing(site) or Access((site.run / "bus.url").read_text(), site.bus_seed)
    except FileNotFoundError as error:
        raise BusError(f"{site.folder} is not being served") from error


async def _served_at(site: Site) -> Access | None:
    """Waits for a site that is just starting."""
    address = site.run / "bus.url"
    for _ in range(round(_WAIT_FOR_STORE_S / _POLL_S)):
        with _lock_file(site, "serve") as serving:
            if _existing(site) or _try_lock(serving, fcntl.LOCK_SH):
                return None
        if address.exists():
            return Access(address.read_text(), site.bus_seed)
        await asyncio.sleep(_POLL_S)
    raise BusError(f"{site.folder} is being served, but its bus has not come up")


def _existing(site: Site) -> Access | None:
    url, credentials = site.keys / "nats.url", site.keys / "nats.creds"
    if not url.exists():
        return None
    return Access(
        url.read_text().strip(), site.bus_seed, credentials if credentials.exists() else None
    )


@asynccontextmanager
async def _own_or_existing(site: Site) -> AsyncIterator[FindBus]:
    if existing := _existing(site):
        yield lambda: asyncio.sleep(0, existing)
        return
    address = site.run / "bus.url"
    with _lock_file(site, "store") as store:
        if not await _lock_within(store, 2.0):
            log.info("Waiting for another process to let go of the log", site=str(site.folder))
            if not await _lock_within(store, _WAIT_FOR_STORE_S):
                raise BusError(f"a replay, or a nats-server left from a crash, holds {site.store}")
        site.store.mkdir(mode=0o700, exist_ok=True)
        key, port = public_key(site.bus_seed), site.settings.log.port
        server = EmbeddedServer(site.store, site.run, key, port, store)

        async def find() -> Access:
            url = await server.ensure_running()
            write_durably(address, url.encode())
            return Access(url, site.bus_seed)

        try:
            yield find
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
