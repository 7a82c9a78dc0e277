"""A recording's file: a zip of JSON and compiled maps, with the SHA-256 of each."""

import hashlib
import io
import re
import shutil
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import IO

import msgspec
from msgspec import Struct

from bus import formats
from bus.files import replacing
from events.message import Id, Name, Time
from greentunnel.errors import BadInput
from greentunnel.recordings import upgrades
from roads import mapfile

SUFFIX = ".gtrec"
MANIFEST, STATE, STEPS, DETAILS = "recording.json", "state.json", "steps.jsonl", "details.json"
_SUMS = "SHA256SUMS"

LARGEST_FILE_BYTES = 2**29
LARGEST_STEPS_BYTES = 2**31  # They are read a line at a time.
_LARGEST_PART_BYTES = 2**28  # Any other part, and a map once unpacked.
_LARGEST_JSON_BYTES = 2**26  # A line of the steps, or one of the other JSON parts.
_MOST_PARTS = 64
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError)


class BadRecording(BadInput):
    """The file cannot be used. The message says why."""


class Manifest(Struct, kw_only=True):
    format: int
    release: Name
    incident: Id
    start: Time
    end: Time
    closed: bool  # Otherwise the incident was still open.
    personal: bool
    blind_until: Time | None  # Decisions before this lack telemetry that had expired.
    message_versions: dict[str, int]  # Of those inside the state.


def map_part(digest: str) -> str:
    return f"maps/{digest}{mapfile.SUFFIX}"


def write_archive(path: Path, parts: Mapping[str, IO[bytes]]) -> None:
    sums = ""
    for name, part in parts.items():
        if (size := part.seek(0, 2)) > _limit(name):
            raise BadInput(f"{name} would take {size:,} bytes, which no release would open")
        part.seek(0)
        sums += f"{_sha256(part)}  {name}\n"
    with replacing(path) as file:
        with zipfile.ZipFile(file, "w") as packed:
            for name, part in {**parts, _SUMS: io.BytesIO(sums.encode())}.items():
                info = zipfile.ZipInfo(name)
                info.compress_type, info.file_size = zipfile.ZIP_DEFLATED, part.seek(0, 2)
                part.seek(0)
                with packed.open(info, "w") as member:
                    shutil.copyfileobj(part, member)
        if file.tell() > LARGEST_FILE_BYTES:
            raise BadInput(f"the recording would be over {LARGEST_FILE_BYTES:,} bytes")


class Archive:
    """It is checked whole on opening, and no part is ever unpacked under its own name."""

    def __init__(self, path: Path) -> None:
        self.path = path
        data = self._contents()
        with self._undamaged():
            self._zip = zipfile.ZipFile(io.BytesIO(data))
            self.names = self._zip.namelist()
            self.manifest = self._manifest()
            self._check_sums()

    def read(self, name: str) -> bytes:
        with self._undamaged(), self._open(name) as part:
            return part.read(_limit(name))

    def lines(self, name: str) -> Iterator[bytes]:
        with self._open(name) as part, io.BufferedReader(part) as buffered:  # type: ignore[type-var]
            while line := buffered.readline(_LARGEST_JSON_BYTES):
                yield line

    def read_map(self, digest: str) -> bytes:
        """A map is a zip too, so it gets bounds of its own."""
        data = self.read(map_part(digest))
        if hashlib.sha256(data).hexdigest() != digest:
            raise self.refusal(f"was altered: its map is not {digest}")
        with self._undamaged(), zipfile.ZipFile(io.BytesIO(data)) as inner:
            room = _LARGEST_PART_BYTES
            for info in inner.infolist():
                self._check_size(info, room)
                room -= info.file_size
                info.file_size += 1  # The checksum then fails if there is more than it declares.
                with inner.open(info) as member:
                    _sha256(member)
        return data

    def refusal(self, reason: str) -> BadRecording:
        return BadRecording(f"{self.path} {reason}")

    def _contents(self) -> bytes:
        try:
            with self.path.open("rb") as file:
                data = b"".join(_chunks(file, LARGEST_FILE_BYTES + 1))
        except OSError as error:
            raise BadRecording(f"cannot read {self.path}: {error.strerror}") from error
        if len(data) > LARGEST_FILE_BYTES:
            raise self.refusal(f"is over {LARGEST_FILE_BYTES:,} bytes, so it is no recording")
        if not data:
            raise self.refusal("is empty: copy it again")
        if not data.startswith(b"PK\x03\x04"[: len(data)]):
            raise self.refusal("is not a recording; `greentunnel recording export` makes one")
        if not zipfile.is_zipfile(io.BytesIO(data)):
            raise self.refusal(f"is truncated, after {len(data):,} bytes: copy it again")
        return data

    def _manifest(self) -> Manifest:
        if MANIFEST not in self.names:
            raise self.refusal(f"is a zip without {MANIFEST}, so it is no recording")
        data, present = self.read(MANIFEST), upgrades.present_format()
        found = formats.decode(
            data, Manifest, newest=present, source=self.path, refusal=BadRecording
        )
        if found.format < 1:
            raise self.refusal(f"is damaged: there is no format {found.format}")
        return found

    def _check_sums(self) -> None:
        if len(self.names) > _MOST_PARTS:
            raise self.refusal(f"has over {_MOST_PARTS} parts")
        sums = {n: digest for digest, n in re.findall(r"(\w+)  (.+)", self.read(_SUMS).decode())}
        if added := set(self.names) - {*sums, _SUMS}:
            raise self.refusal(f"was altered: {min(added)[:100]} has been added")
        for name, digest in sums.items():
            with self._open(name) as part:
                if _sha256(part) != digest:
                    raise self.refusal(f"was altered: {name} does not match its checksum")

    def _open(self, name: str) -> IO[bytes]:
        if name not in self.names:
            raise self.refusal(f"was altered: {name[:100]} is missing")
        self._check_size(self._zip.getinfo(name), _limit(name))
        return self._zip.open(name)

    def _check_size(self, info: zipfile.ZipInfo, limit: int) -> None:
        # Python stops at the declared size, but only these two methods stop before unpacking more.
        if info.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise self.refusal(f"was altered: {info.filename[:100]} is packed by another method")
        if info.file_size > limit:
            raise self.refusal(f"would unpack {info.filename[:100]} to over {limit:,} bytes")

    @contextmanager
    def _undamaged(self) -> Iterator[None]:
        try:
            yield
        except (*_DAMAGE, msgspec.DecodeError) as error:
            raise self.refusal(f"is damaged or was altered: {error}") from error


def _limit(name: str) -> int:
    if name == STEPS:
        return LARGEST_STEPS_BYTES
    return _LARGEST_PART_BYTES if name.endswith(mapfile.SUFFIX) else _LARGEST_JSON_BYTES


def _chunks(file: IO[bytes], most_bytes: int) -> Iterator[bytes]:
    while chunk := file.read(min(2**20, most_bytes)):
        most_bytes -= len(chunk)
        yield chunk


def _sha256(part: IO[bytes]) -> str:
    digest = hashlib.sha256()
    for chunk in _chunks(part, LARGEST_STEPS_BYTES):
        digest.update(chunk)
    return digest.hexdigest()
