"""The values in an AML message, read one by one so that a broken one spoils no other."""

import re
from collections.abc import Iterable
from datetime import UTC, datetime, timedelta

from edge.forms.flaws import Flaws, decimal, quoted

_METHODS = {
    "g": "gnss",
    "w": "wifi",
    "c": "cell",
    "f": "fused",
    "u": None,
    "n": None,
    "gps": "gnss",
    "wifi": "wifi",
    "cell": "cell",
    "fused": "fused",
    "unknown": None,
}
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
# From 2000 to 2100, which also catches seconds sent for milliseconds.
EARLIEST_S, _LATEST_S = 946_684_800, 4_102_444_800
_FARTHEST_M = 20_000_000
_LONGEST_TEXT = 200


class Fields:
    """Reads values by key. One that is absent is None; one that is broken is also a flaw."""

    def __init__(self, pairs: Iterable[tuple[str, str]]) -> None:
        self.flaws = Flaws()
        self._values: dict[str, str] = {}
        for key, value in pairs:
            name = key.strip().lower()
            if value.strip() and self._values.setdefault(name, value).strip() != value.strip():
                self.flaws.add(f"{quoted(name)} is given twice; the first is used")

    def unpack(self, key: str, *names: str) -> None:
        """Gives each part of a list a key of its own."""
        if key not in self._values:
            return
        parts = self._values[key].split(",")
        if len(parts) > len(names):
            self._broken(key, f"has more than {len(names)} parts")
        else:
            if len(parts) < len(names):
                self._broken(key, f"has no {names[-1]}, so the SMS may be cut off")
            self._values.update(zip((f"{key} {name}" for name in names), parts, strict=False))

    def text(self, key: str) -> str | None:
        text = self._values.get(key, "").strip()
        if len(text) > _LONGEST_TEXT:
            self._broken(key, "is too long")
            return None
        return text or None

    def number(self, key: str, least: float, most: float) -> float | None:
        text = self.text(key)
        if text is None or text.upper() == "N":
            return None
        number = decimal(text)
        if number is None:
            self._broken(key, "is no number")
        elif not least <= number <= most:
            self._broken(key, "is impossible")
        else:
            return number
        return None

    def coordinate(self, key: str) -> float | None:
        return self.number(key, -180, 180)

    def accuracy(self, key: str) -> float | None:
        return self.number(key, 0, _FARTHEST_M) or None

    def percent(self, key: str) -> float | None:
        return self.number(key, 0, 100) or None

    def unix_time(self, key: str, *, per_second: int = 1) -> datetime | None:
        if self.text(key) == "0":
            return None
        count = self.number(key, EARLIEST_S * per_second, _LATEST_S * per_second)
        return None if count is None else _EPOCH + timedelta(seconds=1) / per_second * count

    def calendar_time(self, key: str) -> datetime | None:
        if (text := self.text(key)) is None:
            return None
        try:
            # Alone, strptime would make a date of too few digits.
            if re.fullmatch(r"[0-9]{14}", text):
                return datetime.strptime(f"{text}Z", "%Y%m%d%H%M%S%z")
        except ValueError:
            self._broken(key, "is impossible")
        else:
            self._broken(key, "is not yyyyMMddHHmmss")
        return None

    def method(self, key: str) -> str | None:
        name = (self.text(key) or "unknown").lower()
        if name not in _METHODS:
            self._broken(key, "is no known way of positioning")
        return _METHODS.get(name)

    def phone_number(self, key: str) -> str | None:
        number = self.text(key)
        # A + that the sender did not escape has arrived as a space.
        if number and number.isdigit() and self._values[key].startswith(" "):
            return f"+{number}"
        return number

    def network(self, country_key: str, operator_key: str) -> str | None:
        country, operator = self.text(country_key), self.text(operator_key)
        return country + operator.zfill(2) if country and operator else None

    def _broken(self, key: str, how: str) -> None:
        self.flaws.add(f"{key} {quoted(self._values[key])} {how}")
