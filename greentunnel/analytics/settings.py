"""The `[report]` table of settings.toml."""

from typing import Annotated, Literal
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from msgspec import Meta, Struct

from events.message import Id, Urgency
from greentunnel.errors import BadInput

Interval = Literal[
    "call_handling", "turnout", "travel", "total_response", "scene", "transport", "handover"
]
Preset = Literal["nfpa_1710", "nhs_england", "none"]
_Seconds = Annotated[float, Meta(gt=0, le=86_400)]

EXAMPLE = """
[report]
# time_zone = "UTC"
# preset = "nfpa_1710"

# A target of your own comes before the preset's.
# [[report.targets]]
# interval = "total_response"
# urgency = 1
# seconds = 480
# share = 0.9
"""


class Target(Struct, frozen=True, forbid_unknown_fields=True):
    interval: Interval
    seconds: _Seconds
    share: Annotated[float, Meta(gt=0, le=1)] = 0.9  # That has to be within `seconds`.
    mean_s: _Seconds | None = None
    urgency: Urgency | None = None
    type: Id | None = None  # Of vehicle.


PRESETS: dict[Preset, tuple[Target, ...]] = {
    "nfpa_1710": (
        Target("turnout", 60, type="ambulance"),
        Target("turnout", 80, type="fire"),
        Target("travel", 240),
    ),
    "nhs_england": (
        Target("total_response", 15 * 60, mean_s=7 * 60, urgency=1),
        Target("total_response", 40 * 60, mean_s=18 * 60, urgency=2),
    ),
    "none": (),
}


class ReportSettings(Struct, frozen=True, forbid_unknown_fields=True):
    time_zone: str = "UTC"
    preset: Preset = "nfpa_1710"
    targets: Annotated[tuple[Target, ...], Meta(max_length=200)] = ()
    reach_s: _Seconds | None = None  # The drive that the map shows. By default, from the targets.

    def __post_init__(self) -> None:
        try:
            ZoneInfo(self.time_zone)
        except (ZoneInfoNotFoundError, ValueError, OSError) as error:
            raise ValueError(
                f"there is no time zone {self.time_zone!r}; give one such as Europe/Lisbon"
            ) from error

    def overridden(self, preset: str | None, time_zone: str | None) -> "ReportSettings":
        chosen = self.preset if preset is None else preset.strip().lower()
        if chosen not in PRESETS:
            raise BadInput(f"there is no preset {preset!r}; they are {', '.join(PRESETS)}")
        try:
            return ReportSettings(time_zone or self.time_zone, chosen, self.targets, self.reach_s)
        except ValueError as error:
            raise BadInput(str(error)) from error

    def in_force(self) -> list[Target]:
        """The first that fits a response is its target: the site's own, and narrow before wide."""
        own = sorted(self.targets, key=lambda t: (t.urgency is None) + (t.type is None))
        return [*own, *PRESETS[self.preset]]
