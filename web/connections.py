"""What a connection may cost before a request has come on it, and after one has been answered.

uvicorn learns of a connection only once TLS is up, and waits for headers and for a reader without
end. So connections are accepted here, and looked over once a second, which costs a request nothing.
"""

import asyncio
import json
import resource
import socket
import struct
from asyncio import sslproto
from collections import Counter
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from http import HTTPStatus
from typing import Literal

import structlog
import uvicorn
from uvicorn.middleware.proxy_headers import ProxyHeadersMiddleware
from uvicorn.protocols.http.h11_impl import H11Protocol, RequestResponseCycle

from bus.tasks import cancel_all
from web.audit import Audit
from web.settings import HttpSettings
from web.throttle import source

HEADERS_WITHIN_S = 20.0  # With the TLS handshake.
READ_WITHIN_S = 120.0
LOOK_EVERY_S = 1.0
_BACKLOG, _ACCEPTED_AT_ONCE = 2048, 100
_OTHER_FILES = 512  # For the log, the databases and the maps.
_TLS_BUFFER_BYTES = 2**15
_RESET = struct.pack("ii", 1, 0)

_Awaited = Literal["headers", "body", "reader"]
_Wait = tuple[_Awaited, RequestResponseCycle | None]

log = structlog.get_logger()


class _Connection(H11Protocol):
    def __init__(self, gate: "_Gate", client: socket.socket, address: str) -> None:
        server = gate.server
        super().__init__(server.config, server.server_state, server.lifespan.state)
        self._gate, self.socket, self.address = gate, client, address
        self.seen: _Wait | None = None  # At the last look.
        self.waited_s = 0.0

    def connection_lost(self, exc: Exception | None) -> None:
        self._gate.forget(self)
        super().connection_lost(exc)

    def wait(self) -> _Wait | None:
        """What the client owes, and for which request. None while it is the server's turn."""
        if self.transport and (self.transport.is_closing() or self.flow.write_paused):
            return "reader", self.cycle
        if not self.cycle or self.cycle.response_complete:
            return "headers", self.cycle
        return ("body", self.cycle) if self.cycle.more_body else None

    def hang_up(self, *, discarding: bool) -> None:
        """Below asyncio, which then closes it in whichever state it is, even amid a handshake."""
        with suppress(OSError):  # The client has gone already.
            if discarding:  # Or the kernel would go on offering what is unsent.
                self.socket.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, _RESET)
            self.socket.shutdown(socket.SHUT_RDWR)


class _Gate:
    def __init__(self, server: uvicorn.Server, limits: HttpSettings, audit: Audit) -> None:
        self.server, self._audit, config = server, audit, server.config
        self._most = _room_for(limits.connections)
        self._most_per_address = limits.connections_per_address
        proxied = ProxyHeadersMiddleware(config.loaded_app, config.forwarded_allow_ips)
        self._proxies = proxied.trusted_hosts
        self._open: set[_Connection] = set()
        self._by_address: Counter[str] = Counter()
        self._slow: dict[_Connection, None] = {}  # First is the one waited for longest.
        self.starting: set[asyncio.Task[None]] = set()

    async def run(self, listener: socket.socket) -> None:
        loop = asyncio.get_running_loop()
        try:
            while True:
                loop.add_reader(listener, self._accept, listener)  # Again, after a failure.
                await asyncio.sleep(LOOK_EVERY_S)
                self._look_over()
        finally:
            loop.remove_reader(listener)

    def forget(self, connection: _Connection) -> None:
        if connection in self._open:
            self._open.remove(connection)
            self._slow.pop(connection, None)
            if others := self._by_address.pop(connection.address) - 1:
                self._by_address[connection.address] = others

    def _accept(self, listener: socket.socket) -> None:
        for _ in range(_ACCEPTED_AT_ONCE):
            try:
                client, (host, *_) = listener.accept()
            except (BlockingIOError, ConnectionAbortedError):
                return
            except OSError as error:
                log.error("A connection cannot be accepted", cause=str(error))
                asyncio.get_running_loop().remove_reader(listener)
                return
            client.setblocking(False)
            self._admit(client, host)

    def _admit(self, client: socket.socket, host: str) -> None:
        address, most = source(host), self._most_per_address
        is_at_limit = self._by_address[address] >= most and host not in self._proxies
        if is_at_limit and not self._make_room(address):
            self._refuse(client, address, 429, f"{most} connections are open from this address")
        elif len(self._open) >= self._most and not self._make_room():
            self._refuse(client, address, 503, f"all {self._most} connections are in use")
        else:
            self._open.add(connection := _Connection(self, client, address))
            self._by_address[address] += 1
            self.starting.add(task := asyncio.create_task(self._start(connection)))
            task.add_done_callback(self.starting.discard)

    async def _start(self, connection: _Connection) -> None:
        tls = self.server.config.ssl
        try:
            await asyncio.get_running_loop().connect_accepted_socket(
                lambda: connection,
                connection.socket,
                ssl=tls,
                ssl_shutdown_timeout=READ_WITHIN_S + 60 if tls else None,  # Ours must come first.
            )
        except OSError as error:
            self.forget(connection)
            if not isinstance(error, ConnectionError):  # A balancer's probe connects and leaves.
                log.debug("A TLS handshake failed", cause=str(error))

    def _refuse(self, client: socket.socket, address: str, status: int, cause: str) -> None:
        """Under TLS it cannot be told why, since the handshake is the cost to be spared."""
        self._audit.refused(address, "connecting", cause, kind="rate_limit")
        with client, suppress(OSError):  # It has sent nothing yet, or has gone.
            if not self.server.config.ssl:
                client.send(_answer(status, cause))
                client.recv(2**16)  # Closing on unread bytes would reset it.

    def _make_room(self, address: str | None = None) -> bool:
        """Those who only hold connections open must not keep out someone with an alarm."""
        for connection in self._slow:
            if address in (None, connection.address) and connection.wait() == connection.seen:
                self._drop(connection, "it was the slowest, and its place was needed")
                return True
        return False

    def _look_over(self) -> None:
        """Counts looks rather than time, so that a pause of this process is no client's fault."""
        for connection in list(self._open):
            wait = connection.wait()
            is_same = wait is not None and wait == connection.seen
            connection.waited_s = connection.waited_s + LOOK_EVERY_S if is_same else 0.0
            connection.seen = wait
            match wait:
                case "headers", _ if connection.waited_s >= HEADERS_WITHIN_S:
                    cause = f"no whole request came within {HEADERS_WITHIN_S:g} s"
                    if connection.conn.trailing_data[0]:
                        connection.transport.write(_answer(408, cause))
                    self._drop(connection, cause)
                case "reader", _ if connection.waited_s >= READ_WITHIN_S:
                    self._drop(connection, f"the answer was not read within {READ_WITHIN_S:g} s")
        slow = (connection for connection in self._open if connection.waited_s)
        self._slow = dict.fromkeys(sorted(slow, key=lambda connection: -connection.waited_s))

    def _drop(self, connection: _Connection, cause: str) -> None:
        self._audit.refused(connection.address, "staying connected", cause, kind="rate_limit")
        self.forget(connection)
        connection.hang_up(discarding=connection.seen == ("reader", connection.cycle))


@asynccontextmanager
async def accepting(
    listener: socket.socket, server: uvicorn.Server, limits: HttpSettings, audit: Audit
) -> AsyncIterator[None]:
    """For a server that has started with no sockets. It is left to finish what it was handed."""
    gate = _Gate(server, limits, audit)
    # asyncio fills 256 KiB for each connection before its handshake. A TLS record is 16 KiB.
    sslproto.SSLProtocol.max_size = _TLS_BUFFER_BYTES
    listener.setblocking(False)
    listener.listen(_BACKLOG)
    running = asyncio.create_task(gate.run(listener))
    try:
        yield
    finally:
        await cancel_all([running, *gate.starting])


def _room_for(connections: int) -> int:
    """Many systems start a process with 1,024 files, and clients must never take the last."""
    allowed, most = resource.getrlimit(resource.RLIMIT_NOFILE)
    needed = connections + _OTHER_FILES
    files = needed if most == resource.RLIM_INFINITY else min(needed, most)
    if allowed != resource.RLIM_INFINITY and allowed < files:
        resource.setrlimit(resource.RLIMIT_NOFILE, (files, most))
    if files < needed:
        connections = min(connections, max(files - _OTHER_FILES, files // 2))
        log.warning("The limit on open files lowers that on connections", connections=connections)
    return connections


def _answer(status: int, cause: str) -> bytes:
    body = json.dumps({"status_code": status, "detail": cause})
    return (
        f"HTTP/1.1 {status} {HTTPStatus(status).phrase}\r\ncontent-type: application/json\r\n"
        f"content-length: {len(body)}\r\nretry-after: 1\r\nconnection: close\r\n\r\n{body}"
    ).encode()
