"""Something on the map that a caller can name."""

from typing import Literal

import msgspec

from roads.geo import Point


class Place(msgspec.Struct, frozen=True, omit_defaults=True):
    """Holds facts as they were mapped, so the rules of search can change under a stored map."""

    label: str
    """What an operator reads. Unique on its map, and resolves to this place when typed back."""
    kind: Literal["address", "corner", "street", "place"]
    lat: float
    lon: float
    names: tuple[str, ...] = ()
    """Its own names, or its street's if it is an address or a corner. The usual one is first."""
    cross_names: tuple[str, ...] = ()
    """The names of a corner's other street."""
    numbers: tuple[str, ...] = ()
    """An address's house number, then any others that the same house goes by."""
    localities: tuple[str, ...] = ()
    """The town and districts that it is known to lie in."""
    postcode: str = ""
    category: str = ""
    """What a named place is, such as "school" or "suburb"."""
    street: str = ""
    """The street in a named place's address."""

    @property
    def point(self) -> Point:
        return Point(self.lat, self.lon)
