"""An incident laid out for scrubbing: its steps in short runs, each with the state before it.

The runs are on disk, so a long incident takes no more memory than a short one but for its timeline.
"""

import tempfile
import zlib
from bisect import bisect_right
from collections import deque
from datetime import datetime
from typing import NamedTuple

import msgspec

from bus.sealing import Vault
from events.decisions import Decision
from greentunnel.recordings.pruning import cases_named, pruned
from greentunnel.recordings.steps import Step, closes, decode_step, encode_step, fold_in, time_of
from greentunnel.replay import story
from projections.centre import Centre, OpenMap
from projections.snapshot import encode_state
from projections.state import State
from projections.timeline import Entry
from web.api.replays import Replay
from web.board import Board, board

RUN_STEPS = 2000
_MOST_BYTES = 2**29  # On disk. The replay of an incident that needs more ends early.
_RECENT_ENTRIES = 40


class _Run(NamedTuple):
    after: datetime  # No step before the run is later than this.
    offset: int
    size: int


class _Playhead(NamedTuple):
    run: int
    at: datetime
    centre: Centre
    coming: deque[bytes]


class Reel:
    def __init__(self, incident: str, start: datetime, centre: Centre, open_map: OpenMap) -> None:
        self.replay = Replay(incident, start, start, [])
        self.centre = centre  # At the end.
        self.finished = False
        self._open_map = open_map
        self._file = tempfile.TemporaryFile(prefix="greentunnel-")  # noqa: SIM115
        self._runs: list[_Run] = []
        self._waiting: list[Step] = []
        self._playhead: _Playhead | None = None

    def add(self, step: Step) -> None:
        self._waiting.append(step)
        if len(self._waiting) >= RUN_STEPS:
            self.wind_on()

    def wind_on(self) -> None:
        """Takes in all that was added."""
        steps, self._waiting, replay = self._waiting, [], self.replay
        if not steps or self.finished:
            return
        lines = b"".join(map(encode_step, steps))
        before = encode_state(pruned(self.centre, cases_named(lines)))
        offset = self._file.seek(0, 2)
        size = self._file.write(zlib.compress(before + b"\n" + lines, 1))
        self._runs.append(_Run(replay.end, offset, size))
        for step in steps:
            fold_in(self.centre, step)
            replay.end = max(replay.end, time_of(step))
            if isinstance(step, Decision):
                replay.timeline += story(self.centre, step.events, replay.incident)
        self.finished = closes(steps[-1], replay.incident) or offset + size > _MOST_BYTES

    def board(self, at: datetime, vault: Vault | None = None) -> Board:
        """A time outside the incident gives its first or last moment."""
        at = min(max(at, self.replay.start), self.replay.end)
        run = bisect_right(self._runs, at, key=lambda each: each.after) - 1
        head, self._playhead = self._playhead, None
        if head is None or head.run != run or head.at > at:
            head = self._start_of(run)
        while head.coming and time_of(step := decode_step(head.coming[0])) <= at:
            fold_in(head.centre, step)
            head.coming.popleft()
        head.centre.now, self._playhead = at, head._replace(at=at)
        return board(head.centre, self.recent(at), vault)

    def close(self) -> None:
        self._file.close()

    def _start_of(self, run: int) -> _Playhead:
        after, offset, size = self._runs[run]
        self._file.seek(offset)
        state, *lines = zlib.decompress(self._file.read(size)).splitlines()
        centre = Centre(self._open_map, msgspec.json.decode(state, type=State))
        return _Playhead(run, after, centre, deque(lines))

    def recent(self, at: datetime) -> list[Entry]:
        return [entry for entry in self.replay.timeline if entry.time <= at][-_RECENT_ENTRIES:]
