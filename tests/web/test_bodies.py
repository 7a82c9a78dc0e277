import asyncio
from functools import partial
from typing import Any
from unittest.mock import Mock

import httpx
import pytest
from litestar import Litestar, post
from litestar.params import JSONBody

from web import bodies, problems


@post("/")
async def take(data: JSONBody[Any]) -> None:
    pass


@pytest.fixture
async def send():
    handlers = {Exception: partial(problems.explain, Mock(), Mock())}
    app = Litestar(
        [take],
        request_class=bodies.BoundedRequest,
        exception_handlers=handlers,
        logging_config=None,
    )
    async with httpx.AsyncClient(transport=httpx.ASGITransport(app)) as client:
        yield lambda content: client.post("http://127.0.0.1/", content=content)


async def paused(begun, resumed):
    yield b"["
    begun.set()
    await resumed.wait()
    yield b"]"


@pytest.mark.parametrize(("depth", "status"), [(32, 201), (33, 400), (100_000, 400)])
async def test_nesting_is_limited(send, depth, status):
    answer = await send("[" * depth + "]" * depth)
    assert (answer.status_code, "32 deep" in answer.text) == (status, status == 400)


async def test_json_in_a_code_page_is_refused(send):
    answer = await send('{"name": "José"}'.encode("cp1252"))
    assert (answer.status_code, "UTF-8" in answer.text) == (400, True)


async def test_a_body_that_stalls_is_given_up(send, monkeypatch):
    monkeypatch.setattr(bodies, "LONGEST_PAUSE_S", 0.01)
    assert (await send(paused(asyncio.Event(), asyncio.Event()))).status_code == 408


async def test_one_address_cannot_leave_bodies_unfinished_without_end(send, monkeypatch):
    monkeypatch.setattr(bodies, "ARRIVING_AT_ONCE", 1)
    begun, resumed = asyncio.Event(), asyncio.Event()
    slow = asyncio.create_task(send(paused(begun, resumed)))
    await begun.wait()
    assert (await send("[]")).status_code == 429
    resumed.set()
    assert [(await slow).status_code, (await send("[]")).status_code] == [201, 201]
