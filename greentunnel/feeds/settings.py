"""The [traffic] part of settings.toml."""

import re
from typing import Annotated, Literal
from urllib.parse import urlsplit

from msgspec import Meta, Struct

from events.message import Id
from simulators.traffic_settings import ModelSettings, time_zone

Field = Literal[
    "source",
    "time",
    "lat",
    "lon",
    "heading",
    "way",
    "direction",
    "junction",
    "approach",
    "speed",
    "count",
    "queue",
]
SpeedUnit = Literal["km/h", "mph", "m/s"]
_Seconds = Annotated[float, Meta(ge=0.1, le=86_400)]

EXAMPLE = """
# One such table for each feed. It takes a file or a url.
# [[traffic.feeds]]
# name = "loops"
# file = "loops.csv"
# interval_s = 60
# speed_unit = "km/h"
# columns = { speed = "avg_speed", time = "measured_at" }
"""


class Feed(Struct, frozen=True, forbid_unknown_fields=True):
    name: Id
    file: str | None = None  # Relative to the site's folder.
    url: str | None = None
    format: Literal["csv", "json", "wzdx"] | None = None  # None tells CSV from JSON by looking.
    interval_s: _Seconds = 60.0
    timeout_s: Annotated[float, Meta(ge=0.1, le=600)] = 20.0
    largest_mb: Annotated[float, Meta(gt=0, le=500)] = 20.0
    headers: dict[str, str] = {}
    encoding: str | None = None
    sheet: str | None = None
    records: str | None = None
    columns: dict[Field, str] = {}
    speed_unit: SpeedUnit | None = None
    count_period_s: _Seconds | None = None
    time_zone: str | None = None
    time_format: str | None = None

    def __post_init__(self) -> None:
        if bool(self.file) == bool(self.url):
            raise ValueError(f"the feed {self.name!r} needs either a file or a url")
        if self.url:
            _check_url(self.url)
        for name, value in self.headers.items():
            # Checked here, because the HTTP client's own complaint would show the secret.
            if not re.fullmatch(r"[\w-]+", name, re.ASCII) or not re.fullmatch(r"[ -~]*", value):
                raise ValueError(f"the header {name!r} must be printable ASCII, on one line")
        if self.time_zone is not None:
            time_zone(self.time_zone)

    @property
    def source(self) -> str:
        """Fit to show: a URL's query often holds a key."""
        return self.file or re.split(r"[?#]", self.url or "")[0]


class TrafficSettings(Struct, frozen=True, forbid_unknown_fields=True):
    feeds: tuple[Feed, ...] = ()
    model: ModelSettings = ModelSettings()

    def __post_init__(self) -> None:
        names = [feed.name for feed in self.feeds]
        if twice := [name for name in names if names.count(name) > 1]:
            raise ValueError(f"two feeds are called {twice[0]!r}")


def _check_url(url: str) -> None:
    parts = urlsplit(url)
    if parts.scheme not in ("http", "https") or not parts.hostname or parts.port == 0:
        raise ValueError("a feed's url starts with http:// or https:// and a host")
    if parts.username is not None:
        raise ValueError("put a feed's password in an Authorization header, not in its url")
    if not re.fullmatch(r"[!-~]+", url):
        raise ValueError("percent-encode the spaces and other special characters in a feed's url")
