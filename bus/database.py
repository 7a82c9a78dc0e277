"""A small SQLite file with a format number, shared between processes and whole after a crash."""

import os
import sqlite3
import threading
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

_LOCK_PATIENCE_S = 10
_CREATING = threading.Lock()


class BadDatabase(Exception):
    """The message names the file and the cause."""


@dataclass(frozen=True)
class Database:
    """Each use has a connection of its own, so any thread may call it."""

    path: Path
    format: int
    schema: Sequence[str]

    @contextmanager
    def reading(self) -> Iterator[sqlite3.Connection]:
        try:
            self._create_privately()
            connection = sqlite3.connect(self.path, _LOCK_PATIENCE_S, isolation_level=None)
            with closing(connection):
                self._check_format(connection)
                yield connection
        except (sqlite3.Error, OSError) as error:
            raise BadDatabase(f"cannot use {self.path}: {error}") from error

    def hold(self) -> sqlite3.Connection:
        """One connection for a process that writes often. No other can use the file meanwhile."""
        self._create_privately()
        connection = sqlite3.connect(self.path, 0, isolation_level=None)
        try:
            connection.execute("PRAGMA locking_mode = EXCLUSIVE")
            self._check_format(connection)
            for pragma in ("journal_mode = WAL", "synchronous = FULL", "secure_delete = ON"):
                connection.execute(f"PRAGMA {pragma}")
            connection.executescript("BEGIN EXCLUSIVE; COMMIT")
        except BaseException:
            connection.close()
            raise
        return connection

    @contextmanager
    def writing(self) -> Iterator[sqlite3.Connection]:
        """One transaction, on disk when the block ends."""
        with self.reading() as connection, connection:
            connection.execute("PRAGMA secure_delete = ON")
            connection.execute("PRAGMA synchronous = EXTRA")  # The journal's removal too.
            connection.execute("BEGIN IMMEDIATE")
            yield connection

    def _create_privately(self) -> None:
        # Only while it is missing: closing any descriptor drops this process's locks on it.
        with _CREATING:
            if not self.path.exists():
                os.close(os.open(self.path, os.O_CREAT | os.O_WRONLY, 0o600))

    def _check_format(self, connection: sqlite3.Connection) -> None:
        (found,) = connection.execute("PRAGMA user_version").fetchone()
        if found > self.format:
            raise BadDatabase(
                f"{self.path} has format {found}, and this release reads {self.format}: upgrade it"
            )
        if not found:
            with connection:
                connection.execute("BEGIN IMMEDIATE")
                for statement in (*self.schema, f"PRAGMA user_version = {self.format}"):
                    connection.execute(statement)
