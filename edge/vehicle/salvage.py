"""Finds out whether an SQLite file is damaged, and gets from it the rows that are left."""

import sqlite3
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

_DAMAGED = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_ERROR)
_TABLES = "SELECT name, sql FROM sqlite_master WHERE type = 'table'"


def is_damage(error: Exception) -> bool:
    """SQLite's complaint about a damaged schema quotes it, and so may not even be text."""
    return not isinstance(error, sqlite3.Error) or error.sqlite_errorcode & 0xFF in _DAMAGED


def is_sound(database: sqlite3.Connection, like: sqlite3.Connection) -> bool:
    try:
        has_tables = set(database.execute(_TABLES)) >= set(like.execute(_TABLES))
        return has_tables and database.execute("PRAGMA integrity_check(1)").fetchall() == [("ok",)]
    except (sqlite3.DatabaseError, UnicodeDecodeError):
        return False


def copy_rows(source: sqlite3.Connection, target: sqlite3.Connection) -> int:
    """Fills the target's tables, keeping each row's number. Returns how many there are."""
    before = target.total_changes
    with target:
        target.execute("BEGIN")
        for table, _ in target.execute(_TABLES).fetchall():
            names = ["rowid", *(each[1] for each in target.execute(f"PRAGMA table_info({table})"))]
            marks = ", ".join("?" * len(names))
            insert = f"INSERT OR IGNORE INTO {table} ({', '.join(names)}) VALUES ({marks})"
            target.executemany(insert, _readable(source, table, len(names)))
    return target.total_changes - before


def _readable(source: sqlite3.Connection, table: str, width: int) -> Iterator[Any]:
    """After a bad page, the rows beyond it are reached from the other end."""
    for order in ("ASC", "DESC"):
        with suppress(sqlite3.DatabaseError, UnicodeDecodeError):  # The caller reports the damage.
            rows = source.execute(f"SELECT rowid, * FROM {table} ORDER BY rowid {order}")
            yield from (row for row in rows if len(row) == width)
            return
