"""Weighs each code page by how strangely it would spell a text's words."""

import re
from collections.abc import Iterator
from functools import lru_cache
from itertools import islice, pairwise
from typing import NamedTuple

from greentunnel.codepages.languages import Language, languages

# What a word costs. One borrowed name must not settle the matter, and one odd spelling does.
_BORROWED, _ODD, _FOREIGN_LETTER, _NO_WORD = 1, 3, 5, 12
_CLEAR_LEAD, _WORST_MEAN = 3, 8
_MOST_WORDS, _WORDS_SOUGHT, _LONGEST_WORD = 300, 20_000, 60

# In Asian code pages, a character's second byte may be any from @ on.
_WORD = re.compile(rb"(?<![@-~])[@-~]*+[\x80-\xff][@-~\x80-\xff]*")
_UTF8 = re.compile(rb"[\xc2-\xdf][\x80-\xbf]|[\xe0-\xf4][\x80-\xbf]{2}")
_MARKS = "[‘“”„«»…•§€©®™]+"  # They stand beside a word, and never within one.
_BETWEEN_WORDS = re.compile(
    r"[\0-@\[-`{-\x7f\xa0’´–—°·،]+|(?<![A-Za-z])[\u3000-\u3002\u30fb\uff01-\uff5e]+"
    rf"|(?<![^\W\d]){_MARKS}|{_MARKS}(?![^\W\d])|^[¿¡](?=[A-Z])"
)
_SIGN = re.compile(r"[£½¼¾±×№]|k?m[²³]|µ[a-z]|(?:[^\Waeiou]{0,3}|av|exm)[ºª][nsew]?")


class Verdict(NamedTuple):
    pages: list[str]  # The likeliest, and any that it does not clearly beat. Empty if none fits.
    has_utf8: bool  # Some words are UTF-8, and would be garbled in any of them.


class _Reading(NamedTuple):
    page: str
    words: list[str]
    costs: tuple[int, ...]


def words_in(data: bytes) -> Iterator[re.Match[bytes]]:
    """Those that have a byte which is not ASCII."""
    return _WORD.finditer(data)


def weigh(data: bytes) -> Verdict:
    distinct = dict.fromkeys(word[0] for word in islice(words_in(data), _WORDS_SOUGHT))
    sample = [word[:_LONGEST_WORD] for word in islice(distinct, _MOST_WORDS)]
    readings = sorted((_read(sample, page) for page in languages()), key=lambda r: sum(r.costs))
    best = readings[0]
    fits = sum(best.costs) <= len(sample) * _WORST_MEAN
    return Verdict(
        [reading.page for reading in readings if fits and not _beats(best, reading)],
        any(_is_utf8(word[:_LONGEST_WORD], best.page) for word in _maybe_utf8(data)),
    )


def _beats(best: _Reading, rival: _Reading) -> bool:
    """Words that both spell alike hint at the language, but never outweigh the disputed ones."""
    disputed = [at for at, word in enumerate(best.words) if word != rival.words[at]]
    own, other = (sum(reading.costs[at] for at in disputed) for reading in (best, rival))
    return own <= other and sum(rival.costs) - sum(best.costs) >= _CLEAR_LEAD + own // 2


def _maybe_utf8(data: bytes) -> Iterator[bytes]:
    """Most files have no such word, and are not gone through word by word."""
    return (word[0] for word in words_in(data)) if _UTF8.search(data) else iter(())


@lru_cache(1024)
def _is_utf8(word: bytes, page: str) -> bool:
    """By chance, a short word of a code page may be valid UTF-8 too."""
    is_valid = "\ufffd" not in word.decode(errors="replace")
    return is_valid and _read([word], page).costs[0] >= _FOREIGN_LETTER


def _read(sample: list[bytes], page: str) -> _Reading:
    """As the language that suits the text best, with words borrowed from the page's others."""
    words = [word.decode(page, errors="replace") for word in sample]
    table = [[_cost_in(parts, each) for each in languages()[page]] for parts in map(_parts, words)]
    capped = ([min(cost, min(row) + _BORROWED) for cost in row] for row in table)
    return _Reading(page, words, min(zip(*capped, strict=True), key=sum, default=()))


def _parts(text: str) -> list[str]:
    parts = _BETWEEN_WORDS.split(text)
    return [part for part in parts if not part.isascii() and not _SIGN.fullmatch(part.lower())]


def _cost_in(parts: list[str], language: Language) -> int:
    cost = 0
    for part in parts:
        word = part.replace("İ", "i" if "ı" in language.letters else "?").lower()
        foreign = [letter for letter in word if letter not in language.letters]
        if any(not letter.isalpha() or letter.isascii() or letter in "ºªµƒ" for letter in foreign):
            return _NO_WORD
        cost += _FOREIGN_LETTER * len(foreign) + _ODD * len(language.odd.findall(word))
        cost += _FOREIGN_LETTER * _changes_of_case(part)
    return min(cost, _NO_WORD - 1)


def _changes_of_case(word: str) -> int:
    """A capital after a small letter, or a small letter after capitals, beyond ASCII."""
    letters = word.replace("ß", "")
    rises = sum(a.islower() and b.isupper() and not (a + b).isascii() for a, b in pairwise(letters))
    falls = (
        a.isupper() and b.isupper() and c.islower()
        for (a, b), c in zip(pairwise(letters), letters[2:], strict=False)
        if not (b + c).isascii()
    )
    return rises + sum(falls)
