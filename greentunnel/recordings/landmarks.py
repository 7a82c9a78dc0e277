"""The fold over EVENTS alone, saved now and then, so that a long history is read only once."""

from contextlib import suppress
from datetime import datetime
from pathlib import Path

import structlog

from greentunnel.release import folds_digest
from greentunnel.site import Site, write_durably
from projections.centre import Centre
from projections.snapshot import BadSnapshot, decode_snapshot, encode_snapshot, encode_state
from projections.state import State

EVERY_MESSAGES = 20_000
MOST_KEPT = 100

log = structlog.get_logger()


class Landmarks:
    """Like snapshots, they only save time."""

    def __init__(self, site: Site) -> None:
        self._site, self._folder = site.identity.id, site.snapshots / "replay"

    def before(self, sequence: int, time: datetime) -> State | None:
        for at, seconds, path in reversed(self._kept()):
            if at < sequence and seconds < time.timestamp() - 1:
                with suppress(BadSnapshot, OSError):
                    state = decode_snapshot(path.read_bytes(), folds_digest())
                    if state.site == self._site:
                        return state
                path.unlink(missing_ok=True)
        return None

    def save(self, centre: Centre) -> None:
        name = f"{centre.sequence}_{int(centre.now.timestamp())}.landmark"
        try:
            self._folder.parent.mkdir(mode=0o700, exist_ok=True)
            self._folder.mkdir(exist_ok=True)
            write_durably(
                self._folder / name, encode_snapshot(encode_state(centre), folds_digest())
            )
            if len(kept := self._kept()) > MOST_KEPT:
                spare = min(range(1, len(kept) - 1), key=lambda n: kept[n + 1][0] - kept[n - 1][0])
                kept[spare][2].unlink(missing_ok=True)
        except OSError as error:
            log.error("Cannot save a landmark; the next replay will be slower", cause=str(error))

    def _kept(self) -> list[tuple[int, int, Path]]:
        named = ((path.stem.partition("_"), path) for path in self._folder.glob("*.landmark"))
        return sorted(
            (int(at), int(seconds), path)
            for (at, _, seconds), path in named
            if at.isdecimal() and seconds.isdecimal()
        )
