"""What a request's body may cost before any route has looked at it."""

import asyncio
from collections import Counter
from collections.abc import AsyncGenerator
from typing import Any

from litestar import Request
from litestar.exceptions import ClientException

from web.door import address_of
from web.throttle import TooManyAttempts

DEEPEST = 32
LONGEST_PAUSE_S = 60.0
ARRIVING_AT_ONCE = 200  # From one address. Most bodies arrive with their headers.


class BoundedRequest(Request[Any, Any, Any]):
    async def stream(self) -> AsyncGenerator[bytes, None]:
        arriving: Counter[str] = self.app.state.setdefault("arriving", Counter())
        address, chunks = address_of(self), super().stream()
        if arriving[address] >= ARRIVING_AT_ONCE:
            raise TooManyAttempts("too many unfinished requests from this address", 1)
        arriving[address] += 1
        try:
            while (chunk := await _next(chunks)) is not None:
                yield chunk
        finally:
            arriving[address] -= 1
            if not arriving[address]:
                del arriving[address]

    async def json(self) -> Any:
        too_deep = f"the JSON is nested more than {DEEPEST} deep"
        try:
            value = await super().json()
        except RecursionError as error:
            raise ClientException(too_deep) from error
        except UnicodeDecodeError as error:
            raise ClientException("the JSON is not in UTF-8") from error
        if _is_too_deep(value):
            raise ClientException(too_deep)
        return value


async def _next(chunks: AsyncGenerator[bytes, None]) -> bytes | None:
    try:
        async with asyncio.timeout(LONGEST_PAUSE_S):
            return await anext(chunks, None)
    except TimeoutError as error:
        detail = f"no more of the body came for {LONGEST_PAUSE_S:g} s"
        raise ClientException(detail, status_code=408) from error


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
