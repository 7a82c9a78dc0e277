"""What a Common Alerting Protocol message says, in CAP's own words."""

from datetime import datetime
from typing import Literal

import msgspec

from edge.forms.cap_shapes import Circle, Point

NAMESPACE = "urn:oasis:names:tc:emergency:cap:1.2"

Status = Literal["Actual", "Exercise", "System", "Test", "Draft"]
MsgType = Literal["Alert", "Update", "Cancel", "Ack", "Error"]
Scope = Literal["Public", "Restricted", "Private"]
Category = Literal[
    "Geo", "Met", "Safety", "Security", "Rescue", "Fire",
    "Health", "Env", "Transport", "Infra", "CBRNE", "Other",
]  # fmt: skip
Urgency = Literal["Immediate", "Expected", "Future", "Past", "Unknown"]
Severity = Literal["Extreme", "Severe", "Moderate", "Minor", "Unknown"]
Certainty = Literal["Observed", "Likely", "Possible", "Unlikely", "Unknown"]
Pairs = tuple[tuple[str, str], ...]  # A name may repeat.


class Reference(msgspec.Struct, frozen=True):
    sender: str
    identifier: str
    sent: datetime | None


class Area(msgspec.Struct, frozen=True, kw_only=True):
    description: str | None
    lat: float | None
    lon: float | None
    radius_m: float | None
    circles: tuple[Circle, ...]
    polygons: tuple[tuple[Point, ...], ...]  # As GeoJSON has them: lon, lat.
    geocodes: Pairs


class Info(msgspec.Struct, frozen=True, kw_only=True):
    language: str
    categories: tuple[Category, ...]
    event: str | None
    response_types: tuple[str, ...]
    urgency: Urgency | None
    severity: Severity | None
    certainty: Certainty | None
    event_codes: Pairs
    effective: datetime | None
    onset: datetime | None
    expires: datetime | None
    sender_name: str | None
    headline: str | None
    description: str | None
    instruction: str | None
    web: str | None
    contact: str | None
    parameters: Pairs
    areas: tuple[Area, ...]


class Cap(msgspec.Struct, frozen=True, kw_only=True):
    time: datetime | None  # When it was sent.
    lat: float | None  # Of the first area that has a shape.
    lon: float | None
    speed_mps: float | None = None  # CAP has neither of these.
    heading_deg: float | None = None
    radius_m: float | None
    version: str | None
    identifier: str | None
    sender: str | None
    status: Status | None
    msg_type: MsgType | None
    scope: Scope | None
    source: str | None
    restriction: str | None
    addresses: tuple[str, ...]
    note: str | None
    references: tuple[Reference, ...]
    incidents: tuple[str, ...]
    infos: tuple[Info, ...]
    flaws: tuple[str, ...]

    @property
    def real(self) -> bool:
        return self.status == "Actual"

    @property
    def drill(self) -> bool:
        """A test, exercise, draft or system message. Without a status, it is neither."""
        return self.status not in ("Actual", None)

    def info(self, language: str = "en") -> Info | None:
        """The first block in that language, else in another region's form of it, else the first."""
        wanted = language.lower()
        return min(
            self.infos,
            key=lambda info: (
                info.language.lower() != wanted,
                info.language.lower().partition("-")[0] != wanted.partition("-")[0],
            ),
            default=None,
        )
