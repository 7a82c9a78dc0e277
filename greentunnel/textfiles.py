"""Text files as people save them."""

import codecs
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from greentunnel.codepages.weighing import weigh, words_in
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
_MOST_READINGS_SHOWN = 4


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
    """A byte-order mark outranks `encoding`. With neither, it is UTF-8 or else a code page.

    A letter that could be either of two is not guessed, and comes out as `UNREADABLE`.
    """
    known = _marked(data) or encoding
    encoding = known or "utf-8"
    try:
        return Decoded(_tidy(data.decode(encoding)))
    except UnicodeDecodeError as error:
        text, line = _tidy(data.decode(encoding, errors="replace")), _line_of(error, encoding)
    except (LookupError, ValueError) as error:
        raise BadInput(f"unknown encoding {encoding!r}; try one like cp1250 or utf-8") from error
    # Text in a code page is hardly ever valid UTF-8 by chance, let alone half of it.
    is_half_valid = len(text) - len(text.encode("ascii", "ignore")) >= 2 * text.count(UNREADABLE)
    if known or is_half_valid or (verdict := weigh(data)).has_utf8:
        return Decoded(text, f"line {line} has a byte that is not {encoding.upper()}")
    if not verdict.pages:
        cure = "retype it, or give the file's --encoding"
        return Decoded(text, f"line {line} is not UTF-8, nor a word in a Windows code page: {cure}")
    return _in_code_page(data, verdict.pages)


def _in_code_page(data: bytes, pages: list[str]) -> Decoded:
    """Pages that spell this text alike need not be told apart."""
    page, text = pages[0], data.decode(pages[0], errors="replace")
    is_disputed = any(data.decode(other, errors="replace") != text for other in pages[1:])
    for word in words_in(data) if is_disputed else ():
        readings = {word[0].decode(page, errors="replace"): page for page in reversed(pages)}
        if len(readings) > 1:
            shown = sorted(readings, key=lambda text: pages.index(readings[text]))
            choice = (f"{text[:40]!r} in {readings[text]}" for text in shown[:_MOST_READINGS_SHOWN])
            return Decoded(
                _tidy(_as_agreed(data, pages)),
                f"line {_line_at(data, word.start())} is not UTF-8, and could be "
                f"{' or '.join(choice)}: give --encoding, or save it as UTF-8",
            )
    word = max(islice(words_in(data), 100), key=lambda each: _ways_to_read(each[0]))
    return Decoded(
        _tidy(text),
        f"it is not UTF-8, and its spelling is that of {page}, in which line "
        f"{_line_at(data, word.start())} has {word[0].decode(page, errors='replace')[:40]!r}; "
        "if that is wrong, give --encoding",
    )


def _ways_to_read(word: bytes) -> int:
    """The word that the Latin pages differ on is the one that would show a wrong choice."""
    return len({word.decode(page, "replace") for page in ("cp1250", "cp1252", "cp1254", "cp1257")})


def _as_agreed(data: bytes, pages: list[str]) -> str:
    letters = ({bytes([code]).decode(page, "replace") for page in pages} for code in range(256))
    return data.decode("latin-1").translate(
        [s.pop() if len(s) == 1 else UNREADABLE for s in letters]
    )


def _line_at(data: bytes, offset: int) -> int:
    return _tidy(data[:offset].decode("latin-1")).count("\n") + 1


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
