"""A whole site as one zip file, made while it runs.

Each part is copied after the parts that can name it: the state, the analysts' tables, EVENTS,
TELEMETRY, the photos, and then the folder with its keys and maps.
"""

import asyncio
import fcntl
import shutil
import sqlite3
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import aclosing, closing
from datetime import UTC, datetime
from pathlib import Path

import msgspec

from bus import reader, snapshots, streams
from bus.connection import Bus
from bus.errors import BusError
from bus.files import replacing, sync_folder
from bus.photos import photos_stream
from greentunnel import access
from greentunnel.analytics import catalogue
from greentunnel.errors import BadInput
from greentunnel.release import VERSION
from greentunnel.site import Site

FORMAT = 1
MANIFEST, FOLDER = "backup.json", "site"
# The log comes as snapshots, and where it was kept is no business of its copy.
_LEFT_OUT = ("run", "log", "cluster", "snapshots", "analytics", "keys/nats.url", "keys/nats.creds")
_TRIES = 5
_SQLITE = b"SQLite format 3\0"


class Manifest(msgspec.Struct):
    format: int
    release: str
    made: datetime
    streams: list[snapshots.Description]


def stream_part(name: str) -> str:
    return f"streams/{name}"


async def back_up(site: Site, output: Path) -> Manifest:
    _check_output(site, output)
    try:
        with (
            replacing(output) as file,
            zipfile.ZipFile(file, "w", strict_timestamps=False) as archive,
        ):
            for state in sorted(site.snapshots.glob("*.snapshot"))[-1:]:
                archive.write(state, f"{FOLDER}/snapshots/{state.name}", zipfile.ZIP_DEFLATED)
            await asyncio.to_thread(_copy_tables, site, archive)
            async with access.visiting(site) as bus:
                manifest = Manifest(FORMAT, VERSION, datetime.now(UTC), [])
                present = await snapshots.names(bus)
                for name in (
                    streams.events_stream(bus),
                    streams.telemetry_stream(bus),
                    photos_stream(bus),
                ):
                    if name in present:
                        manifest.streams.append(
                            await _copy_stream(bus, name, archive, output.parent)
                        )
            await asyncio.to_thread(_copy_folder, site, archive)
            archive.writestr(MANIFEST, msgspec.json.encode(manifest))
        sync_folder(output.parent)
    except (OSError, sqlite3.Error) as error:
        raise BadInput(f"cannot back {site.folder} up to {output}: {error}") from error
    return manifest


def _check_output(site: Site, output: Path) -> None:
    if output.exists() or output.resolve().is_relative_to(site.folder.resolve()):
        raise BadInput(f"{output} exists, or lies in the site; name another file")


async def _copy_stream(
    bus: Bus, name: str, archive: zipfile.ZipFile, scratch: Path
) -> snapshots.Description:
    for _ in range(_TRIES):
        with tempfile.TemporaryFile(dir=scratch) as copy:
            description = await snapshots.save(bus, name, copy)
            if name != streams.events_stream(bus) or await _is_whole(
                bus, description["state"]["last_seq"]
            ):
                copy.seek(0)
                with archive.open(stream_part(name), "w", force_zip64=True) as member:
                    await asyncio.to_thread(shutil.copyfileobj, copy, member)
                return description
    raise BusError(f"each of {_TRIES} copies of {name} ended within a decision; try again")


async def _is_whole(bus: Bus, last: int) -> bool:
    async with aclosing(reader.read(bus, streams.events_stream(bus), last)) as later:
        following = await anext(later, None)
    return following is None or following.subject.split(".")[2] == "decided"


def _copy_tables(site: Site, archive: zipfile.ZipFile) -> None:
    """They hold the only copy of expired telemetry. Their projector waits meanwhile."""
    folder = catalogue.folder_of(site)
    if (folder / catalogue.NAME).exists():
        with (folder / catalogue.LOCK).open("a") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            for path in (folder / catalogue.NAME, *folder.glob("parts/*/*")):
                archive.write(path, f"{FOLDER}/{path.relative_to(folder.parent)}")


def _copy_folder(site: Site, archive: zipfile.ZipFile) -> None:
    for path in _files(site.folder, site.folder):
        name = f"{FOLDER}/{path.relative_to(site.folder)}"
        if path.suffix == ".db" and _is_sqlite(path):
            with (
                closing(sqlite3.connect(path)) as database,
                closing(sqlite3.connect(":memory:")) as copy,
            ):
                database.backup(copy)
                archive.writestr(name, copy.serialize())
        else:
            try:
                archive.write(path, name)
            except FileNotFoundError:  # A key that has just been forgotten.
                continue


def _is_sqlite(path: Path) -> bool:
    """An analyst's own DuckDB file may end in .db too."""
    with path.open("rb") as file:
        return file.read(len(_SQLITE)) == _SQLITE


def _files(root: Path, folder: Path) -> Iterator[Path]:
    for path in sorted(folder.iterdir()):
        is_passing = path.name.startswith(".") or path.name.endswith(
            (".partial", "-journal", ".lock")
        )
        if not is_passing and path.relative_to(root).as_posix() not in _LEFT_OUT:
            yield from _files(root, path) if path.is_dir() else [path]
