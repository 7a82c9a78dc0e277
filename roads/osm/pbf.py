"""Looks in a PBF file for the one damage that crashes libosmium: a zero byte within a string."""

import zlib
from collections.abc import Iterator
from pathlib import Path

_LARGEST_HEADER, _LARGEST_BLOCK = 2**16, 2**25  # As the format has them.
_DATA_SIZE, _RAW, _ZLIB, _KIND, _STRINGS = 3, 1, 3, 1, 1  # Numbers of protobuf fields.
_FIXED_BYTES = {1: 8, 5: 4}


def check_strings(path: Path) -> None:
    """Raises `ValueError` or `zlib.error`."""
    for block in _blocks(path):
        table = next((value for field, value in _fields(block) if field == _STRINGS), b"")
        for _, text in _fields(table) if isinstance(table, bytes) else ():
            if isinstance(text, bytes) and 0 in text:
                raise ValueError(f"the text {text[:40]!r} has a zero byte")


def _blocks(path: Path) -> Iterator[bytes]:
    """A file that is cut short is left for libosmium to refuse."""
    with path.open("rb") as file:
        while size := int.from_bytes(file.read(4)):
            header = dict(_fields(file.read(min(size, _LARGEST_HEADER))))
            if not isinstance(size_bytes := header.get(_DATA_SIZE), int):
                return
            blob = dict(_fields(file.read(min(size_bytes, _LARGEST_BLOCK))))
            if header.get(_KIND) == b"OSMHeader":
                continue
            if isinstance(raw := blob.get(_RAW), bytes):
                yield raw
            elif isinstance(packed := blob.get(_ZLIB), bytes):
                yield zlib.decompressobj().decompress(packed, _LARGEST_BLOCK)


def _fields(message: bytes) -> Iterator[tuple[int, int | bytes]]:
    at = 0
    while at < len(message):
        key, at = _varint(message, at)
        if key & 7 in _FIXED_BYTES:
            at += _FIXED_BYTES[key & 7]
            continue
        number, at = _varint(message, at)
        if key & 7 == 2:
            yield key >> 3, message[at : (at := at + number)]
        else:
            yield key >> 3, number


def _varint(message: bytes, at: int) -> tuple[int, int]:
    number = 0
    for index, byte in enumerate(message[at : at + 10]):
        number |= (byte & 0x7F) << 7 * index
        if byte < 0x80:
            return number, at + index + 1
    raise ValueError("a number in it has no end")
