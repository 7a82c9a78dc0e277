"""Imports each map once. The cache goes by content, and can be deleted at any time."""

import functools
import hashlib
import os
import tempfile
from collections.abc import Callable
from pathlib import Path

from roads.citymap import CityMap
from roads.errors import BadMap
from roads.mapfile import SUFFIX, encode_map, read_map

Progress = Callable[[str], None]


def open_map(path: Path | str, progress: Progress = lambda _: None) -> CityMap:
    """Opens an OpenStreetMap extract, a SUMO network or a compiled map."""
    return compile_map(Path(path), progress)[1]


def compile_map(source: Path, progress: Progress) -> tuple[Path, CityMap]:
    """The compiled file for a source, and the map in it."""
    if source.suffix == SUFFIX:
        return source, read_map(source)
    try:
        with source.open("rb") as file:
            digest = hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise BadMap(f"cannot read the map {source}: {error.strerror}") from error
    cached = cache_folder() / f"{digest[:32]}-{_importer_digest()}{SUFFIX}"
    if cached.exists():
        try:
            return cached, read_map(cached)
        except BadMap as error:
            progress(f"Importing again, because {error}")

    # Only a first use pays for loading the importers.
    from roads.osm.importer import import_osm
    from roads.sumo.importer import import_sumo
    from roads.sumo.net import is_net

    data = encode_map((import_sumo if is_net(source) else import_osm)(source, progress))
    try:
        cached.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.NamedTemporaryFile(dir=cached.parent, delete=False) as partial:
            partial.write(data)
        Path(partial.name).replace(cached)
    except OSError as error:
        raise BadMap(
            f"cannot write the map cache in {cached.parent}: {error.strerror}. "
            "Set GREENTUNNEL_CACHE to a folder that you can write to."
        ) from error
    return cached, read_map(cached)


def cache_folder() -> Path:
    if folder := os.environ.get("GREENTUNNEL_CACHE"):
        return Path(folder)
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "greentunnel"


@functools.cache
def _importer_digest() -> str:
    """Changes with this package's code, so that no one has to remember to raise a version."""
    digest = hashlib.sha256()
    for module in sorted(Path(__file__).parent.rglob("*.py")):
        digest.update(module.read_bytes())
    return digest.hexdigest()[:8]
