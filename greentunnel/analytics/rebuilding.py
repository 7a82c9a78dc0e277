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
    old = _telemetry_files(store.folder)
    if any(old.values()):  # Then what has expired was not missed.
        first = (await streams.span(bus, streams.telemetry_stream(bus))).first
        store.catalogue.telemetry = Mark(first - 1)
    await projector.project_events(store, bus, lambda: None)
    await projector.project_telemetry(store, bus, lambda: None)
    for table, files in old.items():
        for file in files:
            await projector.finished(_keep_dropped, store, table, file)
    await projector.finished(publishing.publish, store)


def _telemetry_files(folder: Path) -> dict[str, list[Path]]:
    try:
        old = catalogue.read(folder, Catalogue)
    except Damaged:
        # Replaced parts are among these, but no row is kept twice.
        return {t: sorted((folder / "parts" / t).glob("*.parquet")) for t in tables.FROM_TELEMETRY}
    return {t: [folder / file for file in old.files(t)] for t in tables.FROM_TELEMETRY}


def _keep_dropped(store: Store, table: str, file: Path) -> None:
    """One part at a time, so that memory does not grow with history."""
    rows = engine.scan(table, [file])
    try:
        bounds = f"SELECT min(sequence), max(sequence), count(*) FROM ({rows})"
        [(low, high, count)] = store.duck.execute(bounds).fetchall()
        held = f"FROM ({projector.marks(store)}) WHERE sequence BETWEEN {low or 0} AND {high or 0}"
        dropped = f"FROM ({rows}) ANTI JOIN ({held}) USING (sequence, stored_ns)"
        # Every column is read, so that damage shows here and not while writing.
        check = f"SELECT count(*), max(hash(old)) FROM ({dropped}) old"
        [(kept, _)] = store.duck.execute(check).fetchall()
    except (duckdb.OutOfMemoryException, duckdb.InterruptException):
        raise
    except duckdb.Error as error:
        _set_aside(store.folder, file, error)
        return
    if kept == count:
        store.add(table, catalogue.Part(str(file.relative_to(store.folder)), count))
    elif kept:
        store.add(table, store.write(table, dropped))


def _set_aside(folder: Path, file: Path, error: Exception) -> None:
    """Out of the way of the sweep, for whoever wants to try to mend it."""
    kept = folder / "damaged" / f"{file.parent.name}-{file.name}"
    if file.exists():
        kept.parent.mkdir(exist_ok=True)
        file.replace(kept)
    log.error("Telemetry that only this part held is lost", file=str(kept), cause=str(error))
