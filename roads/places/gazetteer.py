"""Turns what an operator types into a place, or into a question. It never guesses."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cache, partial

from roads.errors import BadPlace
from roads.geo import distance_m
from roads.places.matching import LookUp, Match, Matcher, street_pairs
from roads.places.name_index import DIFFERENT, EXACT, SHORTENED, NameIndex
from roads.places.place import Place
from roads.places.spelling import fold, has_digit, split_words
from roads.places.whereabouts import Reading, Whereabouts

LONGEST_TEXT = 300
MOST_WORDS = 30
MOST_READINGS = 12
MOST_LISTED = 10
MOST_SUGGESTED = 5
SAME_CORNER_M = 50
POSTCODE_DIGITS = 5


class AmbiguousPlace(BadPlace):
    """The text fits several places, or fits one too loosely to act on. A person must choose."""

    def __init__(self, message: str, candidates: Sequence[Place] = ()) -> None:
        super().__init__(message)
        self.candidates = list(candidates)


class Gazetteer:
    def __init__(self, places: Sequence[Place]) -> None:
        texts = dict.fromkeys(text for p in places for text in p.names + p.cross_names)
        self._index = NameIndex(texts)
        self._matcher = Matcher(places, self._index.names)
        self._whereabouts = Whereabouts(places)
        self._labelled: dict[str, list[Place]] = defaultdict(list)
        for place in places:
            self._labelled[fold(place.label)].append(place)

    def search(self, text: str, limit: int = 10) -> list[Place]:
        """Places that the text means, begins or resembles, best first. Unusable text finds none."""
        if _fault(text) or limit < 1:
            return []
        matches = self._matches(text, self._index.complete)
        found = _distinct([*self._labelled.get(fold(text), ()), *(m.place for m in matches)])
        return (found or self._near_misses(text))[:limit]

    def resolve(self, text: str) -> Place:
        """The one place that the text means. Otherwise raises `AmbiguousPlace` or `BadPlace`."""
        labelled = self._labelled.get(fold(text), []) if len(text) < 10 * LONGEST_TEXT else []
        if len(labelled) == 1:
            return labelled[0]
        if fault := _fault(text):
            raise BadPlace(f"{fault}; type an address, a corner or the name of a place")
        if labelled:
            raise _question(text, [Match(place, EXACT, sure=True) for place in labelled])
        matches = self._matches(text, self._index.match)
        best = _contenders(matches)
        if best and _are_one_place(best):
            return best[0].place
        if any(match.sure for match in best):
            raise _question(text, best + [match for match in matches if match.cost == SHORTENED])
        if matches := matches or self._matches(text, self._index.complete):
            raise _question(text, matches)
        hint = "check the spelling, or try a corner or a landmark nearby"
        if near_misses := self._near_misses(text)[:MOST_SUGGESTED]:
            hint = f"the nearest matches are {_listed(near_misses)}"
        raise BadPlace(f"{_quoted(text)} was not found on the map; {hint}")

    def _matches(self, text: str, look_up: LookUp) -> list[Match]:
        look_up = cache(look_up)
        readings = self._whereabouts.readings(text)[:MOST_READINGS]
        matches = [match for reading in readings for match in self._read(reading, look_up)]
        # What follows a comma may be a town that is off the map, so it cannot just be ignored.
        parts = text.split(",")[:MOST_READINGS]
        while not matches and len(parts) > 1:
            parts.pop()
            matches = self._unconfirmed(Reading(split_words(",".join(parts))), look_up)
        return sorted(matches, key=lambda match: (match.cost, not match.sure))

    def _read(self, reading: Reading, look_up: LookUp) -> list[Match]:
        wanted = partial(self._whereabouts.agrees, hints=reading.hints)
        matches = _in_order(self._matcher.matches(reading.words, look_up, wanted))
        if reading.edits:
            return [m._replace(cost=max(m.cost, SHORTENED) + reading.edits) for m in matches]
        if reading.hints and not matches:
            return self._unconfirmed(reading, look_up)
        return matches

    def _unconfirmed(self, reading: Reading, look_up: LookUp) -> list[Match]:
        """What the words would mean without their hints."""
        matches = _in_order(self._matcher.matches(reading.words, look_up, lambda _: True))
        return [match._replace(cost=match.cost + DIFFERENT, sure=False) for match in matches]

    def _near_misses(self, text: str) -> list[Place]:
        """Names that look like the text, or the two streets of a corner that does not exist."""
        words = split_words(text)
        names = [
            name
            for pair in street_pairs(words)
            for street in pair
            for name, fit in sorted(self._index.match(street).items())
            if fit.sure
        ]
        names += self._index.resembling(tuple(w for w in words if not has_digit(w)), MOST_LISTED)
        return _distinct(place for name in names for place in self._matcher.called(name))


def _fault(text: str) -> str:
    if len(text) > LONGEST_TEXT or len(split_words(text)) > MOST_WORDS:
        return f"{_quoted(text)} is too long to be a place"
    return "" if fold(text) else "the place is empty: it has no letters or digits"


def _in_order(matches: Iterable[Match]) -> list[Match]:
    """By name, as sets come in no fixed order. Stand-ins for a number stay nearest first."""
    return sorted(matches, key=lambda match: match.place.names[:1] + match.place.cross_names[:1])


def _contenders(matches: list[Match]) -> list[Match]:
    """The best matches. Among typos, being one letter closer is not enough to win."""
    if not matches:
        return []
    lowest = matches[0].cost
    best = [match for match in matches if match.cost <= lowest + (lowest > SHORTENED)]
    if lowest == EXACT and any(match.sure and match.place.kind == "address" for match in best):
        return [match for match in best if match.sure]
    if lowest == EXACT:
        shortened = (match for match in matches if match.cost == SHORTENED)
        best += [match for match in shortened if best[0].place.is_contested_by(match.place)]
    if best[0].sure:
        # If it also reads as a postcode that fits, a number this long is that postcode.
        return [m for m in best if sum(map(str.isdigit, m.missing_number)) < POSTCODE_DIGITS]
    return best


def _are_one_place(matches: list[Match]) -> bool:
    """A junction where a street changes its name is several corners, but one place to go."""
    first = matches[0].place
    if any(match.missing_number for match in matches):
        return False
    return matches[0].sure and all(
        other == first
        or (
            other.kind == first.kind == "corner"
            and distance_m(first.point, other.point) < SAME_CORNER_M
        )
        for other, *_ in matches
    )


def _question(text: str, matches: list[Match]) -> AmbiguousPlace:
    candidates = _distinct(match.place for match in matches)
    if number := matches[0].missing_number:
        problem = f"the map has no number {number} for {_quoted(text)}"
    elif matches[0].sure:
        problem = f"{_quoted(text)} could be more than one place"
    else:
        problem = f"{_quoted(text)} is not a certain match"
    return AmbiguousPlace(f"{problem}; did you mean {_listed(candidates)}?", candidates)


def _distinct(places: Iterable[Place]) -> list[Place]:
    return list(dict.fromkeys(places))


def _listed(places: list[Place]) -> str:
    more = f" or one of {len(places) - MOST_LISTED} more" if len(places) > MOST_LISTED else ""
    return " or ".join(f'"{place.label}"' for place in places[:MOST_LISTED]) + more


def _quoted(text: str) -> str:
    shown = "".join(c if c.isprintable() else " " for c in text[:80]).strip()
    return f'"{shown}…"' if len(text) > 80 else f'"{shown}"'
