"""House numbers: when two are the same, and which ones a list or a range covers."""

import re
from collections.abc import Iterable, Sequence
from functools import lru_cache

from roads.places.spelling import run_together, split_words
from roads.places.vocabulary import NUMBER_MARKERS

# Anything wider is more likely a block and a house, as in "37-120", than a row of doors.
WIDEST_RANGE = 40

_PARTS = {"корпус": "к", "корп": "к", "строение": "с", "стр": "с", "and": ""}
_LOOKALIKES = str.maketrans("аекс", "aekc")
_HOUSE_NUMBER = re.compile(r"(ev)?\d+( \d+|[^\W\d]\d+)*([^\W\d]|bis|ter)?")
_RANGE = re.compile(r"\s*(\d{1,6})\s*[-–]\s*(\d{1,6})\s*")


def number_key(words: Sequence[str]) -> str:
    """One spelling for "12 A" and "No. 12a", or for "9 к2" and "дом 9, корпус 2"."""
    if len(words) > 1 and words[0] in NUMBER_MARKERS:
        words = words[1:]
    return run_together(_PARTS.get(word, word) for word in words).translate(_LOOKALIKES)


@lru_cache(maxsize=1 << 14)
def key_of(number: str) -> str:
    return number_key(split_words(number))


def is_house_number(key: str) -> bool:
    return _HOUSE_NUMBER.fullmatch(key) is not None


def stated_keys(numbers: Iterable[str]) -> set[str]:
    """Each number as a whole and, if it is a list, each of its items."""
    return {key_of(item) for number in numbers for item in (number, *_items(number))}


def spanned_keys(numbers: Iterable[str]) -> set[str]:
    """The numbers within ranges. "4-8" keeps to one side of the street, and "4-7" does not."""
    keys: set[str] = set()
    for item in (item for number in numbers for item in _items(number)):
        if match := _RANGE.fullmatch(item):
            low, high = int(match[1]), int(match[2])
            if high - low <= WIDEST_RANGE:
                keys.update(map(str, range(low, high + 1, 1 if (high - low) % 2 else 2)))
    return keys


def gap(a: str, b: str) -> float:
    """How far apart two numbers are. "12" is no distance from "12a", or from "1367/12"."""
    in_a, in_b = (re.findall(r"\d{1,9}", key) for key in (a, b))
    if not in_a or not in_b:
        return float("inf")
    return min(abs(int(in_a[0]) - int(in_b[0])), 0.5 if in_a[0] in in_b else float("inf"))


def _items(number: str) -> list[str]:
    return re.split("[;,]", number)
