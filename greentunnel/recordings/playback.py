"""Shows a recording in the operator's page: the real app, over a desk that takes no orders."""

import secrets
import signal
import socket
import tempfile
from collections.abc import AsyncIterator, Callable, Sequence
from contextlib import asynccontextmanager
from datetime import datetime, timedelta
from pathlib import Path
from typing import NoReturn
from urllib.parse import urlencode

import msgspec
import uvicorn
from litestar.types import ASGIApp

from bus.sealing import Vault
from bus.server import url_of
from events.message import Command, Envelope, Telemetry
from events.records import Role, User
from greentunnel.recordings.recording import Recording
from greentunnel.recordings.reel import Reel
from greentunnel.release import VERSION
from handlers.refusals import Refused
from projections.centre import Centre
from projections.timeline import Entry
from web.app import create_app
from web.audit import Audit
from web.credentials import Credentials
from web.tokens import Holder, new_token

_VIEWER = "viewer"
_LINK_LASTS = timedelta(days=7)


def _refuse() -> NoReturn:
    raise Refused("conflict", "this is a recording, which can only be watched")


class _Details(Vault):
    """Opens the stand-ins of a recording that was exported with its personal details."""

    def __init__(self, details: dict[str, str]) -> None:
        self._details = details

    def unseal(self, name: str, sealed: str) -> bytes | None:
        return self._details[sealed].encode() if sealed in self._details else None

    def seal(self, name: str, data: bytes) -> NoReturn:
        _refuse()

    def destroy(self, name: str) -> NoReturn:
        _refuse()


class Playback:
    """The web's `Desk` and `ReplayDesk`. Its present is the recording's end."""

    def __init__(self, recording: Recording) -> None:
        self.vault = _Details(recording.details())
        reel = Reel(recording.incident, recording.start, recording.before(), recording.open_map)
        for step in recording.steps():
            reel.add(step)
        reel.wind_on()
        self._reel, centre = reel, reel.centre
        centre.roles[_VIEWER] = Role(_VIEWER, ("requests",))
        centre.users[_VIEWER] = User(_VIEWER, "Viewer", (_VIEWER,))
        centre.users_since[_VIEWER] = recording.start
        self.viewer = Holder.at(centre, _VIEWER)

    @property
    def bus(self) -> NoReturn:
        _refuse()

    def now(self) -> datetime:
        return self._reel.replay.end

    @asynccontextmanager
    async def reading(self) -> AsyncIterator[Centre]:
        self._reel.centre.now = self.now()
        yield self._reel.centre

    async def catch_up(self) -> None:
        pass

    def recent(self) -> list[Entry]:
        return self._reel.recent(self.now())

    async def send(
        self, command: Command, actor: str, key: str | None = None, made: datetime | None = None
    ) -> NoReturn:
        _refuse()

    async def key_of(self, case: str) -> NoReturn:
        _refuse()

    async def report(self, reports: Sequence[Envelope[Telemetry]]) -> NoReturn:
        _refuse()

    async def replay(self, incident: str) -> bytes:
        return msgspec.json.encode(self._reel_of(incident).replay)

    async def board(self, incident: str, at: datetime) -> bytes:
        return msgspec.json.encode(self._reel_of(incident).board(at, self.vault))

    def _reel_of(self, incident: str) -> Reel:
        if incident != (own := self._reel.replay.incident):
            raise Refused("unknown", f"this is a recording of {own}, not of {incident!r}")
        return self._reel


def playback_app(recording: Recording, scratch: Path) -> tuple[ASGIApp, str]:
    """With the token that opens it."""
    desk = Playback(recording)
    credentials = Credentials(scratch / "accounts.db", secrets.token_bytes(32))
    token, secret = new_token("api", _LINK_LASTS)
    credentials.add_token(desk.viewer, token, secret)
    audit = Audit(scratch / "audit.db")
    return create_app(desk, credentials, audit, VERSION, replays=desk, analytics=None), secret


def play(
    recording: Recording, listener: socket.socket, speed: float, on_link: Callable[[str], None]
) -> None:
    """Until Ctrl-C or SIGTERM."""
    with tempfile.TemporaryDirectory(prefix="greentunnel-", ignore_cleanup_errors=True) as scratch:
        app, token = playback_app(recording, Path(scratch))
        config = uvicorn.Config(
            app, log_config=None, log_level="warning", timeout_graceful_shutdown=5, ws="none"
        )
        server = uvicorn.Server(config)
        for number in (signal.SIGINT, signal.SIGTERM):  # uvicorn raises them again as it ends.
            signal.signal(number, server.handle_exit)
        listener.listen()
        wish = urlencode({"token": token, "replay": recording.incident, "speed": f"{speed:g}"})
        on_link(f"{url_of('http', *listener.getsockname()[:2])}/#{wish}")
        server.run([listener])
