"""Runs a roadside agent from a site's folder or from an enrolment file."""

import asyncio
import fcntl
import hashlib
from collections.abc import AsyncIterator, Iterator, Sequence
from contextlib import AsyncExitStack, asynccontextmanager, contextmanager
from pathlib import Path
from typing import NamedTuple

from bus.enrolment import BadEnrolment, read_enrolment
from edge.roadside.agent import Agent, Enrolment
from edge.roadside.driver import Timing
from edge.roadside.drivers import open_drivers
from edge.roadside.journal import BadJournal
from edge.roadside.rsmp.supervisor import CannotListen
from edge.roadside.table import Controller, Endpoint, Table
from greentunnel.access import running_bus
from greentunnel.errors import BadInput
from greentunnel.roadside import secrets as roadside_secrets
from greentunnel.roadside.keys import verifying_key
from greentunnel.roadside.table import read_controllers
from greentunnel.site import Site

_TABLE, _JOURNALS = "controllers.csv", "roadside"


class Post(NamedTuple):
    """Who an agent is, and where its files are."""

    enrolment: Enrolment
    table: Path
    secrets: Path
    journals: Path

    def load_table(self) -> Table:
        return read_controllers(self.table, roadside_secrets.read_secrets(self.secrets))


def post_at_site(site: Site, name: str, table: Path | None) -> Post:
    region, key = site.identity.region, verifying_key(site)
    enrolment = Enrolment(name, region, key, lambda: running_bus(site))
    return Post(enrolment, table_path(site, table), secrets_path(site), journals(site))


def post_beside(enrolment_file: Path, table: Path | None) -> Post:
    try:
        own, folder = read_enrolment(enrolment_file, "roadside"), enrolment_file.parent
    except BadEnrolment as error:
        raise BadInput(str(error)) from error
    enrolment = Enrolment(own.name, own.region, own.centre, lambda: asyncio.sleep(0, own.access))
    secrets = folder / roadside_secrets.FILE_NAME
    return Post(enrolment, table or folder / _TABLE, secrets, folder / _JOURNALS)


def table_path(site: Site, given: Path | None) -> Path:
    return given or site.folder / _TABLE


def secrets_path(site: Site) -> Path:
    return site.keys / roadside_secrets.FILE_NAME


def journals(site: Site) -> Path:
    return site.folder / _JOURNALS


def load_table(site: Site, given: Path | None) -> Table:
    secrets = roadside_secrets.read_secrets(secrets_path(site))
    return read_controllers(table_path(site, given), secrets)


@asynccontextmanager
async def open_agent(
    post: Post, table: Table, rsmp: Endpoint, timing: Timing, *, shadow: bool
) -> AsyncIterator[Agent]:
    """Ready to be run."""
    async with AsyncExitStack() as stack:
        if not shadow:
            stack.enter_context(_sole_charge_of(table.controllers, post.journals))
        try:
            opening = open_drivers(table.controllers, post.journals, rsmp, timing)
            drivers = await stack.enter_async_context(opening)
        except (BadJournal, CannotListen) as error:
            raise BadInput(str(error)) from error
        yield Agent(post.enrolment, table, drivers, timing, shadow=shadow)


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
