"""The projector's rounds, and a reader's own way to the end of the log."""

import asyncio
import fcntl
import shutil
import tempfile
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, closing, contextmanager, suppress
from functools import partial
from pathlib import Path

import duckdb
import structlog

from bus import streams
from bus.connection import Bus, connect
from bus.errors import BusError
from greentunnel import access
from greentunnel.analytics import catalogue, projector, publishing, rebuilding
from greentunnel.analytics.catalogue import CURE, Catalogue, Damaged
from greentunnel.analytics.store import Store
from greentunnel.errors import BadInput
from greentunnel.site import Site

ROUND_EVERY_S = 5.0
_POLL_S = 0.2

log = structlog.get_logger()


async def follow(site: Site, *, rebuild: bool = False, once: bool = False) -> None:
    """Waits for a site that is not served, except with `once`. It never starts a server."""
    with suppress(Damaged):  # A newer format is refused at once; damage is for the round.
        catalogue.progress(site)
    told = ""
    while True:
        try:
            async with _joining(site) as bus:
                projected = None
                while True:
                    if (ends := await _ends(bus)) != projected:
                        await project(site, bus, rebuild=rebuild)
                        projected = ends
                    if once:
                        return
                    rebuild, told = False, ""
                    await asyncio.sleep(ROUND_EVERY_S)
        except BusError as error:
            if once:
                raise
            if told != (told := str(error)):
                log.info("The analysts' tables wait for the site", cause=told)
            await asyncio.sleep(1)


async def _ends(bus: Bus) -> list[int]:
    both = streams.events_stream(bus), streams.telemetry_stream(bus)
    return [(await streams.span(bus, stream)).last for stream in both]


async def project(site: Site, bus: Bus, *, rebuild: bool = False) -> None:
    """One round. The lock is free between rounds, so a rebuild can run beside a projector."""
    folder = catalogue.folder_of(site)
    while True:
        with _explained(folder), _writing(folder) as allowed:
            if allowed:
                return await _round(folder, bus, rebuild=rebuild)
        await asyncio.sleep(_POLL_S)


@contextmanager
def up_to_date(site: Site, *, may_host: bool = True) -> Iterator[Store]:
    """The tables with all that was acknowledged before now.

    What the saved tables lack is read into a folder of the reader's own, so no reader ever holds
    up the projector. On a site at rest there is none to hold up, and the work is saved.
    """
    folder = catalogue.folder_of(site)
    catalogue.progress(site)  # A newer format is refused before anything starts.
    at_rest = not access.may_be_served(site)

    async def catch_up(scratch: Path) -> Store:
        async with (access.visiting if may_host else _joining)(site) as bus:
            if at_rest and may_host:
                with _writing(folder) as allowed:
                    if allowed:
                        await _round(folder, bus, rebuild=False)
            store = Store(folder, catalogue.read(folder, Catalogue), scratch, private=True)
            with closing(store.duck):
                await projector.project_events(store, bus, lambda: None)
                await projector.project_telemetry(store, bus, lambda: None)
            return store

    with tempfile.TemporaryDirectory(prefix="greentunnel-") as scratch:
        with _explained(folder):
            store = asyncio.run(catch_up(Path(scratch)))
        yield store


@asynccontextmanager
async def _joining(site: Site) -> AsyncIterator[Bus]:
    async with connect(await access.running_bus(site), site.identity.region) as bus:
        yield bus


async def _round(folder: Path, bus: Bus, *, rebuild: bool) -> None:
    try:
        saved = catalogue.read(folder, Catalogue)
    except Damaged:
        if not rebuild:
            raise
        (folder / "parts").mkdir(exist_ok=True)
    publishing.begin(folder)
    scratch = folder / ".scratch"
    shutil.rmtree(scratch, ignore_errors=True)  # What a crash left.
    scratch.mkdir(exist_ok=True)
    store = Store(folder, Catalogue() if rebuild else saved, scratch, private=False)
    with closing(store.duck):
        if rebuild:
            await rebuilding.rebuild(store, bus)
        else:
            await projector.project_events(store, bus, partial(publishing.publish, store))
            await projector.project_telemetry(store, bus, partial(publishing.publish, store))
        await projector.finished(publishing.tidy, store)
    shutil.rmtree(scratch)


@contextmanager
def _writing(folder: Path) -> Iterator[bool]:
    """False while another process is writing."""
    folder.mkdir(mode=catalogue.MODE, exist_ok=True)
    with (folder / catalogue.LOCK).open("a") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            allowed = False
        else:
            allowed = True
        yield allowed


@contextmanager
def _explained(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise BadInput(f"cannot write the tables in {folder}: {error}") from error
    except duckdb.Error as error:
        raise BadInput(f"the tables in {folder}: {error}\nIf a part is damaged, {CURE}") from error
