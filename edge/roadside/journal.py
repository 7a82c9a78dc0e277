"""What a controller may be holding, kept on disk so that the next start can release it."""

import asyncio
from collections.abc import Iterable
from pathlib import Path

import msgspec

from bus import formats
from bus.files import replacing, sync_folder
from edge.roadside.driver import ControllerError

FORMAT = 1


class BadJournal(Exception):
    """The message says what to do about it."""


class _Page(msgspec.Struct):
    format: int
    tickets: list[str]


class Journal:
    """One file for each controller, which exists only while there is something to release."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self.tickets = _read(path)

    async def record(self, tickets: Iterable[str]) -> None:
        if (wanted := frozenset(tickets)) == self.tickets:
            return
        try:
            await asyncio.to_thread(self._write, wanted)
        except OSError as error:
            raise ControllerError(f"the agent cannot write its journal: {error}") from error
        self.tickets = wanted

    def _write(self, tickets: frozenset[str]) -> None:
        if not tickets:
            self._path.unlink(missing_ok=True)
            return
        with replacing(self._path, mode=0o666) as file:
            file.write(msgspec.json.encode(_Page(FORMAT, sorted(tickets))))
        sync_folder(self._path.parent)


def _read(path: Path) -> frozenset[str]:
    try:
        data = path.read_bytes()
        page = formats.decode(data, _Page, newest=FORMAT, source=path, refusal=BadJournal)
        return frozenset(page.tickets)
    except FileNotFoundError:
        return frozenset()
    except (OSError, *formats.MALFORMED) as error:
        raise BadJournal(
            f"cannot read {path}: {error}; see that the controller holds no request, then delete it"
        ) from error
