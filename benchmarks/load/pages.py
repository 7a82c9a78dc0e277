"""Operators' pages, as the requests that they repeat. A bare socket costs the machine least."""

import asyncio
import re
import time
from urllib.parse import urlsplit

from benchmarks.load.traffic import beats

_BOARD_EVERY_S = 3.0  # As the page does in a large city.


class Pages:
    def __init__(self, url: str, token: str) -> None:
        self._address = urlsplit(url)
        self._request = (
            f"GET /api/v1/board HTTP/1.1\r\nHost: {self._address.netloc}\r\n"
            f"Authorization: Bearer {token}\r\n\r\n"
        ).encode()
        self.waits_s: list[float] = []

    async def keep_open(self, count: int) -> None:
        await asyncio.gather(*(self._poll(n * _BOARD_EVERY_S / count) for n in range(count)))

    async def stall(self) -> None:
        """A browser that keeps asking, and never reads."""
        _, writer = await asyncio.open_connection(self._address.hostname, self._address.port)
        async for _ in beats(_BOARD_EVERY_S):
            writer.write(self._request)

    async def _poll(self, after_s: float) -> None:
        await asyncio.sleep(after_s)
        reader, writer = await asyncio.open_connection(
            self._address.hostname, self._address.port, limit=2**22
        )
        async for _, due in beats(_BOARD_EVERY_S):
            writer.write(self._request)
            head = (await reader.readuntil(b"\r\n\r\n")).lower()
            body = await reader.readexactly(int(re.findall(rb"content-length: (\d+)", head)[0]))
            if not head.startswith(b"http/1.1 200"):
                raise RuntimeError(f"a page was refused: {body[:200]!r}")
            self.waits_s.append(time.time() - due)
