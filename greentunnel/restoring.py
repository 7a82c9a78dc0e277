"""Makes a site from a backup. If that fails, the folder and the server are left as they were."""

import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import AsyncExitStack, contextmanager
from pathlib import Path, PurePosixPath

import structlog

from bus import formats, jetstream, snapshots
from bus.connection import Bus
from bus.errors import BusError
from bus.files import replacing, sync_folder
from greentunnel import access
from greentunnel.analytics import catalogue
from greentunnel.backups import FOLDER, FORMAT, MANIFEST, Manifest, stream_part
from greentunnel.errors import BadInput
from greentunnel.site import IDENTITY, Site, check_empty

_DAMAGE = (zipfile.BadZipFile, zlib.error, KeyError, EOFError, *formats.MALFORMED)

log = structlog.get_logger()


async def restore(
    backup: Path, folder: Path, nats: str | None, credentials: Path | None
) -> Manifest:
    check_empty(folder)
    try:
        with zipfile.ZipFile(backup) as archive:
            manifest = _manifest(backup, archive)
            with _filling(folder) as draft:
                site = _unpack(archive, draft)
                if nats:
                    await access.use_existing_server(site, nats, credentials)
                replicas = site.settings.log.replicas if nats else 1
                await _restore_streams(site, archive, manifest, replicas)
    except _DAMAGE as error:
        raise BadInput(f"{backup} is not a whole backup: {error}") from error
    except OSError as error:
        raise BadInput(f"cannot restore {backup} to {folder}: {error}") from error
    if not nats:
        _keep_one_copy(Site(folder))
    return manifest


def _manifest(backup: Path, archive: zipfile.ZipFile) -> Manifest:
    data = archive.read(MANIFEST)
    manifest = formats.decode(data, Manifest, newest=FORMAT, source=backup, refusal=BadInput)
    if damaged := archive.testzip():
        raise BadInput(f"{backup} is damaged, in {damaged}")
    return manifest


@contextmanager
def _filling(folder: Path) -> Iterator[Path]:
    """The draft lies inside the folder, which may be a mount point or the working directory."""
    is_new = not folder.exists()
    folder.mkdir(parents=True, exist_ok=True)
    try:
        with tempfile.TemporaryDirectory(dir=folder, prefix=".restoring-") as draft:
            yield Path(draft)
            # The identity comes last, since it is what makes the folder a site.
            for path in sorted(Path(draft).iterdir(), key=lambda path: path.name == IDENTITY):
                path.replace(folder / path.name)
        sync_folder(folder)
    finally:
        if is_new and not any(folder.iterdir()):
            folder.rmdir()


def _unpack(archive: zipfile.ZipFile, folder: Path) -> Site:
    for info in archive.infolist():
        first, *rest = PurePosixPath(info.filename).parts or ("",)
        if first == FOLDER and rest and ".." not in rest and not info.is_dir():
            path, mode = folder.joinpath(*rest), info.external_attr >> 16 & 0o644 | 0o600
            path.parent.mkdir(parents=True, exist_ok=True)
            with archive.open(info) as member, replacing(path, mode) as file:
                shutil.copyfileobj(member, file)
    site = Site(folder)
    private = {site.keys: 0o700, site.snapshots: 0o700, catalogue.folder_of(site): catalogue.MODE}
    for path, mode in private.items():
        if path.exists():
            path.chmod(mode)
    return site


async def _restore_streams(
    site: Site, archive: zipfile.ZipFile, manifest: Manifest, replicas: int
) -> None:
    async with access.visiting(site) as bus, AsyncExitStack() as undoing:
        wanted = [each["config"]["name"] for each in manifest.streams]
        if taken := set(wanted) & set(await snapshots.names(bus)):
            raise BadInput(
                f"the server has {', '.join(sorted(taken))} already; nothing is replaced"
            )
        for name, description in zip(wanted, manifest.streams, strict=True):
            with archive.open(stream_part(name)) as member:
                await snapshots.restore(bus, description, member, replicas)
            undoing.push_async_callback(_take_back, bus, name)
        undoing.pop_all()


async def _take_back(bus: Bus, stream: str) -> None:
    try:
        await jetstream.api(bus, f"STREAM.DELETE.{stream}")
    except BusError as error:
        log.error("Delete this stream before restoring again", stream=stream, cause=str(error))


def _keep_one_copy(site: Site) -> None:
    """The embedded server cannot keep more, so a cluster's settings would not start."""
    try:
        if site.settings.log.replicas != 1:
            site.set_replicas(1)
            log.warning("The site now keeps its own log, so replicas is set to 1")
    except BadInput as error:
        log.warning("Mend the settings before serving it", cause=str(error))
