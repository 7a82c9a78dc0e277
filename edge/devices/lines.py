"""Cuts a stream of bytes into lines, in bounded memory."""

import re

_ENDS = re.compile(rb"[\r\n]+")


class Lines:
    def __init__(self, longest_bytes: int) -> None:
        self._longest_bytes, self._held = longest_bytes, b""

    def feed(self, data: bytes) -> list[bytes]:
        """The lines that these bytes complete. Of one that is too long, only the end is kept."""
        *lines, rest = _ENDS.split(self._held + data)
        self._held = rest[-self._longest_bytes :]
        return [line[-self._longest_bytes :] for line in lines if line]
