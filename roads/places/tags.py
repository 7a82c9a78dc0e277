"""What an object's tags say about its names and its address."""

import re
from collections.abc import Iterable

from roads.osm.extract import Tags
from roads.places.spelling import fold

_NAME_KEY = re.compile(
    r"((alt|official|short|loc|int|nat|reg)_)?name(_\d|:(left|right|[a-z]{2,3}([-_]\w+)?))?"
)
_LOCALITY_KEYS = tuple(
    f"addr:{level}"
    for level in ("city", "town", "village", "hamlet", "suburb", "district", "neighbourhood")
)


def names_in(tags: Tags) -> tuple[str, ...]:
    """Every current name, the usual one first."""
    keys = [key for key in tags if "name" in key and _NAME_KEY.fullmatch(key)]
    if not keys:
        return ()
    keys.sort(key=lambda key: (key != "name", key))
    return distinct(name for key in keys for name in tags[key].split(";") if fold(name))


def localities_in(tags: Tags) -> tuple[str, ...]:
    return distinct(tags[key] for key in _LOCALITY_KEYS if key in tags)


def town_in(tags: Tags) -> str:
    return (tags.get("addr:city") or tags.get("addr:town") or tags.get("addr:village", "")).strip()


def street_in(tags: Tags) -> str:
    """The street or, where houses are numbered by village or estate, that."""
    return tags.get("addr:street") or tags.get("addr:place", "")


def distinct(texts: Iterable[str]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(filter(None, map(str.strip, texts))))
