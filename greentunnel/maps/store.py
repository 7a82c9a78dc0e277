"""Every map that a site ever had in force, and the extracts behind them, by SHA-256."""

import hashlib
import shutil
from pathlib import Path

from bus.files import replacing, sync_folder
from roads.citymap import CityMap
from roads.errors import BadMap
from roads.mapfile import SUFFIX, read_map
from roads.sumo.net import is_net


class MapStore:
    def __init__(self, site: Path) -> None:
        self.folder, self._extracts = site / "maps", site / "extracts"
        self._latest: tuple[str, CityMap] | None = None

    def open(self, digest: str) -> CityMap:
        """Holds on to the latest only: whoever still works on an older one has it in hand."""
        latest = self._latest
        if latest is None or latest[0] != digest:
            latest = self._latest = digest, read_map(_checked(self.folder / f"{digest}{SUFFIX}"))
        return latest[1]

    def extract(self, digest: str) -> Path:
        return _checked(self._extracts / digest)

    def count(self) -> int:
        return len(list(self.folder.glob(f"*{SUFFIX}")))

    def keep_map(self, file: Path) -> str:
        return _keep(file, self.folder, SUFFIX)

    def keep_extract(self, file: Path) -> str | None:
        """None for a compiled map or a SUMO network, which cannot be corrected."""
        return None if file.suffix == SUFFIX or is_net(file) else _keep(file, self._extracts, "")


def digest_of(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _keep(file: Path, folder: Path, suffix: str) -> str:
    digest = digest_of(file)
    folder.mkdir(parents=True, exist_ok=True)
    with file.open("rb") as original, replacing(folder / f"{digest}{suffix}") as copy:
        shutil.copyfileobj(original, copy)
    sync_folder(folder)  # The log is about to name the file.
    return digest


def _checked(path: Path) -> Path:
    if not path.exists():
        raise BadMap(f"{path} is missing: restore it from a backup")
    if digest_of(path) != path.stem:
        raise BadMap(f"{path} is not the map that was adopted: restore it from a backup")
    return path
