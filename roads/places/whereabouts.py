"""The words after a name that narrow it down: a town, a postcode, a street or a category."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from rapidfuzz import process
from rapidfuzz.distance import OSA

from roads.geo import Floats, Plane
from roads.places.name_index import Words
from roads.places.names import standard_words
from roads.places.place import Place
from roads.places.spelling import is_slip, run_together, split_words

# How far a settlement that is mapped as a point is taken to extend.
SETTLEMENT_REACH_M = {
    "city": 10_000,
    "town": 3_000,
    **dict.fromkeys(("borough", "suburb", "village"), 1_500),
    **dict.fromkeys(("quarter", "neighbourhood", "hamlet"), 700),
}
# How far a town or postcode is taken to extend beyond the places that are tagged with it.
LOCALITY_REACH_M = 1_500
POSTCODE_REACH_M = 300

MOST_HINTS = 4
LONGEST_HINT_WORDS = 6


class Reading(NamedTuple):
    """One way to divide a text into what is sought and hints at where it is."""

    words: Words
    hints: tuple[str, ...] = ()
    edits: int = 0


class Whereabouts:
    def __init__(self, places: Sequence[Place]) -> None:
        self._key = cache(lambda text: _key(split_words(text)))
        self._in_locality: dict[str, list[Place]] = defaultdict(list)
        self._in_postcode: dict[str, list[Place]] = defaultdict(list)
        self._settlements: dict[str, list[Place]] = defaultdict(list)
        self._postcode_keys = cache(_postcode_keys)
        self._coordinates: dict[str, Floats] = {}
        details = set()
        for place in places:
            for locality in place.localities:
                self._in_locality[self._key(locality)].append(place)
            for key in self._postcode_keys(place.postcode):
                self._in_postcode[key].append(place)
            if place.kind == "place":
                details |= {self._key(place.category), self._key(place.street)}
                if place.category in SETTLEMENT_REACH_M:
                    for key in set(map(self._key, place.names)):
                        self._settlements[key].append(place)
        self._address_towns = {self._key(place.town) for place in places}
        self._towns = sorted({*self._in_locality, *self._settlements})
        self._areas = {*self._towns, *self._in_postcode} - {""}
        self._hints = (self._areas | details) - {""}

    def readings(self, text: str) -> list[Reading]:
        """The whole text first, then what is left as each hint is taken off its end."""
        parts = [words for part in text.split(",") if (words := split_words(part))]
        readings = list(self._peeled(Reading(split_words(text))))
        leading: tuple[str, ...] = ()
        while len(parts) > 1 and _key(parts[0]) in self._areas and len(leading) < MOST_HINTS:
            leading += (_key(parts.pop(0)),)
            readings += self._peeled(Reading(sum(parts, ()), leading))
        return readings

    def agrees(self, place: Place, hints: Sequence[str]) -> bool:
        """Whether the place bears out every hint, or lies close by and says nothing else."""
        return all(self._agrees(place, hint) for hint in hints)

    def _agrees(self, place: Place, hint: str) -> bool:
        stated = map(self._key, (*place.localities, place.category, place.street))
        if hint in stated or hint in self._postcode_keys(place.postcode):
            return True
        if hint in self._in_postcode:
            tagged = self._in_postcode[hint]
            return not place.postcode and self._nearest_m(place, hint, tagged) < POSTCODE_REACH_M
        if tagged := self._in_locality.get(hint, []):
            # Giving only a suburb is no denial of the town around it.
            if place.town or (place.localities and hint not in self._address_towns):
                return False
            if self._nearest_m(place, hint, tagged) < LOCALITY_REACH_M:
                return True
        plane = Plane.around(place.point)
        return any(
            np.hypot(*plane.project(town.lat, town.lon)) < SETTLEMENT_REACH_M[town.category]
            for town in self._settlements.get(hint, ())
        )

    def _nearest_m(self, place: Place, hint: str, tagged: list[Place]) -> float:
        if hint not in self._coordinates:
            self._coordinates[hint] = np.array([[p.lat for p in tagged], [p.lon for p in tagged]])
        lat, lon = self._coordinates[hint]
        return float(np.hypot(*Plane.around(place.point).project(lat, lon)).min())

    def _peeled(self, reading: Reading) -> Iterator[Reading]:
        yield reading
        words, hints, edits = reading
        if len(hints) == MOST_HINTS:
            return
        for cut in range(max(1, len(words) - LONGEST_HINT_WORDS), len(words)):
            typed = _key(words[cut:])
            if hint := typed if typed in self._hints else self._mistyped_town(typed):
                yield from self._peeled(
                    Reading(words[:cut], (*hints, hint), edits + (hint != typed))
                )

    def _mistyped_town(self, typed: str) -> str:
        close = process.extract(typed, self._towns, scorer=OSA.distance, score_cutoff=1, limit=2)
        return close[0][0] if len(close) == 1 and is_slip(typed, close[0][0]) else ""


def _key(words: Words) -> str:
    return "".join(standard_words(words))


def _postcode_keys(postcode: str) -> set[str]:
    """The whole code and its first part, which is often all that a caller knows."""
    words = split_words(postcode)
    # A part as short as the "110" of "110 00" would be mistaken for a house number.
    district = words[:1] if words and (len(words[0]) > 3 or not words[0].isdigit()) else ()
    return {_key(words), run_together(district)} - {""}
