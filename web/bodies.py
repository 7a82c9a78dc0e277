"""What a request's body may cost before any route has looked at it."""

import asyncio
from collections import Counter
from collections.abc import AsyncGenerator
from functools import partial
from typing import Any

from litestar import Request
from litestar.exceptions import ClientException
from litestar.types import Receive, ReceiveMessage

from web.door import address_of, is_urgent
from web.throttle import TooManyAttempts

DEEPEST = 32
LONGEST_PAUSE_S = 60.0
ARRIVING_AT_ONCE = 200  # From one address. Most bodies arrive with their headers.

_arriving: Counter[str] = Counter()  # In this process.


class BoundedRequest(Request[Any, Any, Any]):
    def stream(self) -> AsyncGenerator[bytes, None]:
        address = address_of(self)
        if _arriving[address] >= ARRIVING_AT_ONCE and not is_urgent(self):
            raise TooManyAttempts("too many unfinished requests from this address", 1)
        self.receive = partial(_in_time, self.receive, address)
        return super().stream()

    async def json(self) -> Any:
        too_deep = f"the JSON is nested more than {DEEPEST} deep"
        try:
            value = await super().json()
        except RecursionError as error:
            raise ClientException(too_deep) from error
        except UnicodeDecodeError as error:
            raise ClientException("the JSON is not in UTF-8") from error
        body = await self.body()
        if body.count(b"{") + body.count(b"[") > DEEPEST and _is_too_deep(value):
            raise ClientException(too_deep)
        return value


async def _in_time(receive: Receive, address: str) -> ReceiveMessage:
    _arriving[address] += 1
    try:
        async with asyncio.timeout(LONGEST_PAUSE_S):
            message = await receive()
    except TimeoutError as error:
        detail = f"no more of the body came for {LONGEST_PAUSE_S:g} s"
        raise ClientException(detail, status_code=408) from error
    finally:
        if others := _arriving.pop(address) - 1:
            _arriving[address] = others
    if message["type"] == "http.disconnect":  # Litestar would log it as a fault of ours.
        raise ClientException("the connection ended before the body did")
    return message


def _is_too_deep(value: object) -> bool:
    level: list[Any] = [value] if isinstance(value, dict | list) else []
    for _ in range(DEEPEST):
        level = [
            inner
            for outer in level
            for inner in (outer.values() if isinstance(outer, dict) else outer)
            if isinstance(inner, dict | list)
        ]
        if not level:
            return False
    return True
