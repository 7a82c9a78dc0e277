"""Real sockets on loopback, with the limits made small."""

import asyncio
import resource
import ssl
from contextlib import AsyncExitStack, suppress
from types import SimpleNamespace
from unittest.mock import Mock

import pytest
from litestar import Litestar, get
from litestar.params import FromPath

from greentunnel import serving, tls
from greentunnel.site import Site
from tests.field import until
from web import connections
from web.settings import HttpSettings

LARGE_BYTES = 2**24  # More than the kernel's buffers hold.
both_ways = pytest.mark.parametrize("secure", [False, True], ids=["plain", "tls"])


@pytest.fixture(scope="module")
def certified(tmp_path_factory, grid_file):
    folder = Site.create(tmp_path_factory.mktemp("connections") / "site", grid_file).folder
    (folder / "settings.toml").write_text("[tls]\nalways = true")
    certificate = tls.certificate(Site(folder), "127.0.0.1", "web")
    return certificate, ssl.create_default_context(cafile=folder / "authority.crt")


@pytest.fixture
async def serve(monkeypatch, certified):
    monkeypatch.setattr(connections, "LOOK_EVERY_S", 0.01)
    monkeypatch.setenv("FORWARDED_ALLOW_IPS", "")
    audit, entered, released = Mock(), asyncio.Event(), asyncio.Event()

    @get("/{size:int}")
    async def zeros(size: FromPath[int]) -> bytes:
        return bytes(size)

    @get("/held")
    async def held() -> None:
        entered.set()
        await released.wait()

    async def start(secure=False, **limits):
        app = Litestar([zeros, held], logging_config=None, openapi_config=None)
        monkeypatch.setattr(serving, "_whole_app", lambda _: app)
        monkeypatch.setattr(tls, "certificate", lambda *_: certified[0] if secure else None)
        site = SimpleNamespace(audit=audit, settings=SimpleNamespace(http=HttpSettings(**limits)))
        listener = serving.claim_port("127.0.0.1", 0)
        await stack.enter_async_context(serving.web_server(SimpleNamespace(site=site), listener))

        async def connect(sent=b"", *, shaking_hands=secure):
            context = certified[1] if shaking_hands else None
            reader, writer = await asyncio.open_connection(*listener.getsockname(), ssl=context)
            stack.callback(lambda: writer.transport.abort())  # Which also keeps the writer alive.
            writer.write(sent)
            return SimpleNamespace(
                rest=lambda: asyncio.wait_for(reader.read(), 30),
                head=lambda: asyncio.wait_for(reader.readuntil(b"\r\n\r\n"), 30),
            )

        return SimpleNamespace(
            connect=connect,
            entered=entered,
            released=released,
            causes=lambda: [call.args[2] for call in audit.refused.call_args_list],
        )

    async with AsyncExitStack() as stack:
        yield start
        released.set()


def request(path, header="Connection: close"):
    return f"GET /{path} HTTP/1.1\r\nHost: here\r\n{header}\r\n\r\n".encode()


@both_ways
async def test_headers_have_a_deadline_but_the_server_may_take_its_time(serve, monkeypatch, secure):
    server = await serve(secure)
    patient = await server.connect(request("held"))
    await server.entered.wait()
    silent = await server.connect(shaking_hands=False)
    halting = await server.connect(request(0)[:20])
    again = await server.connect(request(0, "Accept: */*") + request(0)[:20])
    assert b" 200 " in await again.head()
    monkeypatch.setattr(connections, "HEADERS_WITHIN_S", 0.05)
    assert await silent.rest() == b""
    for slow in (halting, again):
        assert b" 408 " in await slow.head()
        assert b"no whole request came within 0.05 s" in await slow.rest()
    server.released.set()
    assert b" 200 " in await patient.rest()


@both_ways
async def test_an_answer_that_is_never_read_is_thrown_away(serve, monkeypatch, secure):
    server = await serve(secure)
    with monkeypatch.context() as hurried:
        hurried.setattr(connections, "READ_WITHIN_S", 0.05)
        deaf = await server.connect(request(LARGE_BYTES))
        await until(server.causes)
    assert server.causes() == ["the answer was not read within 0.05 s"]
    with suppress(ConnectionResetError):
        assert len(await deaf.rest()) < LARGE_BYTES
    assert len(await (await server.connect(request(LARGE_BYTES))).rest()) > LARGE_BYTES


@pytest.mark.parametrize(
    ("limit", "proxies", "status", "cause"),
    [
        ("connections_per_address", "", b" 429 ", b"1 connections are open from this address"),
        ("connections_per_address", "127.0.0.1", b" 200 ", b""),
        ("connections", "127.0.0.1", b" 503 ", b"all 1 connections are in use"),
    ],
)
async def test_connections_are_counted(serve, monkeypatch, limit, proxies, status, cause):
    monkeypatch.setenv("FORWARDED_ALLOW_IPS", proxies)
    server = await serve(**{limit: 1})
    first = await server.connect(request("held"))
    await server.entered.wait()
    answer = await (await server.connect(request(0))).rest()
    assert (status in answer, cause in answer) == (True, True)
    server.released.set()
    assert b" 200 " in await first.rest()
    assert b" 200 " in await (await server.connect(request(0))).rest()


@pytest.mark.parametrize("limit", ["connections", "connections_per_address"])
async def test_an_unfinished_handshake_gives_way_to_a_newcomer(serve, limit):
    server = await serve(secure=True, **{limit: 1})
    idle = await server.connect(shaking_hands=False)
    for _ in range(5):  # The server looks on this same loop.
        await asyncio.sleep(connections.LOOK_EVERY_S)
    assert b" 200 " in await (await server.connect(request(0))).head()
    assert await idle.rest() == b""


def test_connections_never_take_the_last_files(monkeypatch):
    monkeypatch.setattr(resource, "getrlimit", lambda _: (1024, 2048))
    monkeypatch.setattr(resource, "setrlimit", raised := Mock())
    assert connections._room_for(2000) == 2048 - 512
    raised.assert_called_once_with(resource.RLIMIT_NOFILE, (2048, 2048))
