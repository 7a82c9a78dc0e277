"""Which differences between two spellings do not matter, and which pass for a slip."""

import re
import unicodedata
from collections.abc import Iterable
from itertools import groupby

from rapidfuzz.distance import OSA

# Letters that Unicode does not take apart, and signs that are not simply a gap between words.
_RESPELLED = {
    **dict(zip("øłđðħıə", "olddhie", strict=True)),
    **dict.fromkeys("'’‘`´ʼʻ", ""),
    "æ": "ae",
    "œ": "oe",
    "þ": "th",
    "&": " and ",
    "№": " ",
}
# Accents, and Hebrew and Arabic vowel points. In other scripts a mark is part of the letter.
_ACCENT = re.compile("[\u0300-\u036f\u0591-\u05c7\u064b-\u065f]")
# A slash parts two streets, except within a house number such as 9/11 or 12/A.
_CORNER_SIGN = re.compile(r"[@+×\\]|(?<!\d)/|/(?!\d|[^\W\d]\b)")
_ROMAN_NUMERAL = re.compile("[ivx]+")


class _Folding(dict[int, str]):
    """A table for `str.translate` that works out each character when it first meets it."""

    def __missing__(self, code: int) -> str:
        character = chr(code)
        if character not in _RESPELLED:
            character = unicodedata.normalize("NFKD", character).casefold()
            character = unicodedata.normalize("NFKD", character)
        self[code] = "".join(map(_plain, character))
        return self[code]


def _plain(character: str) -> str:
    if character in _RESPELLED:
        return _RESPELLED[character]
    category = unicodedata.category(character)
    if category == "Nd":
        return str(unicodedata.digit(character))
    if category == "Cf" or _ACCENT.match(character):
        return ""
    return character if category[0] in "LMN" else " "


_FOLDING = _Folding()


def fold(text: str) -> str:
    """The text without case, accents or punctuation: "St. João's" becomes "st joaos"."""
    return " ".join(text.translate(_FOLDING).split())


def split_words(text: str) -> tuple[str, ...]:
    """The folded words, with "and" for every sign that can join two streets."""
    return tuple(fold(_CORNER_SIGN.sub("&", text)).split())


def run_together(words: Iterable[str]) -> str:
    """The words without spaces, except between digits: "12 5" must not become "125"."""
    joined = ""
    for word in words:
        joined += f" {word}" if joined[-1:].isdigit() and word[:1].isdigit() else word
    return joined


def has_digit(word: str) -> bool:
    return not word.isalpha() and any(map(str.isdigit, word))


def is_slip(typed: str, meant: str) -> bool:
    """Whether `typed` is so close to `meant` that it is unlikely to be some other name.

    Short words and first letters get little slack: Mill and Hill, Rhine and Rhone are streets.
    """
    if has_digit(typed + meant) or _ROMAN_NUMERAL.fullmatch(meant) or len(meant) < 4:
        return False
    edits = OSA.distance(typed, meant)
    if edits == 1 and (sorted(typed) == sorted(meant) or _undoubled(typed) == _undoubled(meant)):
        return True
    if typed[0] != meant[0]:
        return edits == 1 and len(meant) >= 8
    shortest = 6 if len(typed) == len(meant) else 5
    return edits <= (2 if len(meant) >= 10 else 1 if len(meant) >= shortest else 0)


def _undoubled(word: str) -> list[str]:
    return [letter for letter, _ in groupby(word)]
