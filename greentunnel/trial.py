"""A cluster on loopback: three NATS nodes, and each site's processes. What dies is restarted."""

import asyncio
import fcntl
import secrets
import socket
import subprocess
from collections.abc import AsyncIterator, Iterator, Sequence
from contextlib import ExitStack, asynccontextmanager, contextmanager, suppress
from pathlib import Path
from typing import IO

import msgspec
import structlog

from bus import cluster, formats, reader, server, streams
from bus.cluster import Layout, Node
from bus.connection import connect
from bus.errors import BusError
from bus.keys import public_key
from events import codec
from events.agents import Agent, AgentEnrolled, AgentRevoked, AgentRotated, agent_id
from events.message import Event
from greentunnel import access, children
from greentunnel.errors import BadInput
from greentunnel.site import Site, write_durably

FORMAT, NODES = 1, 3
_LOOK_EVERY_S = 1.0

log = structlog.get_logger()


class Child:
    """One of the product's own commands."""

    def __init__(self, name: str, *arguments: object) -> None:
        self.name, self.command = name, children.command("greentunnel", *arguments)
        self.process: subprocess.Popen[bytes] | None = None

    async def ensure_running(self) -> None:
        if self.process is None or self.process.poll() is not None:
            self.process = server.spawn(
                self.command, stdout=subprocess.DEVNULL, env=children.environment()
            )

    def stop(self) -> None:
        if self.process:
            server.stop(self.process)


class Trial:
    def __init__(self, sites: Sequence[Site], web_ports: Sequence[int], centres: int = 2) -> None:
        """The first site's folder holds the nodes' stores."""
        if len({site.identity.region for site in sites}) < len(sites):
            raise BadInput("each site needs a region of its own: see `greentunnel init --region`")
        self.sites, self._folder = sites, sites[0].folder / "cluster"
        self._users = {site.identity.region: _users(site, ()) for site in sites}
        self.nodes: list[Node] = []
        self.children = [
            child
            for site, port in zip(sites, web_ports, strict=True)
            for own in [("--site", site.folder)]
            for child in (
                *(Child(f"centre {n + 1}", "centre", *own) for n in range(centres)),
                Child("web", "web", *own, "--port", port),
                Child("gateway", "gateway", *own),
                Child("analytics", "analytics", *own),
            )
        ]

    @asynccontextmanager
    async def nodes_running(self) -> AsyncIterator[None]:
        with ExitStack() as stack:
            self.layout, lock = self._lay_out(), stack.enter_context(self._locked())
            self.nodes = [
                Node(self._folder, self.layout, n, self._users, lock) for n in range(NODES)
            ]
            for node in self.nodes:
                stack.callback(node.stop)
                await node.ensure_running()
            for site in self.sites:
                await self._join(site)
            for child in self.children:
                stack.callback(child.stop)
            yield

    async def mend(self) -> None:
        parts: list[Node | Child] = [*self.nodes, *self.children]
        for part in parts:
            if part.process and part.process.poll() is not None:
                log.warning(
                    "Starting a process again", name=part.name, status=part.process.returncode
                )
            await part.ensure_running()

    async def keep_mending(self) -> None:
        while True:
            await self.mend()
            await asyncio.sleep(_LOOK_EVERY_S)

    async def keep_admitting(self, site: Site) -> None:
        """Gives the nodes each agent's key, as an administrator would on a real cluster."""
        while True:
            try:
                await self._admit(site)
            except BusError:
                await asyncio.sleep(_LOOK_EVERY_S)  # The centres say what is wrong.

    async def _admit(self, site: Site) -> None:
        region, agents = site.identity.region, dict[str, Agent]()
        kinds = (AgentEnrolled, AgentRotated, AgentRevoked)
        subjects = [f"{region}.events.{kind.kind()}.*" for kind in kinds]
        async with (
            connect(await access.running_bus(site), region) as bus,
            reader.follow(bus, streams.events_stream(bus), 0, subjects) as changes,
        ):
            unread = changes.backlog
            while taken := await changes.take():
                for fact in (codec.decode(stored.data, Event) for stored in taken):
                    match fact.body:
                        case AgentEnrolled(name, kind, keys):
                            agents[agent_id(kind, name)] = Agent(kind, name, keys, fact.time)
                        case AgentRevoked(name, kind):
                            del agents[agent_id(kind, name)]
                if (unread := unread - len(taken)) <= 0:
                    self._users[region] = _users(site, list(agents.values()))
                    for node in self.nodes:
                        node.reload()

    async def _join(self, site: Site) -> None:
        if access.existing_server(site) is None:
            await access.use_existing_server(site, self.layout.url, None)
        if site.settings.log.replicas != NODES:
            site.set_replicas(NODES)

    def _lay_out(self) -> Layout:
        path = self._folder / "layout.json"
        if path.exists():
            return _read_layout(path)
        for site in self.sites:
            if site.store.exists() or access.existing_server(site):
                raise BadInput(f"{site.folder} has a log already; give the trial a new site")
        ports = free_ports(2 * NODES)
        layout = Layout(FORMAT, secrets.token_hex(16), ports[:NODES], ports[NODES:])
        self._folder.mkdir(mode=0o700, exist_ok=True)
        write_durably(path, msgspec.json.encode(layout))
        return layout

    @contextmanager
    def _locked(self) -> Iterator[IO[str]]:
        with (self._folder / "cluster.lock").open("a+") as lock:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError as error:
                raise BadInput(f"the cluster in {self._folder} is running already") from error
            yield lock


def _read_layout(path: Path) -> Layout:
    try:
        data = path.read_bytes()
        return formats.decode(data, Layout, newest=FORMAT, source=path, refusal=BadInput)
    except (OSError, *formats.MALFORMED) as error:
        raise BadInput(f"cannot read {path}: {error}") from error


def free_ports(count: int) -> list[int]:
    """Below those that the system hands out, so that none is taken while its server is down."""
    found = list[int]()
    while len(found) < count:
        port = 20_000 + secrets.randbelow(10_000)
        with suppress(OSError), socket.create_server((cluster.HOST, port)):
            found += [] if port in found else [port]
    return found


def _users(site: Site, agents: Sequence[Agent]) -> object:
    return server.authorization(public_key(site.bus_seed), site.identity.region, agents)["users"]
