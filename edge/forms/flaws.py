"""What can be wrong with a message, and the checks that every form shares."""

import re

NO_POSITION = "the message gives no position"

_MOST_FLAWS = 20
_QUOTED_CHARACTERS = 40
# float() would also take nan, 1_000 and the digits of other scripts.
_NUMBER = re.compile(r"[+-]?(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][+-]?[0-9]++)?")


class BadForm(Exception):
    """A message cannot be read, or written, at all. The text names the cause."""


def quoted(text: str) -> str:
    """A sender's text, short and free of control characters, for a flaw or a refusal."""
    return repr(text[:_QUOTED_CHARACTERS]) + ("…" if len(text) > _QUOTED_CHARACTERS else "")


def refuse_oversized(message: bytes | str, limit: int, what: str) -> None:
    if len(message) > limit:
        raise BadForm(f"too large: {what} may have {limit:,} bytes, and this has {len(message):,}")


def decimal(text: str) -> float | None:
    return float(text) if _NUMBER.fullmatch(text) else None


def is_on_earth(lat: float, lon: float) -> bool:
    return abs(lat) <= 90 and abs(lon) <= 180


class Flaws:
    """Collects what is wrong with a message that is still worth showing."""

    def __init__(self) -> None:
        self._found: list[str] = []
        self._more = 0

    def add(self, flaw: str) -> None:
        if flaw in self._found:
            return
        if len(self._found) < _MOST_FLAWS:
            self._found.append(flaw)
        else:
            self._more += 1

    def all(self) -> tuple[str, ...]:
        return (*self._found, f"and {self._more} more") if self._more else tuple(self._found)

    def position(self, lat: float | None, lon: float | None) -> tuple[float, float] | None:
        # Equipment without a fix sends 0, 0.
        if lat is None or lon is None or lat == lon == 0:
            self.add(NO_POSITION)
        elif not is_on_earth(lat, lon):
            self.add(f"the position {lat:.8g}, {lon:.8g} is impossible")
        else:
            return lat, lon
        return None
