"""Makes a store's work count, and clears away the parts that are no longer needed."""

import os
import time
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path

import msgspec

from bus.files import replacing, sync_folder
from greentunnel.analytics import catalogue
from greentunnel.analytics.catalogue import Catalogue, Damaged
from greentunnel.analytics.store import Store
from projections.analysts import tables
from projections.analysts.tables import quoted

DATABASE, SCRIPT = "tables.duckdb", "tables.sql"
REPLACED_PARTS_STAY_S = 900  # For whoever is still reading the tables as they were.
_STORAGE_VERSION = "v1.0.0"
_READABLE = 0o644  # The tables' folder decides who gets this far.


def begin(folder: Path) -> None:
    """Parts without a catalogue mean that it was lost, so an empty one comes first."""
    if not (folder / "parts").exists():
        _save(folder, Catalogue())
        (folder / "parts").mkdir()


def publish(store: Store) -> None:
    folder, new = store.folder, store.catalogue
    try:
        before = catalogue.read(folder, Catalogue).all_files()
    except Damaged:
        before = {str(path.relative_to(folder)) for path in folder.glob("parts/*/*")}
    files = new.all_files()
    for file in before - files:
        with suppress(FileNotFoundError):
            os.utime(folder / file)  # Its time says when it was replaced.
    for changed in {(folder / file).parent for file in files - before} | {folder / "parts"}:
        sync_folder(changed)
    new.saved = datetime.now(UTC)
    _save(folder, new)


def tidy(store: Store) -> None:
    """Ends a round. It also mends what a crash, or moving the site, has left."""
    if not _are_entrances_current(store):
        _write_entrances(store)
    _sweep(store.folder, store.catalogue.all_files())


def _are_entrances_current(store: Store) -> bool:
    try:
        script = (store.folder / SCRIPT).read_text(encoding="utf-8")
    except (FileNotFoundError, UnicodeDecodeError):
        return False
    return script == _script(store) and (store.folder / DATABASE).exists()


def _write_entrances(store: Store) -> None:
    """For analysts' own DuckDB. Replacing a file needs no lock on it, so none can be in the way."""
    script, draft = _script(store), store.scratch / DATABASE
    draft.unlink(missing_ok=True)
    with store.duck.cursor() as duck:
        duck.execute(f"ATTACH {quoted(draft)} AS draft (STORAGE_VERSION '{_STORAGE_VERSION}')")
        try:
            duck.execute(f"USE draft; BEGIN; {script} COMMIT; USE memory")
        finally:
            store.duck.execute("DETACH draft")
    draft.chmod(0o444)
    (store.folder / f"{DATABASE}.wal").unlink(missing_ok=True)  # If someone wrote in the last.
    draft.replace(store.folder / DATABASE)
    with replacing(store.folder / SCRIPT, _READABLE) as file:
        file.write(script.encode())


def _script(store: Store) -> str:
    return "".join(f"{statement};\n" for statement in tables.definitions(store.scan))


def _save(folder: Path, saved: Catalogue) -> None:
    with replacing(folder / catalogue.NAME, _READABLE) as file:
        file.write(msgspec.json.encode(saved))
    sync_folder(folder)


def _sweep(folder: Path, needed: set[str]) -> None:
    due = time.time() - REPLACED_PARTS_STAY_S
    for path in folder.glob("parts/*/*"):
        if f"parts/{path.parent.name}/{path.name}" not in needed and path.stat().st_mtime < due:
            path.unlink()
