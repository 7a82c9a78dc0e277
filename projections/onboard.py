"""The state of a vehicle's agent, as the centre knows it."""

from datetime import datetime

from msgspec import Struct

from events.crews import DevicesChecked, SensorReading, Wish
from projections.reported import Reported

_RUNS_HELD = 64


class Phone(Struct, frozen=True):
    id: str
    vehicle: str
    name: str
    since: datetime


class Onboard(Struct, omit_defaults=True):
    unit: str | None = None
    heard: datetime | None = None  # Its last HELLO.
    reachable: bool | None = None  # None before its first.
    switched_off: datetime | None = None
    peers: dict[str, bool] = {}  # Whether it reaches each of them.
    checked: DevicesChecked | None = None
    sensors: Reported[SensorReading] | None = None
    wishes: dict[str, Reported[Wish]] = {}  # The latest, by the id of their event.
    logged_at: datetime | None = None  # When the report that came last was made.
    serials: list[tuple[int, int]] = []  # The runs of them that are stored, the latest last.

    def has_stored(self, serial: int) -> bool:
        return any(first <= serial <= last for first, last in self.serials)

    def note_stored(self, serial: int) -> None:
        """Each outage leaves a gap until the backlog fills it, so a few runs say it all."""
        first = last = serial
        apart = []
        for run in self.serials:
            if run[0] - 1 <= serial <= run[1] + 1:
                first, last = min(first, run[0]), max(last, run[1])
            else:
                apart.append(run)
        self.serials = [*apart, (first, last)][-_RUNS_HELD:]
