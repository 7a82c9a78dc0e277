"""Makes the tables anew from the log, and keeps the telemetry that only they still have."""

from pathlib import Path

import duckdb
import structlog

from bus import streams
from bus.connection import Bus
from events.decisions import Mark
from greentunnel.analytics import catalogue, engine, projector, publishing
from greentunnel.analytics.catalogue import Catalogue, Damaged
from greentunnel.analytics.store import Store
from projections.analysts import tables

log = structlog.get_logger()


async def rebuild(store: Store, bus: Bus) -> None:
    """`store` starts empty. Readers see the old tables until the new ones are whole."""
    old, reached = _old_telemetry(store.folder)
    await projector.project_events(store, bus, lambda: None)
    reached = reached or Mark((await streams.span(bus, streams.telemetry_stream(bus))).last)
    await projector.project_telemetry(store, bus, lambda: None, had=reached.sequence)
    if store.catalogue.telemetry == Mark():  # The stream is empty.
        store.catalogue.telemetry = reached
    for table, files in old.items():
        for file in files:
            await projector.finished(_keep_dropped, store, table, file)
    await projector.finished(publishing.publish, store)


def _old_telemetry(folder: Path) -> tuple[dict[str, list[Path]], Mark | None]:
    """Its files by table, and how far it reached, if that is known."""
    try:
        old = catalogue.read(folder, Catalogue)
    except Damaged:
        # Replaced parts are among these, but no row is kept twice.
        return {t: sorted(folder.glob(f"parts/{t}/*.parquet")) for t in tables.FROM_TELEMETRY}, None
    files = {t: [folder / file for file in old.files(t)] for t in tables.FROM_TELEMETRY}
    return files, old.telemetry


def _keep_dropped(store: Store, table: str, file: Path) -> None:
    """One part at a time, so that memory does not grow with history."""
    rows = engine.scan(table, [file])
    try:
        bounds = f"SELECT min(sequence), max(sequence), count(*) FROM ({rows})"
        [(low, high, count)] = store.duck.execute(bounds).fetchall()
        within = f"WHERE sequence BETWEEN {low or 0} AND {high or 0}"
        if _digest(store, rows) == _digest(store, f"FROM ({store.scan(table)}) {within}"):
            return  # The usual case, which needs no join and its memory.
        held = f"FROM ({projector.marks(store)}) {within}"
        dropped = f"FROM ({rows}) ANTI JOIN ({held}) USING (sequence, stored_ns)"
        [(kept,)] = store.duck.execute(f"SELECT count(*) FROM ({dropped})").fetchall()
        if kept:  # Every column is read, so that damage shows here and not while writing.
            store.duck.execute(f"SELECT max(hash(old)) FROM ({rows}) old").fetchall()
    except (duckdb.OutOfMemoryException, duckdb.InterruptException):
        raise
    except duckdb.Error as error:
        _set_aside(store.folder, file, error)
        return
    if kept and kept == count:
        store.add(table, catalogue.Part(str(file.relative_to(store.folder)), count))
    elif kept:
        store.add(table, store.write(table, dropped))


def _digest(store: Store, rows: str) -> object:
    select = f"SELECT count(*), sum(hash(sequence, stored_ns)) FROM ({rows})"
    return store.duck.execute(select).fetchall()


def _set_aside(folder: Path, file: Path, error: Exception) -> None:
    """Out of the way of the sweep, for whoever wants to try to mend it."""
    kept = folder / "damaged" / f"{file.parent.name}-{file.name}"
    if file.exists():
        kept.parent.mkdir(exist_ok=True)
        file.replace(kept)
    log.error("Telemetry that only this part held is lost", file=str(kept), cause=str(error))
