"""Gives each place a label that means no other.

A label typed back is trusted outright. So a place that shares any name with another is never
labelled by that name alone, or the bare name would silently choose between them.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Sequence
from functools import cache

from msgspec.structs import replace

from roads.places.names import Name, name_of
from roads.places.numbers import key_of, stated_keys
from roads.places.place import Place
from roads.places.spelling import fold, split_words
from roads.places.vocabulary import STANDARD_SPELLING, TYPES_FIRST

Neighbour = Callable[[Place], str]


def labelled(places: Sequence[Place], neighbour: Neighbour) -> list[Place]:
    """`neighbour` names a street near a place, for those that nothing else tells apart."""
    answering_to: dict[Hashable, list[Place]] = defaultdict(list)
    for place in places:
        for key in _keys(place):
            answering_to[key].append(place)
    shortened_to: dict[Name, list[Place]] = defaultdict(list)
    for street in (place for place in places if place.kind == "street"):
        for core, _, direction in map(name_of, street.names):
            for short in {Name(core), Name(core, direction=direction)}:
                shortened_to[short].append(street)

    def rivals(place: Place) -> list[Place]:
        found = [other for other in answering_to[_usual_key(place)] if other is not place]
        if place.kind == "place":
            found += filter(place.is_contested_by, shortened_to[name_of(place.names[0])])
        return found

    neighbour = cache(neighbour)
    labels = [_label(place, rivals(place), neighbour) for place in places]
    return [
        replace(place, label=label) for place, label in zip(places, _numbered(labels), strict=True)
    ]


def address_line(street: str, number: str) -> str:
    """The number comes first or last, as is usual in the language of the street's name."""
    return f"{number} {street}" if _takes_number_first(street) else f"{street}, {number}"


@cache
def _takes_number_first(street: str) -> bool:
    words = split_words(street)
    if not words or words[0] in ("the", "rue", "avenue", "boulevard"):
        return True
    is_continental = STANDARD_SPELLING.get(words[0]) in TYPES_FIRST
    is_german = words[-1].endswith(("strasse", "gasse", "weg", "platz", "straat"))
    return street.replace("’", "").isascii() and not is_continental and not is_german


def _keys(place: Place) -> set[Hashable]:
    """Everything that, typed in full, means this place."""
    names = set(map(name_of, place.names))
    if place.kind == "corner":
        return {frozenset((a, name_of(b))) for a in names for b in place.cross_names}
    return {(name, number) for name in names for number in stated_keys(place.numbers) or [""]}


def _usual_key(place: Place) -> Hashable:
    name = name_of(place.names[0])
    if place.kind == "corner":
        return frozenset((name, name_of(place.cross_names[0])))
    return name, key_of(place.numbers[0]) if place.numbers else ""


def _label(place: Place, rivals: list[Place], neighbour: Neighbour) -> str:
    title = _title(place)
    if not rivals:
        # A house's town is worth reading even when the map has no other such house.
        return ", ".join((title, *place.localities[:1])) if place.kind == "address" else title
    if place.category and all(rival.category != place.category for rival in rivals):
        return f"{title} ({place.category})"
    for locality in place.localities:
        if all(_is_outside(rival, locality, is_town=locality == place.town) for rival in rivals):
            return f"{title}, {locality}"
    if place.street and all(name_of(r.street) != name_of(place.street) for r in rivals):
        return f"{title}, {place.street}"
    if place.postcode and all(fold(r.postcode) not in ("", fold(place.postcode)) for r in rivals):
        return f"{title}, {place.postcode}"
    near = neighbour(place)
    if near and all(neighbour(rival) != near for rival in rivals):
        return f"{title}, near {near}"
    position = f"({place.lat:.5f}, {place.lon:.5f})"
    return f"{title}, near {near} {position}" if near else f"{title} {position}"


def _is_outside(place: Place, locality: str, is_town: bool) -> bool:
    is_known = place.town if is_town else place.localities
    return bool(is_known) and fold(locality) not in map(fold, place.localities)


def _title(place: Place) -> str:
    if place.kind == "address":
        return address_line(place.names[0], place.numbers[0])
    return " & ".join(place.names[:1] + place.cross_names[:1])


def _numbered(labels: list[str]) -> list[str]:
    """The last resort, as when a shop is named exactly like an address."""
    folded = list(map(fold, labels))
    counts = Counter(folded)
    taken = set(folded)
    unique = []
    for label, key in zip(labels, folded, strict=True):
        copy = 1
        while counts[key] > 1 and f"{key} option {copy}" in taken:
            copy += 1
        if counts[key] > 1:
            taken.add(f"{key} option {copy}")
        unique.append(f"{label} (option {copy})" if counts[key] > 1 else label)
    return unique
