"""A map to ask for routes, without a site."""

import re
from collections.abc import Callable
from pathlib import Path

from greentunnel.directions import Directions, directions
from roads.cache import open_map
from roads.geo import Point
from roads.router import Router

Place = str | tuple[float, float]

_DEGREES = r"([-+]?(?:\d+\.?\d*|\.\d+)(?:e-?\d+)?)°?"
_COORDINATES = re.compile(rf"\(?\s*{_DEGREES}(?:\s*[,;]\s*|\s+){_DEGREES}\s*\)?")


class City:
    """A place is `(lat, lon)`, `"lat,lon"`, or an address, corner or named place."""

    def __init__(
        self, map_file: Path | str, progress: Callable[[str], None] = lambda _: None
    ) -> None:
        self._router = Router(open_map(map_file, progress))

    def locate(self, place: Place) -> Point:
        if not isinstance(place, str):
            return Point(*place)
        if found := _COORDINATES.fullmatch(place.strip().replace("−", "-")):
            return Point(float(found[1]), float(found[2]))
        return self._router.city.gazetteer.resolve(place).point

    def route(self, start: Place, end: Place, heading_deg: float | None = None) -> Directions:
        """With a heading, the vehicle is moving, and the route starts that way."""
        return directions(self._router, self.locate(start), self.locate(end), heading_deg)
