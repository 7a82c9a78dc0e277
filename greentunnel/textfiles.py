"""Text files as people save them."""

import codecs
import re
from pathlib import Path
from typing import NamedTuple

from greentunnel.errors import BadInput

LARGEST_MB = 50.0
UNREADABLE = "\ufffd"  # Stands where a byte could not be read.

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_WESTERN = "cp1252"
# No Western word has four accents in a row, though a rule of dashes may be as long. In Japanese,
# the second byte of a character may be ASCII.
_OTHER_SCRIPT = re.compile(rb"([\x80-\xff])(?!\1)[\x80-\xff]{3}|(?:[\x81-\x9f][@-~\x80-\xfc]){3}")


class Decoded(NamedTuple):
    text: str
    doubt: str | None = None  # What had to be guessed or could not be read, for the user's eyes.


def read_bytes(path: Path, largest_mb: float = LARGEST_MB) -> bytes:
    limit = int(largest_mb * 1e6)
    try:
        with path.open("rb") as file:
            # A pipe has no size to ask for.
            if path.stat().st_size > limit or len(data := file.read(limit + 1)) > limit:
                raise BadInput(f"{path} is larger than the limit of {largest_mb:g} MB")
    except OSError as error:
        raise BadInput(f"cannot read {path}: {error.strerror}") from error
    return data


def read_text(path: Path, *, fallback: str | None = None) -> str:
    """Reads UTF-8, -16 or -32 with any line ending. Anything else needs a `fallback` encoding."""
    data = read_bytes(path)
    encoding = _marked(data) or "utf-8"
    try:
        return _tidy(data.decode(encoding))
    except UnicodeDecodeError as error:
        if fallback is None:
            line, wanted = _line_of(error, encoding), encoding.upper()
            raise BadInput(f"{path}, line {line}: this is not {wanted}; save it as that") from error
        return _tidy(data.decode(fallback, errors="replace"))


def decode(data: bytes, encoding: str | None = None) -> Decoded:
    """A byte-order mark outranks `encoding`. With neither, it is UTF-8 or else a guess."""
    known = _marked(data) or encoding
    encoding = known or "utf-8"
    try:
        return Decoded(_tidy(data.decode(encoding)))
    except UnicodeDecodeError as error:
        text, line = _tidy(data.decode(encoding, errors="replace")), _line_of(error, encoding)
        first = error.start
    except (LookupError, ValueError) as error:
        raise BadInput(f"unknown encoding {encoding!r}; try one like cp1250 or utf-8") from error
    stray = text.count(UNREADABLE)
    # Text in a code page is hardly ever valid UTF-8 by chance, let alone half of it.
    if known or len(text) - len(text.encode("ascii", "ignore")) >= 2 * stray:
        return Decoded(text, f"line {line} has a byte that is not {encoding.upper()}")
    if _OTHER_SCRIPT.search(data):
        cure = "give its --encoding, such as cp1251 (Cyrillic), cp932 (Japanese) or gbk"
        return Decoded(text, f"line {line} is neither UTF-8 nor Western European: {cure}")
    before = re.split(rb"[\s,;|\"]", data[max(first - 20, 0) : first])[-1]
    word = before + re.split(rb"[\s,;|\"]", data[first : first + 20])[0]
    return Decoded(
        _tidy(data.decode(_WESTERN, errors="replace")),
        f"it is not UTF-8, so Windows-1252 was guessed, in which line {line} has "
        f"{word.decode(_WESTERN, errors='replace')!r}; if that is wrong, give --encoding",
    )


def _marked(data: bytes) -> str | None:
    found = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if found is None and 0 in data[:2]:
        return "utf-16-be" if data[0] == 0 else "utf-16-le"
    return found


def _line_of(error: UnicodeDecodeError, encoding: str) -> int:
    return _tidy(error.object[: error.start].decode(encoding, errors="replace")).count("\n") + 1


def _tidy(text: str) -> str:
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text.lstrip("\ufeff").rstrip("\x1a")
