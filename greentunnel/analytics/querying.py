"""Runs an analyst's SQL where it can read the tables and do nothing else."""

import json
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import Any, NamedTuple

import duckdb

from greentunnel.analytics import engine
from greentunnel.analytics.catalogue import CURE
from greentunnel.analytics.engine import Connection
from greentunnel.analytics.store import Store
from greentunnel.errors import BadInput
from projections.analysts import tables

# Others, such as `enable_logging`, can write to a file from within a SELECT.
_TABLE_FUNCTIONS = frozenset(
    """
    duckdb_columns duckdb_functions duckdb_tables duckdb_views generate_series json_each json_tree
    pg_timezone_names pragma_table_info range repeat unnest
    """.split()  # noqa: SIM905
)
_FETCHED_AT_ONCE = 500


class BadSql(BadInput):
    def __init__(self, cause: object) -> None:
        super().__init__(f"{cause}\nThe tables are: {', '.join(sorted(tables.TABLES))}")


class Result(NamedTuple):
    columns: list[str]  # No two are alike.
    types: list[str]
    rows: Iterator[tuple[Any, ...]]


@contextmanager
def opened(store: Store, *, spill: bool = True, **limits: str | int) -> Iterator[Connection]:
    """A DuckDB of its own, with the tables as views."""
    with closing(engine.connect(store.scratch if spill else None, **limits)) as duck:
        try:
            duck.execute(";".join(tables.definitions(store.scan)))
        except duckdb.Error as error:
            raise BadInput(f"cannot open the tables: {error}; {CURE}") from error
        yield duck


def confine(duck: Connection, store: Store, *writable: object) -> None:
    """From here on it reaches no file but the tables' parts, and no setting can change."""
    parts = [store.folder / file for file in store.catalogue.all_files()]
    allowed = engine.listed([*parts, *map(engine.literal_path, parts), *writable])
    duck.execute(
        f"SET allowed_paths = CAST({allowed} AS VARCHAR[]);"
        "SET enable_external_access = false; SET lock_configuration = true"
    )


@contextmanager
def blamed_on_sql() -> Iterator[None]:
    try:
        yield
    except (duckdb.Error, OverflowError, UnicodeError, RecursionError) as error:
        raise BadSql(error) from error


def check(duck: Connection, sql: str) -> None:
    """Refuses all but one statement that only reads."""
    try:
        sql.encode()
    except UnicodeEncodeError as error:
        raise BadSql("the SQL is not valid Unicode") from error
    with blamed_on_sql():
        statements = duck.extract_statements(sql)
        if len(statements) != 1:
            raise BadSql(f"give one statement, not {len(statements)}")
        [(tree,)] = duck.execute("SELECT json_serialize_sql(?)", [sql]).fetchall()
        if json.loads(tree, object_hook=_check_function)["error"]:
            raise BadSql(
                "the tables are read-only: give a SELECT, DESCRIBE, SUMMARIZE or SHOW, "
                "or a PIVOT that lists its values with IN"
            )


def choose(duck: Connection, sql: str) -> list[str]:
    """Makes it the view `chosen`, and returns its columns."""
    check(duck, sql)
    with blamed_on_sql():
        duck.execute(f"CREATE TEMPORARY VIEW chosen AS FROM query({tables.quoted(sql)})")
        return [name for name, *_ in duck.execute("DESCRIBE chosen").fetchall()]


def run(duck: Connection, sql: str) -> Result:
    check(duck, sql)
    with blamed_on_sql():
        described = duck.execute(sql).description
        first = duck.fetchmany(_FETCHED_AT_ONCE)  # So that most errors precede any output.

    def rows() -> Iterator[tuple[Any, ...]]:
        batch = first
        while batch:
            yield from batch
            with blamed_on_sql():
                batch = duck.fetchmany(_FETCHED_AT_ONCE)

    names, types = ([str(column[part]) for column in described] for part in (0, 1))
    return Result(_distinct(names), types, rows())


def _check_function(node: dict[str, Any]) -> dict[str, Any]:
    if node.get("type") == "TABLE_FUNCTION":
        name = str(node["function"].get("function_name")).lower()
        if name not in _TABLE_FUNCTIONS:
            raise BadSql(f"{name}() is not allowed here: SQL can read the tables, and no file")
    return node


def _distinct(names: list[str]) -> list[str]:
    taken: dict[str, None] = {}
    for name in names:
        choices = (f"{name}_{n}" if n else name for n in range(len(names) + 1))
        taken[next(choice for choice in choices if choice not in taken)] = None
    return list(taken)
