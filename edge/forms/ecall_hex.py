"""MSDs in hex, as people paste them."""

import re
from collections.abc import Iterator

from edge.forms.ecall import MAX_MSD_BYTES, Msd, announced_size, begins_msd, read_msd
from edge.forms.flaws import BadForm, quoted, refuse_oversized

MAX_HEX_BYTES = 8 * MAX_MSD_BYTES

_SEPARATORS = re.compile(r"""[\s,:;"'\ufeff\u200b-]+""")
_PREFIX = re.compile(r"[0\\]x", re.IGNORECASE)
_LONE_DIGIT = re.compile(r"\b0x([0-9a-f])\b", re.IGNORECASE)
_NOT_HEX = re.compile(r"[^0-9a-fA-F]")
# Enough to reach the position of any MSD without extensions.
_OPENING_DIGITS = 80


def read_msd_hex(text: str | bytes) -> Msd:
    refuse_oversized(text, MAX_HEX_BYTES, "an MSD in hex")
    digits = _digits(text if isinstance(text, str) else text.decode(errors="replace"))
    if stray := _NOT_HEX.search(digits):
        raise BadForm(f"an MSD is written in hex, and {quoted(stray[0])} is no hex digit")
    # A digit lost in the middle would shift all that follows, so none is guessed at.
    if len(digits) % 2:
        raise BadForm(f"the hex has an odd number of digits, {len(digits)}, so one is missing")
    return read_msd(bytes.fromhex(digits))


def split_msds(text: str) -> Iterator[tuple[int, str]]:
    """Each message with the number of its first line. The length in an MSD says where it ends."""
    numbered = [
        (number, digits)
        for number, line in enumerate(text.split("\n"), 1)
        if (digits := _digits(line.partition("#")[0]))
    ]
    lines = [digits for _, digits in numbered]
    at = 0
    while at < len(lines):
        first, message = numbered[at][0], lines[at]
        at += 1
        while at < len(lines) and _continues(message, lines, at):
            message += lines[at]
            at += 1
        yield first, message


def _continues(message: str, lines: list[str], at: int) -> bool:
    line = lines[at]
    if len(message) > MAX_HEX_BYTES or _NOT_HEX.search(message) or _NOT_HEX.search(line):
        return False
    size = announced_size(_octets(message[:6] + line[:6]))
    if size is None:
        return False
    if len(message) < 2 * size and begins_msd(_opening(lines, at)):
        return False
    # What reaches past the end is padding, or else the line belongs to another message.
    beyond = line[max(0, 2 * size - len(message)) :]
    return set(beyond.upper()) in (set(), {"0"}, {"F"})


def _opening(lines: list[str], at: int) -> bytes:
    digits = ""
    while at < len(lines) and len(digits) < _OPENING_DIGITS and not _NOT_HEX.search(lines[at]):
        digits += lines[at]
        at += 1
    return _octets(digits)


def _digits(text: str) -> str:
    words = _SEPARATORS.split(_LONE_DIGIT.sub(r"0\1", text))
    return "".join(_PREFIX.sub("", word) for word in words)


def _octets(digits: str) -> bytes:
    return bytes.fromhex(digits[: len(digits) // 2 * 2])
