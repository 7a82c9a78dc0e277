"""Takes a name apart, so that "NW 5th Ave" and "Northwest Fifth Avenue" come out equal."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from roads.places import vocabulary
from roads.places.spelling import run_together, split_words

_ORDINAL = re.compile(r"(\d+)(?:st|nd|rd|th|я|и|ая|ыи|ии|ои)")
_COMPOUND = re.compile(r"(.{3,}?)(strasse|straat|str|gasse|platz|allee|weg)")
_HYPHENATED = {("пр", "т"): "проспект", ("пр", "д"): "проезд", ("б", "р"): "бульвар"}


class Name(NamedTuple):
    core: str
    street_type: str = ""
    direction: str = ""


@lru_cache(maxsize=1 << 16)
def name_of(text: str) -> Name:
    return parse_name(split_words(text))


def parse_name(words: Sequence[str]) -> Name:
    """Always leaves a core: "North Road" is the road called North, with no direction."""
    rest = standard_words(words)
    direction = _take(rest, -1, vocabulary.DIRECTIONS) if len(rest) > 2 else ""
    street_type = _take(rest, -1, vocabulary.TYPES_LAST)
    if not street_type and (street_type := _take(rest, 0, vocabulary.TYPES_FIRST)):
        # Where the type comes first, the "S." of "Rua S. João" is a saint.
        rest = ["sao" if word == "south" else word for word in rest[:-1]] + rest[-1:]
    else:
        street_type = street_type or _take(rest, 1, vocabulary.TYPES_ANYWHERE)
        direction = direction or _take(rest, 0, vocabulary.DIRECTIONS)
    core = [word for word in rest[:-1] if word not in vocabulary.PARTICLES] + rest[-1:]
    return Name(run_together(core), street_type, direction)


def standard_words(words: Sequence[str]) -> list[str]:
    """The words with one spelling for each abbreviation, ordinal and compass point."""
    standard: list[str] = []
    for word in words:
        previous = standard[-1] if standard else ""
        spelled = _standard(word)
        if previous.isdigit() and word in vocabulary.ORDINAL_ENDINGS:
            # A Russian ordinal may stand before or after the name.
            standard.insert(0, standard.pop())
        elif previous in ("north", "south") and spelled[0] in ("east", "west"):
            standard[-1] += spelled[0]
        elif joined := _JOINED.get((previous, word)):
            standard[-1] = joined
        else:
            standard += spelled
    return standard


@lru_cache(maxsize=1 << 16)
def _standard(word: str) -> tuple[str, ...]:
    if word in vocabulary.STANDARD_SPELLING:
        return (vocabulary.STANDARD_SPELLING[word],)
    if ordinal := _ORDINAL.fullmatch(word):
        return (ordinal[1],)
    if compound := _COMPOUND.fullmatch(word):
        return (*_standard(compound[1]), *_standard(compound[2]))
    return (word,)


_JOINED = {(_standard(first)[0], last): word for (first, last), word in _HYPHENATED.items()}


def _take(words: list[str], index: int, wanted: frozenset[str]) -> str:
    return words.pop(index) if len(words) > 1 and words[index] in wanted else ""
