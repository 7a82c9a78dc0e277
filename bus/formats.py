"""JSON files that carry a format number. One from a later release is refused before it is read."""

from pathlib import Path
from typing import TypeVar

import msgspec

Shape = TypeVar("Shape")

MALFORMED = (msgspec.DecodeError, UnicodeDecodeError, RecursionError)
_LONGEST_RELEASE = 40


class _Heading(msgspec.Struct):
    format: int
    release: object = None


def decode(
    data: bytes, shape: type[Shape], *, newest: int, source: Path, refusal: type[Exception]
) -> Shape:
    """Raises `refusal` for a format above `newest`, and one of `MALFORMED` for damage."""
    found = msgspec.json.decode(data, type=_Heading)
    if found.format > newest:
        named = isinstance(found.release, str)
        writer = f", from release {found.release!s:.{_LONGEST_RELEASE}}" if named else ""
        raise refusal(
            f"{source} has format {found.format}{writer}, and this release reads {newest}: "
            "upgrade it"
        )
    return msgspec.json.decode(data, type=shape)
