"""Writes rows as Parquet parts, and merges small parts into larger ones."""

import hashlib
import math
import os
import secrets
from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path

import duckdb
import msgspec
import structlog
from msgspec import Struct

from greentunnel.analytics import engine
from greentunnel.analytics.catalogue import Catalogue, Part
from projections.analysts import tables
from projections.analysts.tables import quoted

_MERGED_AT_ONCE = 8
_LARGE_ROWS = _MERGED_AT_ONCE**6  # Such a part is left alone.
_PARQUET = "FORMAT parquet, COMPRESSION zstd, COMPRESSION_LEVEL 1, ROW_GROUP_SIZE_BYTES '4MB'"
# So that a merge takes no more memory than a batch. One thread keeps rows in order anyway.
_FRUGAL: dict[str, str | int] = {
    "threads": 1,
    "memory_limit": "1GB",
    "preserve_insertion_order": False,
    "allocator_flush_threshold": "1MB",
    "allocator_bulk_deallocation_flush_threshold": "1MB",
}
_TABLE_OF = {rows: table for table, rows in tables.STORED.items()}

_encode_lines = msgspec.json.Encoder().encode_lines
log = structlog.get_logger()


class Store:
    """Works on a catalogue in memory. Nothing counts until that is published."""

    def __init__(self, folder: Path, catalogue: Catalogue, scratch: Path, *, private: bool) -> None:
        """A private one writes in `scratch` alone."""
        self.folder, self.catalogue, self.scratch, self.private = (
            folder,
            catalogue,
            scratch,
            private,
        )
        self.duck = engine.connect(scratch, **_FRUGAL)

    def scan(self, table: str) -> str:
        return engine.scan(table, [self.folder / file for file in self.catalogue.files(table)])

    def append(self, rows: Iterable[Struct]) -> None:
        by_kind = defaultdict[type[Struct], list[Struct]](list)
        for row in rows:
            by_kind[type(row)].append(row)
        for kind, own in by_kind.items():
            table = _TABLE_OF[kind]
            self.add(table, self._write_lines(table, _encode_lines(own)))

    def replace_unfinished(self, table: str, rows: Sequence[Struct]) -> None:
        lines = _encode_lines(rows)
        digest, known = hashlib.sha256(lines).hexdigest()[:16], self.catalogue.unfinished
        if not rows:
            known.pop(table, None)
        elif table not in known or digest not in known[table].file:
            known[table] = self._write_lines(table, lines, f"-{digest}")

    def add(self, table: str, part: Part) -> None:
        """A row is rewritten once for each eightfold growth of its part, so six times at most."""
        parts = self.catalogue.parts.setdefault(table, [])
        parts.append(part)
        alike = [other for other in parts if _size_class(other) == _size_class(part)]
        if len(alike) >= _MERGED_AT_ONCE and part.rows < _LARGE_ROWS and not self.private:
            files = [self.folder / other.file for other in alike]
            merged = self.write(table, engine.scan(table, files))
            parts[:] = [other for other in parts if other not in alike]
            self.add(table, merged)

    def write(self, table: str, select: str, label: str = "") -> Part:
        name = Path("parts", table, f"{secrets.token_hex(8)}{label}.parquet")
        file = self.scratch / name if self.private else name
        path = self.folder / file
        path.parent.mkdir(parents=True, exist_ok=True)
        [(rows,)] = self.duck.execute(f"COPY ({select}) TO {quoted(path)} ({_PARQUET})").fetchall()
        if not self.private:
            with path.open("rb") as written:
                os.fsync(written.fileno())
        return Part(str(file), rows)

    def _write_lines(self, table: str, lines: bytes, label: str = "") -> Part:
        """JSON lines are the quickest way from Python into DuckDB that needs no Arrow."""
        staged = self.scratch / "rows.json"
        staged.write_bytes(lines)
        types = ", ".join(f'"{c.name}": {quoted(c.type)}' for c in tables.stored_columns(table))
        source = (
            f"FROM read_json({quoted(engine.literal_path(staged))}, columns = {{{types}}}, "
            "format = 'newline_delimited', hive_partitioning = false"
        )
        try:
            return self.write(table, f"{source})", label)
        except (duckdb.InvalidInputException, duckdb.ConversionException) as error:
            # The message is in the log for good, so failing here would fail for ever.
            log.error("A value does not fit its column, and is left empty", cause=str(error))
            return self.write(table, f"{source}, ignore_errors = true)", label)


def _size_class(part: Part) -> int:
    return int(math.log2(max(part.rows, 1)) / math.log2(_MERGED_AT_ONCE))
