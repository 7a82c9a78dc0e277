"""Finds the names on a map that some typed words could mean, and says how well each fits."""

import heapq
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import product
from typing import NamedTuple

from rapidfuzz import fuzz, process
from rapidfuzz.distance import OSA

from roads.places import vocabulary
from roads.places.names import Name, parse_name, standard_words
from roads.places.spelling import has_digit, is_slip, run_together, split_words

Words = tuple[str, ...]

# Costs. Each mistyped letter adds one to SHORTENED.
EXACT = 0
SHORTENED = 1
DIFFERENT = 20
PARTIAL = 40

# How many respellings of each word are tried, by how many words are mistyped.
MOST_CORRECTIONS = {1: 40, 2: 12, 3: 6}
MOST_COMPLETIONS = 200
# How many more words than the longest name may still spell it, as "N. W." spells "Northwest".
SPARE_WORDS = 4


class Fit(NamedTuple):
    cost: int
    sure: bool
    """Whether it may be acted on without asking, provided that nothing else fits as well."""


class _Correction(NamedTuple):
    word: str
    edits: int = 0
    sure: bool = True


class NameIndex:
    def __init__(self, texts: Iterable[str]) -> None:
        self.names: dict[str, Name] = {}
        self._by_core: dict[str, set[Name]] = defaultdict(set)
        self._by_letters: dict[str, set[Name]] = defaultdict(set)
        self._by_word: dict[str, set[Name]] = defaultdict(set)
        self._most_words = 0
        for text in texts:
            words = split_words(text)
            self._most_words = max(self._most_words, len(words) + SPARE_WORDS)
            name = self.names[text] = parse_name(words)
            self._by_core[name.core].add(name)
            self._by_letters[run_together(words)].add(name)
            for word in (*words, *standard_words(words)):
                self._by_word[word].add(name)
        self._known = {*self._by_word, *vocabulary.STANDARD_SPELLING, *vocabulary.PARTICLES}
        self._vocabulary = sorted(self._known)
        self._spellings = list(self._by_letters)
        self._corrections = lru_cache(maxsize=1024)(self._find_corrections)

    def match(self, words: Words) -> dict[Name, Fit]:
        """The names that the words spell out. Typos are considered only if none is spelled so."""
        if len(words) > self._most_words:
            return {}
        fits = dict(self._spelled(words))
        if any(fit.cost <= SHORTENED for fit in fits.values()):
            return fits
        for name in self._by_letters.get(run_together(words), ()):
            fits[name] = Fit(SHORTENED + 1, sure=True)
        for corrected in self._corrected(words):
            edits = sum(word.edits for word in corrected)
            sure = all(word.sure for word in corrected)
            for name, fit in self._spelled(tuple(word.word for word in corrected)):
                found = Fit(max(fit.cost, SHORTENED) + edits, sure and fit.sure)
                fits[name] = min(found, fits.get(name, found))
        return fits

    def complete(self, words: Words) -> dict[Name, Fit]:
        """Also the names that contain all the words, of which the last may be unfinished."""
        if not words:
            return {}
        holders = [
            self._by_word.get(word, set())
            for word in standard_words(words[:-1])
            if word not in vocabulary.PARTICLES
        ]
        names = self._starting_with(words[-1]).intersection(*holders)
        typed = parse_name(words).core
        likeliest = heapq.nsmallest(
            MOST_COMPLETIONS, names, key=lambda n: (not n.core.startswith(typed), len(n.core), n)
        )
        partial = {
            name: Fit(PARTIAL + rank, sure=False) for rank, name in enumerate(likeliest, start=1)
        }
        return partial | self.match(words)

    def resembling(self, words: Words, limit: int) -> list[Name]:
        """Names that merely look like the words, closest first."""
        close = process.extract(
            run_together(words), self._spellings, scorer=fuzz.ratio, limit=limit, score_cutoff=70
        )
        return [name for spelling, _, _ in close for name in sorted(self._by_letters[spelling])]

    def _spelled(self, words: Words) -> Iterator[tuple[Name, Fit]]:
        typed = parse_name(words)
        if typed.core:
            for name in self._by_core.get(typed.core, ()):
                yield name, _fit(typed, name)

    def _starting_with(self, prefix: str) -> set[Name]:
        first = bisect_left(self._vocabulary, prefix)
        end = bisect_left(self._vocabulary, prefix + "\U0010ffff")
        words = (*self._vocabulary[first:end], *standard_words([prefix]))
        return {name for word in words for name in self._by_word.get(word, ())}

    def _corrected(self, words: Words) -> Iterator[tuple[_Correction, ...]]:
        """Respells the words that the map does not know or, if it knows them all, any one."""
        unknown = {i for i, w in enumerate(words) if w not in self._known and not has_digit(w)}
        if len(unknown) > max(MOST_CORRECTIONS):
            return
        for suspects in [unknown] if unknown else [{i} for i in range(len(words))]:
            most = MOST_CORRECTIONS[len(suspects)]
            yield from product(
                *(
                    self._corrections(word, most) if i in suspects else [_Correction(word)]
                    for i, word in enumerate(words)
                )
            )

    def _find_corrections(self, typed: str, most: int) -> list[_Correction]:
        if len(typed) < 3 or has_digit(typed):
            return []
        close = process.extract(
            typed,
            self._vocabulary,
            scorer=OSA.distance,
            score_cutoff=1 if len(typed) < 6 else 2,
            limit=most + 1,
        )
        fewest = min((edits for _, edits, _ in close), default=0)
        closest = [word for word, edits, _ in close if edits == fewest]
        # "Northest" is either of two directions, even if only one of them has such a street.
        trusted = len(close) <= most and len(vocabulary.DIRECTIONS & {*closest}) < 2
        # A word that the map knows is its own closest, and so is never confidently respelled.
        return [
            _Correction(word, int(edits), trusted and word in closest and _may_mean(typed, word))
            for word, edits, _ in close
            if edits and not has_digit(word)
        ]


def _may_mean(typed: str, word: str) -> bool:
    if word in vocabulary.ORDINALS:
        return False
    is_street_type = word in vocabulary.TYPES_LAST or word in vocabulary.TYPES_FIRST
    return is_slip(typed, word) or (is_street_type and OSA.distance(typed, word) == 1)


def _fit(typed: Name, name: Name) -> Fit:
    """Leaving a part of a name out is forgiven. Giving a different one is not."""
    if typed == name:
        return Fit(EXACT, sure=True)
    same_type = typed.street_type in ("", name.street_type)
    spare_article = typed.street_type == "the" and not name.street_type
    if not (same_type or spare_article) or typed.direction not in ("", name.direction):
        return Fit(DIFFERENT, sure=False)
    # Locals drop a quadrant, but West Park Road is seldom called Park Road. And a bare "5" is
    # too little to stand for 5th Avenue.
    names_direction = typed.direction == name.direction or name.direction in vocabulary.QUADRANTS
    is_slight = len(typed.core) < 3 or typed.core.isdigit() or typed.core in vocabulary.DIRECTIONS
    is_bare = is_slight and typed == Name(typed.core)
    return Fit(SHORTENED, sure=names_direction and not is_bare)
