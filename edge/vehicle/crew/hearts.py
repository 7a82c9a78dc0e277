"""When a heart rate is an alarm. It has no I/O and no clock."""

import math

from edge.devices.heart_rate import Pulse
from edge.vehicle.settings import MemberSettings
from events.emergencies import HeartTrouble

SILENT_AFTER_S = 10.0
_LASTS_S = 3.0  # A strap that slips gives wild readings for a moment.
_WELL_AGAIN_AFTER_S = 30.0


class Heart:
    def __init__(self, member: MemberSettings) -> None:
        self._member = member
        self._bpm: int | None = None
        self._read_s = -math.inf
        self._is_well, self._since_s = True, -math.inf
        self._stopped_s = math.inf  # Since when it has read zero.
        self._raised: set[HeartTrouble] = set()

    def bpm(self, now_s: float) -> int | None:
        return self._bpm if now_s - self._read_s <= SILENT_AFTER_S else None

    def take(self, pulse: Pulse, now_s: float) -> HeartTrouble | None:
        """Returns each trouble once, until the heart has been well for a while."""
        had_reading = self.bpm(now_s) is not None
        # A strap that cannot sense the skin also reads zero when it is taken off.
        on_skin = pulse.contact or (pulse.contact is None and pulse.bpm > 0)
        self._bpm, self._read_s = pulse.bpm if on_skin else None, now_s
        if not on_skin:
            return None
        is_well = self._member.low_bpm <= pulse.bpm <= self._member.high_bpm and pulse.bpm > 0
        if is_well != self._is_well or not had_reading:
            self._is_well, self._since_s, self._stopped_s = is_well, now_s, math.inf
        self._stopped_s = math.inf if pulse.bpm else min(self._stopped_s, now_s)
        if is_well and now_s - self._since_s >= _WELL_AGAIN_AFTER_S:
            self._raised.clear()
        trouble = None if is_well else self._trouble(pulse.bpm, now_s)
        if trouble is None or trouble in self._raised:
            return None
        self._raised.add(trouble)
        return trouble

    def _trouble(self, bpm: int, now_s: float) -> HeartTrouble | None:
        if bpm == 0:
            return "stopped" if now_s - self._stopped_s >= _LASTS_S else None
        if now_s - self._since_s < _LASTS_S:
            return None
        return "high" if bpm > self._member.high_bpm else "low"
