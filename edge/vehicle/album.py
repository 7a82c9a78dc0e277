"""Photos that wait for the centre."""

from collections.abc import Container

import structlog

from bus.dialogue import PhotoPart
from edge.vehicle.outbox import OutboxFull
from edge.vehicle.store import Store

_MOST_PHOTOS = 24
_PART_BYTES = 12_000  # Small, so that an alarm never waits long behind one.

log = structlog.get_logger()


class Album:
    def __init__(self, store: Store) -> None:
        self._store = store
        rows = store.run("SELECT rowid, alarm FROM photos ORDER BY rowid")
        self.waiting: dict[int, str] = dict(rows)  # Each one's alarm.
        self._sending: tuple[int, PhotoPart] | None = None
        self._offsets: dict[int, int] = {}

    def add(self, alarm: str, camera: str, data: bytes) -> None:
        if len(self.waiting) >= _MOST_PHOTOS:
            raise OutboxFull(f"{_MOST_PHOTOS} photos are waiting for the centre")
        statement = "INSERT INTO photos VALUES (?, ?, ?) RETURNING rowid"
        [(photo,)] = self._store.run(statement, alarm, camera, data)
        self.waiting[photo] = alarm

    def next_part(self, unanswered: Container[str]) -> PhotoPart | None:
        """A photo follows its alarm, and one that is begun is finished first."""
        ready = (photo for photo, alarm in self.waiting.items() if alarm not in unanswered)
        if (photo := next(iter(self._offsets), None) or next(ready, None)) is None:
            return None
        offset = self._offsets.setdefault(photo, 0)
        rows = self._store.run(
            "SELECT camera, substr(data, ?, ?), length(data) FROM photos WHERE rowid = ?",
            *(offset + 1, _PART_BYTES, photo),
        )
        if not rows:
            log.error("A photo was lost with the outbox's disk", alarm=self.waiting.pop(photo))
            del self._offsets[photo]
            return None
        [(camera, data, size)] = rows
        last = offset + len(data) >= size
        part = PhotoPart(f"{photo}.{offset}", self.waiting[photo], camera, offset, data, last)
        self._sending = photo, part
        return part

    def start_again(self) -> None:
        self._offsets.clear()

    def settle(self, *, refused: bool) -> None:
        """Takes the receipt for the last part that was sent."""
        if self._sending:
            (photo, part), self._sending = self._sending, None
            self._offsets[photo] = part.offset + len(part.data)
            if refused or part.last:
                self._store.run("DELETE FROM photos WHERE rowid = ?", photo)
                del self.waiting[photo], self._offsets[photo]
