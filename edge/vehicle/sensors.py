"""Collision sensors, thermometers and hygrometers, on serial lines or in sysfs files."""

import asyncio
import math
import re
import time
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from edge.devices.lines import Lines
from edge.vehicle.equipment import DeviceFault, Equipment
from edge.vehicle.ports import open_port
from edge.vehicle.settings import Measure, SensorSettings
from edge.vehicle.store import Store

_LINE = re.compile(r"\s*(?:(?P<name>[\w-]+)\s*[=:\s]\s*)?(?P<value>[-+]?\d+(?:[.,]\d+)?)\s*")
_LONGEST_BYTES = 200
_COLLISION_POLL_S, _POLL_S = 0.02, 2.0
_BETWEEN_BYTES_S = 0.1  # At the most, within one line.
_SILENT_AFTER_S = 15.0
_REARM_AFTER_S = 5.0  # One crash shakes a sensor many times.
_RANGES = {"inside_c": (-100, 200), "outside_c": (-100, 200), "humidity_percent": (0, 100)}


class Sensors:
    def __init__(
        self,
        sensors: Sequence[SensorSettings],
        equipment: Equipment,
        store: Store,
        on_collision: Callable[[str], None],
    ) -> None:
        self._sensors, self._equipment, self._on_collision = sensors, equipment, on_collision
        self._values: dict[Measure, tuple[float, float]] = {}  # With when each was read.
        self._read_s: dict[str, float] = {}
        # Kept, since a latched sensor still reads the old crash after a restart.
        self._store = store
        self._struck_s = dict.fromkeys(store.recall("struck", list[str]) or (), math.inf)

    def value(self, measure: Measure) -> float | None:
        value, read_s = self._values.get(measure, (None, -math.inf))
        return value if time.monotonic() - read_s <= _SILENT_AFTER_S else None

    async def run(self) -> None:
        keep_using = self._equipment.keep_using
        async with asyncio.TaskGroup() as readers:
            for sensor in self._sensors:
                if sensor.file:
                    readers.create_task(keep_using(_device(sensor), partial(self._poll, sensor)))
            for port, baud in {(each.port, each.baud) for each in self._sensors if each.port}:
                readers.create_task(keep_using(port, partial(self._listen, port, baud)))
            await asyncio.Event().wait()

    def take(self, sensor: SensorSettings, raw: float, now_s: float) -> None:
        value, self._read_s[sensor.name] = raw * sensor.scale, now_s
        least, most = _RANGES.get(sensor.measures, (-math.inf, math.inf))
        if not least <= value <= most:
            self._equipment.fails(
                _device(sensor), f"it reads outside {least} to {most}: check scale"
            )
            return
        self._equipment.works(_device(sensor))
        if sensor.measures != "collision":
            self._values[sensor.measures] = round(value, 1), now_s
        elif (abs(value) >= sensor.threshold) != sensor.inverted:
            if now_s - self._struck_s.get(sensor.name, -math.inf) > _REARM_AFTER_S:
                self._on_collision(sensor.name)
            self._note_struck(sensor.name, math.inf)  # Until it reads calm again.
        elif self._struck_s.get(sensor.name) == math.inf:
            self._note_struck(sensor.name, now_s)

    def _note_struck(self, name: str, until_s: float) -> None:
        if self._struck_s.get(name) != until_s:
            self._struck_s[name] = until_s
            latched = [each for each, until in self._struck_s.items() if until == math.inf]
            self._store.keep("struck", latched)

    async def _poll(self, sensor: SensorSettings) -> None:
        urgent, since_s = sensor.measures == "collision", time.monotonic()
        while True:
            # A 1-Wire thermometer takes most of a second to answer.
            text = _read(sensor.file) if urgent else await asyncio.to_thread(_read, sensor.file)
            if found := _LINE.fullmatch(text):
                self.take(sensor, _number(found), time.monotonic())
            elif text.strip():
                raise DeviceFault(f"{sensor.file} does not hold a number")
            self._notice_silence([sensor], since_s)
            await asyncio.sleep(_COLLISION_POLL_S if urgent else _POLL_S)

    async def _listen(self, path: str, baud: int) -> None:
        own = {sensor.name.casefold(): sensor for sensor in self._sensors if sensor.port == path}
        alone = next(iter(own)) if len(own) == 1 else ""
        lines, since_s = Lines(_LONGEST_BYTES), time.monotonic()
        with open_port(path, baud) as port:
            await asyncio.sleep(_BETWEEN_BYTES_S)
            if port.has_bytes:
                lines.feed(b"?")  # Spoils the first line: it may be the 05 of 0.05, and no crash.
            while True:
                try:
                    data = await asyncio.wait_for(port.read(), _POLL_S)
                except TimeoutError:
                    data = b""
                for line in lines.feed(data):
                    found = _LINE.fullmatch(line.decode(errors="replace"))
                    if found and (sensor := own.get((found["name"] or alone).casefold())):
                        self._equipment.works(path)
                        self.take(sensor, _number(found), time.monotonic())
                self._notice_silence(list(own.values()), since_s)

    def _notice_silence(self, sensors: list[SensorSettings], since_s: float) -> None:
        for sensor in sensors:
            if time.monotonic() - max(since_s, self._read_s.get(sensor.name, 0)) > _SILENT_AFTER_S:
                fault = f"no reading for {_SILENT_AFTER_S:g} s from {sensor.file or sensor.port}"
                self._equipment.fails(_device(sensor), fault)


def _device(sensor: SensorSettings) -> str:
    return f"sensor {sensor.name}"


def _number(found: re.Match[str]) -> float:
    return float(found["value"].replace(",", "."))


def _read(path: str) -> str:
    try:
        with Path(path).open("rb") as file:
            return file.read(_LONGEST_BYTES).decode(errors="replace")
    except OSError as error:
        raise DeviceFault(f"cannot read {path}: {error.strerror}") from error
