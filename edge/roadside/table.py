"""Which input of which controller serves each approach."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from edge.roadside.ntcip.credentials import Credentials


class Endpoint(NamedTuple):
    host: str
    port: int

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


@dataclass(frozen=True)
class NtcipLink:
    protocol: Literal["ntcip1202", "ntcip1211"]
    endpoint: Endpoint
    credentials: Credentials
    allow_no_max_presence: bool = False


@dataclass(frozen=True)
class RsmpLink:
    site_id: str
    component: str  # The controller's own, as opposed to a signal group's.
    protocol: Literal["rsmp"] = "rsmp"


@dataclass(frozen=True)
class Entry:
    junction: str
    approach: str
    input: str  # A pre-empt, a strategy, or an RSMP movement such as "inputId=3".
    phase: int | None = None  # Whose lamps the approach sees. In RSMP, a place in S0001.


@dataclass(frozen=True)
class Controller:
    id: str
    link: NtcipLink | RsmpLink
    entries: tuple[Entry, ...]

    @property
    def junctions(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(entry.junction for entry in self.entries))

    @property
    def phases(self) -> list[int]:
        return sorted({entry.phase for entry in self.entries if entry.phase})


@dataclass(frozen=True)
class Table:
    controllers: tuple[Controller, ...]
    # The line of every junction and approach that is listed, with a controller or without.
    lines: dict[tuple[str, str], int]
