"""The framing that NMEA 0183 and the TCM2 share: `$`, text, `*` and a checksum."""

import re
from functools import reduce
from operator import xor

from edge.devices.lines import Lines
from edge.devices.readings import Rejected

_LONGEST_BYTES = 4096  # A sentence has 82 or so, but binary may follow it on the same line.
_CHECKED = re.compile(rb"\$([ -)+-~]+)\*([0-9A-Fa-f]{2})")
_BARE = re.compile(rb"\$([A-Z]{5},[ -)+-~]*)")
_BARE_RUN = 4  # So many without a checksum, and none with, show a device that sends none.
_CUT_OFF = "it is cut off before its checksum"
NOT_A_SENTENCE = "this is not a sentence"


def checksum(text: bytes) -> int:
    return reduce(xor, text, 0)


class Sentences:
    """Gives the text between `$` and `*` of each sentence that arrived whole."""

    def __init__(self) -> None:
        self._lines = Lines(_LONGEST_BYTES)
        self._has_checksums: bool | None = None
        self._undecided: list[bytes] = []

    def feed(self, data: bytes) -> list[str | Rejected]:
        lines = self._lines.feed(data.replace(b"$", b"\n$"))
        return [found for line in lines for found in self._read(line)]

    def finish(self) -> list[str | Rejected]:
        """At the end of a capture."""
        return [*self.feed(b"\n"), *self._release()]

    def _read(self, line: bytes) -> list[str | Rejected]:
        if found := _CHECKED.match(line):
            return [*self._checked(found), *self._stray(line[found.end() :])]
        if not (found := _BARE.fullmatch(line.rstrip())):
            return [Rejected.of(line, _CUT_OFF)] if line[:1] == b"$" else self._stray(line)
        if self._has_checksums:
            return [Rejected.of(line, _CUT_OFF)]
        self._undecided.append(found[1])
        if len(self._undecided) >= _BARE_RUN:
            self._has_checksums = False
        return [] if self._has_checksums is None else self._release()

    def _checked(self, found: re.Match[bytes]) -> list[str | Rejected]:
        if checksum(found[1]) != int(found[2], 16):
            return [Rejected.of(found[0], "its checksum is wrong")]
        self._has_checksums = True
        return [*self._release(), found[1].decode()]

    def _release(self) -> list[str | Rejected]:
        held, self._undecided = self._undecided, []
        if self._has_checksums:
            return [Rejected.of(b"$" + text, _CUT_OFF) for text in held]
        return [text.decode() for text in held]

    @staticmethod
    def _stray(data: bytes) -> list[str | Rejected]:
        return [Rejected.of(data, NOT_A_SENTENCE)] if data.strip() else []
