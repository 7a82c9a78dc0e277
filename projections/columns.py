"""The fleet as arrays, one row for each vehicle. Reading thousands one by one delays a call."""

import math
import struct
from collections.abc import Callable, Collection, Iterable
from datetime import datetime

import numpy as np

from projections.state import Vehicle
from roads.geo import Flags, Floats, Ints

_NUMBERS = "lat", "lon", "fixed_s", "speed_mps", "switched_off_s"
_FLAGS = "on_duty", "on_mission", "in_tunnel"
_ROW = struct.Struct(f"={len(_NUMBERS)}d{len(_FLAGS)}?5x")
_COLUMNS = np.dtype([(n, "f8") for n in _NUMBERS] + [(n, "?") for n in _FLAGS], align=True)


class Columns:
    """A time is in seconds since 1970, and minus infinity for never."""

    def __init__(self, vehicles: Iterable[Vehicle]) -> None:
        self.vehicles = list(vehicles)
        self._row_of = {vehicle.id: row for row, vehicle in enumerate(self.vehicles)}
        self._types = np.array([vehicle.record.type for vehicle in self.vehicles], str)
        self._stations = np.array([vehicle.record.station or "" for vehicle in self.vehicles], str)
        self._answers: dict[str, Flags] = {}
        self._bytes = bytearray(_ROW.size * len(self.vehicles))
        self.table = np.frombuffer(self._bytes, _COLUMNS)
        for vehicle in self.vehicles:
            self.update(vehicle)

    def update(self, vehicle: Vehicle) -> None:
        last, off = vehicle.track.last, vehicle.onboard.switched_off
        lat, lon = last.point if last else (0.0, 0.0)
        _ROW.pack_into(
            self._bytes,
            _ROW.size * self._row_of[vehicle.record.id],
            lat,
            lon,
            last.time.timestamp() if last else -math.inf,
            vehicle.track.speed_mps,
            off.timestamp() if off else -math.inf,
            vehicle.duty == "available",
            vehicle.mission,
            vehicle.tunnel,
        )

    def rows_of(self, vehicles: Iterable[Vehicle]) -> Ints:
        return np.array([self._row_of[vehicle.id] for vehicle in vehicles], np.int64)

    def at(self, rows: Ints) -> list[Vehicle]:
        return [self.vehicles[row] for row in rows.tolist()]

    def named(self, names: Iterable[str | None]) -> Flags:
        found = np.zeros(len(self.vehicles), bool)
        found[[self._row_of[name] for name in names if name in self._row_of]] = True
        return found

    def of_type(self, name: str) -> Flags:
        found: Flags = self._types == name
        return found

    def based_at(self, stations: Collection[str]) -> Flags:
        return np.isin(self._stations, list(stations))

    def by_record(self, question: str, answer: Callable[[Vehicle], bool]) -> Flags:
        """Asked once, so the answer may rest only on the records of vehicles and their types."""
        if question not in self._answers:
            self._answers[question] = np.array(list(map(answer, self.vehicles)), bool)
        return self._answers[question].copy()

    def fix_ages_s(self, now: datetime) -> Floats:
        """To the microsecond, as subtracting the times would give them."""
        ages_s: Floats = (now.timestamp() - self.table["fixed_s"]).round(6)
        return ages_s
