"""The vehicle's best knowledge of where it is."""

from datetime import datetime
from typing import Literal, NamedTuple


class Estimate(NamedTuple):
    time: datetime  # By the board's clock, when it held.
    lat: float
    lon: float
    speed_mps: float | None
    heading_deg: float | None  # From true north.
    accuracy_m: float
    source: Literal["gps", "dead_reckoning"]
