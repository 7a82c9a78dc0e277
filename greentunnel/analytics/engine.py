"""DuckDB, set up so that it never fetches anything."""

from collections.abc import Iterable, Sequence
from pathlib import Path

import duckdb

from projections.analysts import tables
from projections.analysts.tables import quoted

Connection = duckdb.DuckDBPyConnection


def connect(scratch: Path | None, **settings: str | int) -> Connection:
    """Without `scratch`, work that outgrows the memory limit fails rather than use the disk."""
    connection = duckdb.connect(
        config={
            "autoinstall_known_extensions": False,
            "autoload_known_extensions": False,
            "allow_persistent_secrets": False,
            "enable_external_file_cache": False,
            "temp_directory": str(scratch / "spill") if scratch else "",
            **settings,
        }
    )
    connection.execute(
        "SET TimeZone = 'UTC'; SET python_enable_replacements = false;"
        "SET enable_progress_bar = false"
    )
    return connection


def listed(items: Iterable[object]) -> str:
    return f"[{', '.join(map(quoted, items))}]"


def literal_path(file: Path) -> str:
    """DuckDB reads a path as a pattern."""
    return "".join(f"[{letter}]" if letter in "*?[" else letter for letter in str(file))


def scan(table: str, files: Sequence[Path]) -> str:
    """A SELECT of the stored rows in these files."""
    if files:
        paths = listed(map(literal_path, files))
        return f"SELECT * FROM read_parquet({paths}, hive_partitioning = false)"
    empty = (f'CAST(NULL AS {c.type}) AS "{c.name}"' for c in tables.stored_columns(table))
    return f"SELECT {', '.join(empty)} WHERE false"
