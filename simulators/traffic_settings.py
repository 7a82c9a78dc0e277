"""The traffic model's parameters. The defaults are reasoned, and calibrated on nothing."""

from datetime import UTC, tzinfo
from typing import Annotated
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from msgspec import Meta, Struct

from events.traffic import RoadKind

_Day = Annotated[tuple[Annotated[float, Meta(ge=0, le=2)], ...], Meta(min_length=24, max_length=24)]


class RoadSettings(Struct, frozen=True, forbid_unknown_fields=True):
    lanes: Annotated[int, Meta(ge=1, le=10)]  # In one direction.
    lane_capacity_vph: Annotated[float, Meta(ge=100, le=3000)]
    peak_load: Annotated[float, Meta(gt=0, le=2)]  # Flow over capacity, at the busiest hour.

    @property
    def capacity_vph(self) -> float:
        return self.lanes * self.lane_capacity_vph


_ROADS: dict[RoadKind, RoadSettings] = {
    "motorway": RoadSettings(2, 2000, 0.85),
    "trunk": RoadSettings(2, 1500, 0.85),
    "primary": RoadSettings(2, 900, 0.85),
    "secondary": RoadSettings(1, 900, 0.75),
    "tertiary": RoadSettings(1, 800, 0.6),
    "street": RoadSettings(1, 600, 0.2),
}
# fmt: off
_WEEKDAY = (
    0.10, 0.06, 0.05, 0.05, 0.08, 0.20, 0.50, 0.85, 1.00, 0.80, 0.65, 0.65,
    0.70, 0.70, 0.70, 0.80, 0.92, 1.00, 0.90, 0.65, 0.45, 0.35, 0.25, 0.15,
)
_WEEKEND = (
    0.20, 0.14, 0.10, 0.07, 0.06, 0.08, 0.15, 0.25, 0.35, 0.50, 0.62, 0.70,
    0.72, 0.70, 0.68, 0.68, 0.68, 0.66, 0.60, 0.50, 0.40, 0.32, 0.27, 0.20,
)
# fmt: on


class ModelSettings(Struct, frozen=True, forbid_unknown_fields=True):
    enabled: bool = False
    step_s: Annotated[float, Meta(ge=1, le=3600)] = 300.0
    time_zone: str = "UTC"
    weekday: _Day = _WEEKDAY  # Demand on each hour from midnight, as a share of the peak's.
    weekend: _Day = _WEEKEND
    weekend_days: tuple[Annotated[int, Meta(ge=1, le=7)], ...] = (6, 7)  # Monday is 1.
    delay_factor: Annotated[float, Meta(gt=0, le=10)] = 0.6
    delay_power: Annotated[float, Meta(ge=1, le=10)] = 3.0
    red_s: Annotated[float, Meta(ge=0, le=300)] = 45.0
    roads: dict[RoadKind, RoadSettings] = {}  # Those that differ from the defaults.

    def __post_init__(self) -> None:
        time_zone(self.time_zone)

    @property
    def all_roads(self) -> dict[RoadKind, RoadSettings]:
        return _ROADS | self.roads


def time_zone(name: str) -> tzinfo:
    try:
        return UTC if name == "UTC" else ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError) as error:
        raise ValueError(f"{name!r} is not a time zone, such as Europe/Lisbon") from error
