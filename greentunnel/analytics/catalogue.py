"""The one file that says which parts make up the tables, and how far into the log they reach.

Parts never change, and this file is replaced whole. So rows and position are saved together, and
a reader needs no lock.
"""

from datetime import datetime
from pathlib import Path
from typing import NamedTuple, TypeVar

import msgspec
from msgspec import Struct

from bus import formats
from events.decisions import Mark
from greentunnel.errors import BadInput
from greentunnel.site import Site

FORMAT = 1
NAME, LOCK = "catalogue.json", "writer.lock"
MODE = 0o750  # Of the folder. Analysts are in the owner's group.
CURE = "`greentunnel analytics --rebuild` makes the tables anew, and keeps old telemetry"


class Damaged(BadInput):
    pass


class Progress(Struct):
    format: int = FORMAT
    events: Mark = Mark()
    telemetry: Mark = Mark()
    saved: datetime | None = None


class Part(NamedTuple):
    file: str  # From the tables' folder.
    rows: int


class Catalogue(Progress):
    parts: dict[str, list[Part]] = {}  # By table.
    unfinished: dict[str, Part] = {}  # The rows that can still change.
    ledger: msgspec.Raw = msgspec.Raw(b"{}")

    def files(self, table: str) -> list[str]:
        last = [self.unfinished[table]] if table in self.unfinished else []
        return [part.file for part in self.parts.get(table, []) + last]

    def all_files(self) -> set[str]:
        return {file for table in self.parts | self.unfinished for file in self.files(table)}


Shape = TypeVar("Shape", bound=Progress)


def folder_of(site: Site) -> Path:
    return site.folder.resolve() / "analytics"


def progress(site: Site) -> Progress:
    """How far the saved tables reach in each stream. It reads one file, and needs no DuckDB."""
    return read(folder_of(site), Progress)


def read(folder: Path, shape: type[Shape]) -> Shape:
    path = folder / NAME
    try:
        # It is written before the first part, so in this order a first start is never misjudged.
        has_parts = (folder / "parts").exists()
        if not has_parts and not path.exists():
            return shape()
        data = path.read_bytes()
        return formats.decode(data, shape, newest=FORMAT, source=path, refusal=BadInput)
    except (FileNotFoundError, *formats.MALFORMED) as error:
        raise Damaged(f"cannot read {path}: {error}; {CURE}") from error
    except OSError as error:
        raise BadInput(f"cannot read {path}: {error.strerror}") from error
