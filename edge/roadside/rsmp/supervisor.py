"""The RSMP listener. Controllers dial in, and are told apart by their site ids."""

import asyncio
import os
from collections.abc import AsyncIterator, Collection
from contextlib import asynccontextmanager

import structlog

from bus.tasks import cancel_all, race
from edge.roadside.driver import ControllerError, Unreachable
from edge.roadside.rsmp.framing import BadMessage
from edge.roadside.rsmp.session import Session
from edge.roadside.table import Endpoint

_ANSWER_TIMES = 5  # TCP does its own retrying, and the link is often a mobile one.
_HANDSHAKE_S = 10
_SPARE_CONNECTIONS = 64
_LONGEST_REASON = 200

log = structlog.get_logger()


class CannotListen(Exception):
    """The message says where and why."""


class Supervisor:
    def __init__(self, site_ids: Collection[str], answer_s: float) -> None:
        self._site_ids, self._answer_s = site_ids, answer_s * _ANSWER_TIMES
        self._sessions: dict[str, Session] = {}
        self._connections: set[asyncio.Task[None]] = set()
        self._why_absent: dict[str, str] = {}

    def session(self, site_id: str) -> Session:
        if site_id not in self._sessions:
            raise Unreachable(self._why_absent.get(site_id, f"{site_id} has not dialled in"))
        return self._sessions[site_id]

    @asynccontextmanager
    async def listening(self, at: Endpoint) -> AsyncIterator[None]:
        try:
            server = await asyncio.start_server(self._accept, at.host, at.port)
        except OSError as error:
            cause = os.strerror(error.errno) if error.errno and error.errno > 0 else str(error)
            raise CannotListen(f"cannot listen for RSMP at {at}: {cause}") from error
        log.info("Listening for RSMP", at=str(Endpoint(*server.sockets[0].getsockname()[:2])))
        try:
            yield
        finally:
            server.close()
            await cancel_all(self._connections)

    def _accept(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        if len(self._connections) >= len(self._site_ids) + _SPARE_CONNECTIONS:
            log.warning("Too many RSMP connections", peer=writer.get_extra_info("peername"))
            writer.close()
            return
        connection = asyncio.create_task(self._serve(reader, writer))
        self._connections.add(connection)
        connection.add_done_callback(self._connections.discard)

    async def _serve(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        session, why = Session(writer, self._site_ids, self._answer_s), "it hung up"
        try:
            await race(session.listen(reader), self._adopt(session))
        except (ControllerError, BadMessage, OSError) as error:
            why = str(error)[:_LONGEST_REASON]
        finally:
            session.close()
            site_id = session.site_id or ""
            if self._sessions.get(site_id) is session:
                del self._sessions[site_id]
        if site_id:
            self._why_absent[site_id] = f"{site_id} is not connected: {why}"
        log.warning("An RSMP connection ended", peer=writer.get_extra_info("peername"), cause=why)

    async def _adopt(self, session: Session) -> None:
        try:
            await asyncio.wait_for(session.established.wait(), _HANDSHAKE_S)
        except TimeoutError as error:
            raise Unreachable("it did not finish the handshake") from error
        site_id = session.site_id or ""
        # A controller that has restarted dials again before its old connection is seen to be dead.
        if earlier := self._sessions.get(site_id):
            earlier.close()
        self._sessions[site_id] = session
        await session.keep_alive()
