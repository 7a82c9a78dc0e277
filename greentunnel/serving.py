"""Runs the web beside the centre, until told to stop."""

import asyncio
import socket
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager

import uvicorn
from litestar.types import ASGIApp

from bus.server import url_of
from greentunnel import tls
from greentunnel.analytics.desk import Analytics
from greentunnel.errors import BadInput
from greentunnel.recordings.desk import Replays
from greentunnel.release import VERSION
from greentunnel.service import Service
from web.app import create_app, create_probes
from web.connections import accepting


class _Server(uvicorn.Server):
    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        yield  # `until_stopped` has them.


def claim_port(host: str, port: int) -> socket.socket:
    """Done before anything slow, so that a port in use is reported at once."""
    try:
        family, kind, protocol, _, address = socket.getaddrinfo(
            host, port, type=socket.SOCK_STREAM
        )[0]
        listener = socket.socket(family, kind, protocol)
        try:
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            listener.bind(address)
        except OSError:
            listener.close()
            raise
    except OSError as error:
        raise BadInput(f"cannot listen on {host} port {port}: {error.strerror}") from error
    return listener


@asynccontextmanager
async def web_server(
    service: Service, listener: socket.socket, *, probes_only: bool = False
) -> AsyncIterator[str]:
    """Yields its URL once it is listening."""
    app = create_probes(service, service.site.audit) if probes_only else _whole_app(service)
    host, port = listener.getsockname()[:2]
    certificate = tls.certificate(service.site, host, "web")
    config = uvicorn.Config(
        app,
        log_config=None,
        log_level="warning",
        access_log=False,
        timeout_graceful_shutdown=5,
        ws="none",
        ssl_certfile=certificate.chain if certificate else None,
        ssl_keyfile=certificate.key if certificate else None,
        ssl_ciphers="ECDHE+AESGCM:ECDHE+CHACHA20",
    )
    server = _Server(config)
    task = asyncio.create_task(server.serve([]))  # It is handed its connections.
    try:
        while not server.started:
            await asyncio.wait([task], timeout=0.01)
            if task.done():
                raise BadInput(f"the web server did not start: {task.exception()}")
        async with accepting(listener, server, service.site.settings.http, service.site.audit):
            yield url_of("https" if certificate else "http", host, port)
    finally:
        listener.close()
        server.should_exit = True
        await task


def _whole_app(service: Service) -> ASGIApp:
    site = service.site
    services = {"analytics": Analytics(site, service), "replays": Replays(site, service)}
    return create_app(
        service,
        site.credentials,
        site.audit,
        VERSION,
        site.settings.pages,
        site.settings.http,
        **services,
    )
