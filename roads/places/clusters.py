"""Gathers the pieces in which one real thing is often mapped."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import TypeVar

import shapely
from shapely.geometry.base import BaseGeometry

Item = TypeVar("Item")
Key = TypeVar("Key", bound=Hashable)


def grouped(items: Iterable[Item], key: Callable[[Item], Key]) -> dict[Key, list[Item]]:
    groups: dict[Key, list[Item]] = defaultdict(list)
    for item in items:
        groups[key(item)].append(item)
    return dict(groups)


def clusters(
    items: Sequence[Item], shape: Callable[[Item], BaseGeometry], gap_m: float
) -> list[list[Item]]:
    """The sets of items that are chained together by gaps no wider than `gap_m`, in order."""
    if len(items) < 2:
        return [[item] for item in items]
    shapes = [shape(item) for item in items]
    leaders = list(range(len(items)))

    def leader(i: int) -> int:
        while leaders[i] != i:
            leaders[i] = leaders[leaders[i]]
            i = leaders[i]
        return i

    pairs = shapely.STRtree(shapes).query(shapes, predicate="dwithin", distance=gap_m)
    for a, b in pairs.T.tolist():
        if a < b:
            leaders[leader(b)] = leader(a)
    return [[items[i] for i in group] for group in grouped(range(len(items)), leader).values()]
