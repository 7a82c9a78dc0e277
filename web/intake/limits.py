"""Cutting what an outside system says down to what an alarm holds."""

import re
from collections.abc import Iterable
from datetime import datetime

from events.emergencies import UNDATED, Place

_MOST_FLAWS, _MOST_ACCURACY_M = 20, 100_000
_QUOTED = re.compile(r"""'[^']*'|"[^"]*\"""")


def short_flaws(flaws: Iterable[str]) -> tuple[str, ...]:
    """They are not sealed, so they do not quote the sender."""
    return tuple(dict.fromkeys(_QUOTED.sub("…", flaw)[:300] for flaw in flaws))[:_MOST_FLAWS]


def reported(
    lat: float | None, lon: float | None, time: datetime | None, radius_m: float | None = None
) -> Place | None:
    if lat is None or lon is None:
        return None
    return Place(
        lat, lon, time or UNDATED, "reported", radius_m and min(radius_m, _MOST_ACCURACY_M)
    )


def joined(*parts: object) -> str:
    return "\n".join(str(part) for part in parts if part)[:10_000]
