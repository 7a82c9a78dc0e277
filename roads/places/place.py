"""Something on the map that a caller can name."""

from typing import Literal

import msgspec

from roads.geo import Point, distance_m

# A street this close to its namesake leads there, so mixing the two up does no harm.
NAMESAKE_NEARBY_M = 300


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
    town: str = ""
    """Which of those its address gives as its town."""
    postcode: str = ""
    category: str = ""
    """What a named place is, such as "school" or "suburb"."""
    street: str = ""
    """The street in a named place's address."""

    @property
    def point(self) -> Point:
        return Point(self.lat, self.lon)

    def is_contested_by(self, namesake: "Place") -> bool:
        """Whether "George" for this pub could just as well be short for a distant George Street."""
        is_distant = distance_m(self.point, namesake.point) > NAMESAKE_NEARBY_M
        return self.kind == "place" and namesake.kind == "street" and is_distant
