"""Reads words as a name, an address and a corner, and lists the places that each could mean."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

from roads.places import numbers, vocabulary
from roads.places.name_index import DIFFERENT, EXACT, SHORTENED, Fit, Words
from roads.places.names import Name
from roads.places.place import Place
from roads.places.spelling import has_digit

LookUp = Callable[[Words], dict[Name, Fit]]
Filter = Callable[[Place], bool]

NEIGHBOURS_OFFERED = 4
LONGEST_NUMBER_WORDS = 8


class Match(NamedTuple):
    place: Place
    cost: int
    sure: bool
    missing_number: str = ""
    """The house number asked for, if this place is only offered in its stead."""


class Matcher:
    def __init__(self, places: Sequence[Place], names: Mapping[str, Name]) -> None:
        self._names = names
        self._named: dict[Name, list[Place]] = defaultdict(list)
        self._houses: dict[Name, list[Place]] = defaultdict(list)
        self._corners: dict[Name, list[Place]] = defaultdict(list)
        tables = {"address": self._houses, "corner": self._corners}
        for place in places:
            table = tables.get(place.kind, self._named)
            for name in {names[text] for text in place.names}:
                table[name].append(place)

    def matches(self, words: Words, look_up: LookUp, wanted: Filter) -> Iterator[Match]:
        for name, fit in look_up(words).items():
            for place in filter(wanted, self.called(name)):
                yield Match(place, *fit)
        for number, street in _numbers_and_streets(words):
            for name, fit in look_up(street).items():
                yield from self._addresses(number, name, fit, wanted)
        for first, second in street_pairs(words):
            one, other = look_up(first), look_up(second)
            for match in (*self._crossings(one, other), *self._crossings(other, one)):
                if wanted(match.place):
                    yield match

    def called(self, name: Name) -> list[Place]:
        """The streets and named places with this name."""
        return self._named.get(name, [])

    def _addresses(self, number: Words, street: Name, fit: Fit, wanted: Filter) -> list[Match]:
        key = numbers.number_key(number)
        houses = list(filter(wanted, self._houses.get(street, ())))
        found = [house for house in houses if key in numbers.stated_keys(house.numbers)]
        found = found or [house for house in houses if key in numbers.spanned_keys(house.numbers)]
        if found or not numbers.is_house_number(key):
            return [Match(house, *fit) for house in found]
        houses.sort(key=lambda house: numbers.gap(key, numbers.key_of(house.numbers[0])))
        offers = [*houses[:NEIGHBOURS_OFFERED], *filter(wanted, self.called(street))]
        return [Match(place, fit.cost, False, " ".join(number)) for place in offers]

    def _crossings(self, one: dict[Name, Fit], other: dict[Name, Fit]) -> Iterator[Match]:
        for name, fit in one.items():
            for corner in self._corners.get(name, ()):
                crossing = (self._names[text] for text in corner.cross_names)
                for cross_fit in (other[cross] for cross in crossing if cross in other):
                    # That the two streets meet confirms a name that was merely shortened.
                    sure = all(f.sure or f.cost == SHORTENED for f in (fit, cross_fit))
                    yield Match(corner, _joint_cost(fit.cost, cross_fit.cost), sure)


def _joint_cost(a: int, b: int) -> int:
    """Two shortened names cost no more than one, so that neither reading beats the other."""
    if EXACT in (a, b) or max(a, b) >= DIFFERENT:
        return a + b
    return a + b - SHORTENED


def street_pairs(words: Words) -> Iterator[tuple[Words, Words]]:
    """Every way to read the words as two streets."""
    opening = next((i for i, w in enumerate(words) if w not in vocabulary.CORNER_OPENERS), 0)
    # A street may itself begin with such a word, as Junction Road does.
    for start in range(opening + 1):
        for i in range(start + 1, len(words) - 1):
            if words[i] in vocabulary.CORNER_JOINERS:
                yield words[start:i], words[i + 1 :]
                if words[i + 1] in ("com", "con") and words[i + 2 :]:
                    yield words[start:i], words[i + 2 :]


def _numbers_and_streets(words: Words) -> Iterator[tuple[Words, Words]]:
    """Every way to read the words as a house number before or after a street."""
    for address in dict.fromkeys((words, _without_flat(words))):
        for size in range(1, min(len(address), LONGEST_NUMBER_WORDS + 1)):
            if any(map(has_digit, address[:size][:2])):
                yield address[:size], address[size:]
            if any(map(has_digit, address[-size:][:2])):
                yield address[-size:], address[:-size]


def _without_flat(words: Words) -> Words:
    """Drops a "flat 2", which picks out a door within the house."""
    for i, word in enumerate(words[:-1]):
        if word in vocabulary.UNIT_MARKERS and (has_digit(words[i + 1]) or len(words[i + 1]) == 1):
            return words[:i] + words[i + 2 :]
    return words
