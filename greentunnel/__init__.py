"""Green Tunnel's public Python API. The names here keep working in every later release.

Each is imported on first use, so a program pays only for what it touches.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from greentunnel.city import City as City
    from greentunnel.directions import Directions as Directions
    from roads.errors import BadMap as BadMap
    from roads.errors import BadPlace as BadPlace
    from roads.errors import NoRoute as NoRoute
    from roads.places.gazetteer import AmbiguousPlace as AmbiguousPlace

_HOMES = {
    "AmbiguousPlace": "roads.places.gazetteer",
    "BadMap": "roads.errors",
    "BadPlace": "roads.errors",
    "City": "greentunnel.city",
    "Directions": "greentunnel.directions",
    "NoRoute": "roads.errors",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'greentunnel' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)
