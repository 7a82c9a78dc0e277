"""What goes to the centre next: alarms, then the present position, then all that has waited."""

import math
import secrets
from collections.abc import Iterator

from bus import dialogue
from bus.dialogue import Entry
from edge.vehicle.alarms import Alarms
from edge.vehicle.album import Album
from edge.vehicle.outbox import Outbox
from events.crews import HELLO_EVERY_S
from events.decisions import Refusal

ALARM_EVERY_S = 1.0
_REPEAT_AFTER_S = 3.0
_LOOK_EVERY_S = 0.1


class _Lane:
    """One message at a time keeps their order, and the rest keeps them within the allowance."""

    def __init__(self, rest_s: float) -> None:
        self._rest_s, self._sent_s = rest_s, -math.inf
        self.awaits: str | None = None
        self.serials: list[int] = []

    def is_free(self, now_s: float) -> bool:
        return now_s - self._sent_s >= (_REPEAT_AFTER_S if self.awaits else self._rest_s)

    def send(self, message: str | None, now_s: float) -> None:
        self.awaits, self._sent_s = message, now_s

    def send_log(
        self, entries: tuple[tuple[int, Entry], ...], now_s: float, *, present: bool
    ) -> dialogue.Log:
        log = dialogue.Log(secrets.token_hex(6), entries, present)
        self.send(log.id, now_s)
        self.serials = [serial for serial, _ in entries]
        return log


class Courier:
    """It has no I/O and no clock."""

    def __init__(self, outbox: Outbox, alarms: Alarms, album: Album, unit: str) -> None:
        self._outbox, self._alarms, self._album, self._unit = outbox, alarms, album, unit
        self._hello_due_s = -math.inf
        self.start_over()

    def start_over(self) -> None:
        """Under new keys, nothing that was on its way will be answered."""
        self._alarm_lane, self._alarms_sent = _Lane(ALARM_EVERY_S), self._alarms.revision
        self._present, self._reports, self._backlog = _Lane(0.1), _Lane(0), _Lane(0.5)
        self._photos = _Lane(0.03)

    def due(self, now_s: float) -> Iterator[dialogue.FromVehicle]:
        outbox = self._outbox
        if self._alarms_sent != self._alarms.revision or self._alarm_lane.is_free(now_s):
            self._alarms_sent = self._alarms.revision
            self._alarm_lane.send(None, now_s)
            yield from map(dialogue.Emergency, self._alarms.for_the_centre())
        if outbox.present and self._present.is_free(now_s):
            yield self._present.send_log((outbox.present,), now_s, present=True)
        if outbox.reports and self._reports.is_free(now_s) and (report := outbox.first_report()):
            self._reports.send(report.id, now_s)
            yield report
        if outbox.entries and self._backlog.is_free(now_s):
            ahead = [*self._present.serials, *(outbox.present[:1] if outbox.present else ())]
            if entries := outbox.backlog(but=ahead):
                yield self._backlog.send_log(entries, now_s, present=False)
        if self._album.waiting and self._photos.is_free(now_s):
            unanswered = [raised.alarm.id for raised in self._alarms.own]
            if part := self._album.next_part(unanswered):
                self._photos.send(part.id, now_s)
                yield part
        if now_s >= self._hello_due_s:
            self._hello_due_s = now_s + HELLO_EVERY_S
            yield dialogue.Hello(self._unit)

    def idle_s(self, now_s: float) -> float:
        """How long nothing will be due, unless there is news."""
        if self._album.waiting:
            return _LOOK_EVERY_S / 3
        if self._outbox.entries or self._outbox.reports:
            return _LOOK_EVERY_S
        return min(ALARM_EVERY_S, self._hello_due_s - now_s)

    def settle(self, message: str, refusal: Refusal | None = None) -> list[str]:
        """Takes a receipt. Returns the id of the report, or the serials, that it was for."""
        if self._photos.awaits == message:
            self._photos.awaits = None
            if refusal and refusal.detail == dialogue.START_AGAIN:
                self._album.start_again()
            else:
                self._album.settle(refused=refusal is not None)
            return []
        for lane in (self._present, self._backlog):
            if lane.awaits == message:
                serials, lane.serials, lane.awaits = lane.serials, [], None
                self._outbox.remove_entries(serials)
                return list(map(str, serials))
        if self._reports.awaits == message:
            self._reports.awaits = None
        self._outbox.remove_report(message)
        return [message]
