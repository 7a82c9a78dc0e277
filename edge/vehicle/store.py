"""The agent's one file. What is written to it is on disk before the call returns."""

import glob
import sqlite3
import time
from collections.abc import Callable, Sequence
from contextlib import closing, suppress
from pathlib import Path
from typing import Any, Literal, TypeVar

import msgspec
import structlog

from bus.database import BadDatabase, Database
from bus.files import sync_folder
from edge.vehicle import salvage
from edge.vehicle.checksums import has_changed, with_checksum
from events.message import Id

FORMAT = 1
_SCHEMA = (
    "CREATE TABLE IF NOT EXISTS reports (id TEXT UNIQUE, report BLOB)",
    "CREATE TABLE IF NOT EXISTS log (serial INTEGER UNIQUE, is_fix INTEGER, entry BLOB)",
    "CREATE TABLE IF NOT EXISTS photos (alarm TEXT, camera TEXT, data BLOB)",
    "CREATE TABLE IF NOT EXISTS kept (name TEXT PRIMARY KEY, value BLOB)",
)
_ASIDE = "CREATE TABLE IF NOT EXISTS damaged_{0} AS SELECT * FROM {0} LIMIT 0"
UNREADABLE = (msgspec.DecodeError, UnicodeDecodeError, TypeError, RecursionError)
_CHANGED = "its checksum is wrong"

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
        self._check_photos()

    def run(self, statement: str, *values: object) -> Sequence[Any]:
        try:
            return self._database.execute(statement, values).fetchall()
        except sqlite3.DatabaseError as error:
            self._leave_disk(error)
            return self._database.execute(statement, values).fetchall()

    def keep(self, name: str, value: object) -> None:
        self.run("REPLACE INTO kept VALUES (?, ?)", name, to_row(value))

    def recall(
        self, name: str, kind: type[Kept], if_changed: Callable[[Kept], Kept] | None = None
    ) -> Kept | None:
        """`if_changed` is for what is better had with a wrong digit in it than not at all."""
        for row, data in self.run("SELECT rowid, value FROM kept WHERE name = ?", name):
            what = f"what was kept as {name}"
            try:
                value: Kept | None = msgspec.json.decode(data, type=kind | None)
                if not has_changed(data):
                    return value
            except UNREADABLE as error:
                self.set_aside("kept", row, what, error)
                continue
            self.set_aside("kept", row, what, _CHANGED)
            if if_changed and value:
                self.keep(name, value := if_changed(value))
                return value
        return None

    def set_aside(self, table: str, row: int, what: str, cause: Exception | str) -> None:
        """Moves a row that cannot be read to a table of its own, where it holds nothing up."""
        self.run(_ASIDE.format(table))
        self.run(f"INSERT INTO damaged_{table} SELECT * FROM {table} WHERE rowid = ?", row)
        self.run(f"DELETE FROM {table} WHERE rowid = ?", row)
        fault = f"{what} was damaged, and is set aside in the table damaged_{table}"
        log.error("The outbox has a damaged row", cause=fault, detail=str(cause))
        self.fault = self.fault or fault  # A failing disk is the worse news.

    def close(self) -> None:
        self._database.close()

    def _check_photos(self) -> None:
        for row, *about in self.run("SELECT rowid, alarm, camera, typeof(data) FROM photos"):
            try:
                msgspec.convert(about, tuple[Id, Id, Literal["blob"]])
            except UNREADABLE as error:
                self.set_aside("photos", row, "a photo", error)

    def _open(self, path: Path) -> sqlite3.Connection:
        try:
            path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            return self._open_or_replace(path)
        except OSError as error:
            raise BadDatabase(f"cannot use {path}: {error.strerror}") from error
        except sqlite3.Error as error:
            if error.sqlite_errorcode == sqlite3.SQLITE_BUSY:
                raise BadDatabase(f"another agent is using {path}") from error
            self._fail(f"cannot use {path}, so nothing outlasts a restart: {error}")
            return _in_memory()

    def _open_or_replace(self, path: Path) -> sqlite3.Connection:
        with closing(_in_memory()) as saved:
            try:
                database = _hold(path)
            except (sqlite3.Error, UnicodeDecodeError) as error:
                if not salvage.is_damage(error):
                    raise
            else:
                if salvage.is_sound(database, like=saved):
                    return database
                with closing(database):
                    salvage.copy_rows(database, saved)
            aside = f"{path.name}.damaged-{time.time_ns()}"
            for part in path.parent.glob(f"{glob.escape(path.name)}-wal"):
                part.rename(path.with_name(f"{aside}-wal"))
            path.rename(path.with_name(aside))
            database = _hold(path)
            rows = salvage.copy_rows(saved, database)
        self._fail(f"{path} was damaged, and is set aside as {aside}; {rows} rows were saved")
        return database

    def _leave_disk(self, error: sqlite3.Error) -> None:
        disk, self._database = self._database, _in_memory()
        rows = salvage.copy_rows(disk, self._database)
        for table in ("reports", "log", "photos", "kept"):  # A row may be on its way there.
            self._database.execute(_ASIDE.format(table))
        self._fail(
            f"cannot use {self._path}, so nothing new outlasts a restart: {error}; "
            f"{rows} rows were saved"
        )
        with suppress(sqlite3.Error):  # It has failed already, and that is reported.
            disk.close()

    def _fail(self, fault: str) -> None:
        log.error("The outbox is failing", cause=fault)
        self.fault = fault


def to_row(value: object) -> bytes:
    return with_checksum(msgspec.json.encode(value))


def from_row(data: bytes, decoder: msgspec.json.Decoder[Kept]) -> Kept:
    """Raises one of `UNREADABLE` if it is damaged."""
    value = decoder.decode(data)
    if has_changed(data):
        raise msgspec.ValidationError(_CHANGED)
    return value


def _hold(path: Path) -> sqlite3.Connection:
    database = Database(path, FORMAT, _SCHEMA).hold()
    database.text_factory = _as_text
    sync_folder(path.parent)
    return database


def _in_memory() -> sqlite3.Connection:
    database = sqlite3.connect(":memory:", isolation_level=None)
    database.executescript(";".join(_SCHEMA))
    return database


def _as_text(data: bytes) -> str | bytes:
    """Damaged text stays bytes, so that its row is found out, and not the whole query."""
    try:
        return data.decode()
    except UnicodeDecodeError:
        return data
