"""A vehicle's three position devices, in real time, for an agent to read."""

import threading
import time
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from datetime import UTC, datetime
from pathlib import Path
from typing import Literal, NamedTuple, Self

from roads.geo import Point
from simulators.onboard.cables import Cable
from simulators.onboard.elm import Elm
from simulators.onboard.path import Polyline, Pose
from simulators.onboard.sensors import Sensors
from simulators.onboard.tcm2 import Tcm2

Device = Literal["gps", "compass", "obd"]
BAUDS: dict[Device, int] = {"gps": 4800, "compass": 9600, "obd": 9600}
COMPASS_EVERY_S = 0.125

_TICK_S = 0.01


class _Drive(NamedTuple):
    line: Polyline
    speed_mps: float
    began_s: float


class Rig:
    """Runs in a thread of its own while it is entered, so any program can steer it."""

    def __init__(
        self,
        folder: Path | None,
        at: tuple[float, float],
        *,
        seed: int = 0,
        noise: float = 1.0,
        gps_every_s: float = 1.0,
        ports: Mapping[Device, str | None] | None = None,
    ) -> None:
        """`folder` gets the links `gps`, `compass` and `obd`. `at` is latitude and longitude."""
        self.gps_outage = False  # The receiver goes on talking, without a fix.
        self.compass, self.obd = Tcm2(), Elm()
        self._cables = {
            device: Cable(folder and folder / device, (ports or {}).get(device), baud)
            for device, baud in BAUDS.items()
        }
        self._doing: Pose | _Drive = Pose(Point(*at), 0.0, 0.0)
        self._sensors, self._gps_every_s = Sensors(self._pose_at, seed, noise), gps_every_s
        self._lock, self._stop, self._open = threading.Lock(), threading.Event(), ExitStack()

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            for device in BAUDS:
                stack.callback(self.unplug, device)
                self.plug(device)
            self._running = stack.enter_context(ThreadPoolExecutor(1)).submit(self._run)
            stack.callback(self._running.result)
            stack.callback(self._stop.set)
            self._open = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._open.close()

    @property
    def paths(self) -> dict[Device, str]:
        return {device: cable.path for device, cable in self._cables.items()}

    @property
    def pose(self) -> Pose:
        """The truth, now."""
        return self._pose_at(time.monotonic())

    @property
    def arrived(self) -> bool:
        return self.pose.speed_mps == 0

    @property
    def broken(self) -> bool:
        """A port has failed. Leaving the `with` raises the cause."""
        return self._running.done()

    def stand(self, at: tuple[float, float], heading_deg: float = 0.0) -> None:
        self._doing = Pose(Point(*at), heading_deg, 0.0)

    def drive(self, line: Sequence[Sequence[float]], speed_kph: float) -> None:
        """Returns at once. It drives `[lon, lat]` pairs at one speed, and stands at the last."""
        self._doing = _Drive(Polyline(line), speed_kph / 3.6, time.monotonic())

    def unplug(self, device: Device) -> None:
        with self._lock:
            self._cables[device].unplug()

    def plug(self, device: Device) -> None:
        with self._lock:
            self._cables[device].plug()

    def _pose_at(self, at_s: float) -> Pose:
        if isinstance(doing := self._doing, Pose):
            return doing
        at_m = (at_s - doing.began_s) * doing.speed_mps
        return doing.line.pose(at_m, doing.speed_mps if at_m < doing.line.length_m else 0.0)

    def _run(self) -> None:
        gps, compass, obd = self._cables.values()
        last_epoch = last_word = 0.0
        while not self._stop.wait(_TICK_S):
            with self._lock:
                now_s, now = time.monotonic(), datetime.now(UTC)
                gps.read()  # gpsd probes for makers' binary protocols; a plain receiver ignores it.
                if last_epoch != (last_epoch := now.timestamp() // self._gps_every_s):
                    epoch = datetime.fromtimestamp(last_epoch * self._gps_every_s, UTC)
                    gps.write(self._sensors.nmea(now_s, epoch, has_fix=not self.gps_outage))
                compass.write(self.compass.feed(compass.read()))
                if last_word != (last_word := now_s // COMPASS_EVERY_S):
                    compass.write(self.compass.word(self._sensors.magnetic_deg(now_s, now)))
                obd.write(self.obd.feed(obd.read(), now_s))
                obd.write(self.obd.due(now_s, self._sensors.speed_kph(now_s)))
