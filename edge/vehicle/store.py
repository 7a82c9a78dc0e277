"""The agent's one file. What is written to it is on disk before the call returns."""

import sqlite3
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

import msgspec
import structlog

from bus.database import BadDatabase, Database
from bus.files import sync_folder

FORMAT = 1
_SCHEMA = (
    "CREATE TABLE IF NOT EXISTS reports (id TEXT UNIQUE, report BLOB)",
    "CREATE TABLE IF NOT EXISTS log (serial INTEGER UNIQUE, is_fix INTEGER, entry BLOB)",
    "CREATE TABLE IF NOT EXISTS photos (alarm TEXT, camera TEXT, data BLOB)",
    "CREATE TABLE IF NOT EXISTS kept (name TEXT PRIMARY KEY, value BLOB)",
)
_DAMAGED = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB)

Kept = TypeVar("Kept")

log = structlog.get_logger()


class Store:
    """If the disk fails it goes on in memory, since an alarm must still get out."""

    def __init__(self, path: Path | None, owner: str) -> None:
        """With no path, it is in memory from the start."""
        self.fault: str | None = None
        self._path = path
        self._database = self._open(path) if path else _in_memory()
        if (found := self.recall("owner", str)) is None:
            self.keep("owner", owner)
        elif found != owner:
            self.close()
            raise BadDatabase(f"{path} holds the outbox of {found}; give {owner} one of its own")

    def run(self, statement: str, *values: object) -> Sequence[Any]:
        try:
            return self._database.execute(statement, values).fetchall()
        except sqlite3.DatabaseError as error:
            self._leave_disk(error)
            return self._database.execute(statement, values).fetchall()

    def keep(self, name: str, value: object) -> None:
        self.run("REPLACE INTO kept VALUES (?, ?)", name, msgspec.json.encode(value))

    def recall(self, name: str, kind: type[Kept]) -> Kept | None:
        rows = self.run("SELECT value FROM kept WHERE name = ?", name)
        return (
            msgspec.json.decode(rows[0][0], type=kind) if rows and rows[0][0] != b"null" else None
        )

    def close(self) -> None:
        self._database.close()

    def _open(self, path: Path) -> sqlite3.Connection:
        try:
            path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            database = Database(path, FORMAT, _SCHEMA).hold()
            sync_folder(path.parent)
        except OSError as error:
            raise BadDatabase(f"cannot use {path}: {error.strerror}") from error
        except sqlite3.Error as error:
            if error.sqlite_errorcode == sqlite3.SQLITE_BUSY:
                raise BadDatabase(f"another agent is using {path}") from error
            if error.sqlite_errorcode not in _DAMAGED:
                self._fail(f"cannot use {path}, so nothing outlasts a restart: {error}")
                return _in_memory()
            aside = f"{path.name}.damaged-{time.time_ns()}"
            for part in path.parent.glob(f"{path.name}-wal"):
                part.rename(path.with_name(f"{aside}-wal"))
            path.rename(path.with_name(aside))
            self._fail(f"{path} was damaged, and is set aside as {aside}")
            return self._open(path)
        return database

    def _leave_disk(self, error: sqlite3.Error) -> None:
        self._fail(f"cannot write {self._path}, so nothing new outlasts a restart: {error}")
        disk, self._database = self._database, sqlite3.connect(":memory:", isolation_level=None)
        try:
            disk.backup(self._database)
        except sqlite3.Error as unreadable:
            self._fail(f"cannot read {self._path}; what waits in it is not sent: {unreadable}")
            self._database = _in_memory()
        with suppress(sqlite3.Error):  # It has failed already, and that is reported.
            disk.close()

    def _fail(self, fault: str) -> None:
        log.error("The outbox is failing", cause=fault)
        self.fault = fault


def _in_memory() -> sqlite3.Connection:
    database = sqlite3.connect(":memory:", isolation_level=None)
    database.executescript(";".join(_SCHEMA))
    return database
