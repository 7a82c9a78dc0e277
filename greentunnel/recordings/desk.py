"""What the web needs to replay an incident.

Folding a log takes seconds of processor time, and in a thread it would still share the
interpreter with the centre. So a process does it, which runs only while someone is replaying.
"""

import asyncio
from asyncio.subprocess import PIPE, Process
from contextlib import suppress
from datetime import datetime

import msgspec

from greentunnel import children
from greentunnel.recordings import projector
from greentunnel.recordings.projector import Header, Wish
from greentunnel.site import Site
from handlers.refusals import Refused
from web.desk import Desk

_MOST_WAITING = 64
_IDLE_S = 600

_Asked = tuple[Wish, "asyncio.Future[bytes | Refused]"]


class Replays:
    """The web's `ReplayDesk` for a running site."""

    def __init__(self, site: Site, desk: Desk) -> None:
        self._site = site
        self._waiting: asyncio.Queue[_Asked] = asyncio.Queue(_MOST_WAITING)
        self._serving: asyncio.Task[None] | None = None
        self._process: Process | None = None

    async def replay(self, incident: str) -> bytes:
        return await self._ask(Wish(incident, None))

    async def board(self, incident: str, at: datetime) -> bytes:
        return await self._ask(Wish(incident, at))

    async def _ask(self, wish: Wish) -> bytes:
        if self._waiting.full():
            raise Refused("unavailable", "too many replays are waiting: try again shortly")
        answer: asyncio.Future[bytes | Refused] = asyncio.get_running_loop().create_future()
        self._waiting.put_nowait((wish, answer))
        if self._serving is None or self._serving.done():
            self._serving = asyncio.create_task(self._serve())
        if isinstance(found := await answer, Refused):
            raise found
        return found

    async def _serve(self) -> None:
        try:
            while True:
                try:
                    async with asyncio.timeout(_IDLE_S if self._process else None):
                        wish, answer = await self._waiting.get()
                except TimeoutError:
                    await self._stop()
                    continue
                if not answer.done():  # Otherwise the caller has left.
                    found = await self._exchange(wish)
                    if not answer.done():
                        answer.set_result(found)
        finally:
            await self._stop()

    async def _exchange(self, wish: Wish) -> bytes | Refused:
        try:
            if self._process is None or self._process.returncode is not None:
                self._process = await self._start()
            wishes, answers = self._process.stdin, self._process.stdout
            assert wishes is not None
            assert answers is not None
            wishes.write(msgspec.json.encode(wish) + b"\n")
            header = msgspec.json.decode(await answers.readuntil(), type=Header)
            if header.refusal:
                return Refused(header.refusal.kind, header.refusal.detail)
            return await answers.readexactly(header.size)
        except (OSError, EOFError, asyncio.LimitOverrunError, msgspec.DecodeError) as error:
            await self._stop()
            cause = error if isinstance(error, OSError) else "the server's log may have the cause"
            return Refused("unavailable", f"the process that replays has stopped: {cause}")

    async def _start(self) -> Process:
        return await asyncio.create_subprocess_exec(
            *children.command(projector.__name__, self._site.folder),
            stdin=PIPE,
            stdout=PIPE,
            env=children.environment(),
            start_new_session=True,  # Ctrl-C is for the site, which then ends it.
        )

    async def _stop(self) -> None:
        process, self._process = self._process, None
        if process:
            with suppress(ProcessLookupError):
                process.kill()
            await process.communicate()
