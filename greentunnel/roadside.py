"""Runs a roadside agent from a site's folder."""

import fcntl
import hashlib
from collections.abc import AsyncIterator, Iterator, Sequence
from contextlib import AsyncExitStack, asynccontextmanager, contextmanager
from pathlib import Path

from edge.roadside.agent import Agent, Enrolment
from edge.roadside.driver import Timing
from edge.roadside.drivers import open_drivers
from edge.roadside.journal import BadJournal
from edge.roadside.rsmp.supervisor import CannotListen
from edge.roadside.table import Controller, Endpoint, Table
from greentunnel import roadside_secrets
from greentunnel.access import running_bus
from greentunnel.errors import BadInput
from greentunnel.roadside_keys import verifying_key
from greentunnel.roadside_table import read_controllers
from greentunnel.site import Site


def table_path(site: Site, given: Path | None) -> Path:
    return given or site.folder / "controllers.csv"


def secrets_path(site: Site) -> Path:
    return site.keys / roadside_secrets.FILE_NAME


def journals(site: Site) -> Path:
    return site.folder / "roadside"


def load_table(site: Site, given: Path | None) -> Table:
    secrets = roadside_secrets.read_secrets(secrets_path(site))
    return read_controllers(table_path(site, given), secrets)


@asynccontextmanager
async def open_agent(
    site: Site, table: Table, name: str, rsmp: Endpoint, timing: Timing, *, shadow: bool
) -> AsyncIterator[Agent]:
    """Ready to be run."""
    region, key = site.identity.region, verifying_key(site)
    enrolment = Enrolment(name, region, key, lambda: running_bus(site))
    async with AsyncExitStack() as stack:
        if not shadow:
            stack.enter_context(_sole_charge_of(table.controllers, journals(site)))
        try:
            opening = open_drivers(table.controllers, journals(site), rsmp, timing)
            drivers = await stack.enter_async_context(opening)
        except (BadJournal, CannotListen) as error:
            raise BadInput(str(error)) from error
        yield Agent(enrolment, table, drivers, timing, shadow=shadow)


@contextmanager
def _sole_charge_of(controllers: Sequence[Controller], folder: Path) -> Iterator[None]:
    """A second agent would release the first one's calls, taking them for leftovers."""
    try:
        folder.mkdir(exist_ok=True)
        file = (folder / "agents.lock").open("a")
    except OSError as error:
        raise BadInput(f"cannot write in {folder}: {error.strerror}") from error
    with file:
        for controller in controllers:
            # One byte stands for each controller, so a city's worth takes one descriptor.
            byte = int.from_bytes(hashlib.sha256(controller.id.encode()).digest()[:6])
            try:
                fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB, 1, byte)
            except (BlockingIOError, PermissionError) as error:
                raise BadInput(f"another agent is already running {controller.id}") from error
        yield
