"""A recorded incident, which needs nothing but its file."""

import functools
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from typing import TypeVar

import msgspec

from events.codec import MalformedMessage, NewerMessage
from events.decisions import Decision
from greentunnel.recordings import archive, upgrades
from greentunnel.recordings.censor import Censor
from greentunnel.recordings.comparison import Comparison, compare
from greentunnel.recordings.steps import Step, decode_step, fold_in, time_of
from greentunnel.recordings.supposing import Road, Supposition, decide_again
from greentunnel.replay import story
from greentunnel.verify import Prover, Verdict
from projections.centre import Centre
from projections.timeline import Entry
from roads.citymap import CityMap
from roads.errors import BadMap
from roads.mapfile import SUFFIX, read_map

Item = TypeVar("Item")


class Recording:
    """Raises `BadRecording` for a file that is truncated, altered or from a later release.

    It runs the rules on a state of its own and has no bus, so no decision can leave it.
    """

    def __init__(self, path: Path | str) -> None:
        self._archive = archive.Archive(Path(path))
        self._manifest = manifest = self._archive.manifest
        self.incident, self.start, self.end = manifest.incident, manifest.start, manifest.end
        self.closed, self.personal = manifest.closed, manifest.personal
        self.release = manifest.release
        self.open_map = functools.lru_cache(2)(self._read_map)
        self._timeline = [entry for _, told in self.moments() for entry in told]
        if not self._timeline:
            raise self._archive.refusal(f"is damaged: it tells nothing of {self.incident}")

    def timeline(self) -> list[Entry]:
        """The incident's events in words, as they were recorded."""
        return list(self._timeline)

    def verify(self) -> Verdict:
        """Decides everything again by today's rules, and stops at the first difference."""
        censor = Censor(self.incident, personal=self.personal)
        prover = Prover(self.before(), self._manifest.blind_until, censor.mask)
        for step in self.steps():
            prover.check(step) if isinstance(step, Decision) else prover.hear(step)
            if prover.verdict.difference:
                break
        return prover.verdict

    def what_if(
        self,
        *,
        settings: Mapping[str, object] | None = None,
        without: Iterable[str] = (),
        closed: Iterable[Road] = (),
    ) -> Comparison:
        """Decides it again with other `[rules]`, without vehicles, or with roads closed.

        A road is a street's name or `(lat, lon)`. Recorded positions do not react to a new route.
        """
        supposed = Supposition(dict(settings or {}), _listed(without), _listed(closed))
        after = decide_again(self.before, self.steps(), self.start, supposed)
        before = decide_again(self.before, self.steps(), self.start, Supposition())
        return compare(self.incident, before, after)

    def moments(self, until: datetime | None = None) -> Iterator[tuple[Centre, list[Entry]]]:
        """After each step, the one state and what the step added to the timeline."""
        centre = self.before()
        for step in self.steps():
            if until and time_of(step) > until:
                return
            with self._readable():
                fold_in(centre, step)
                facts = step.events if isinstance(step, Decision) else ()
                told = story(centre, facts, self.incident) if facts else []
            yield centre, told

    def before(self) -> Centre:
        """A fresh copy of the state just before the call."""
        data, manifest = self._archive.read(archive.STATE), self._manifest
        with self._readable():
            state = upgrades.decode_state(data, manifest.format, manifest.message_versions)
        return Centre(self.open_map, state)

    def steps(self) -> Iterator[Step]:
        for line in self._archive.lines(archive.STEPS):
            with self._readable():
                step = decode_step(line)
            yield step

    def details(self) -> dict[str, str]:
        """The incident's sealed values in the clear, by their stand-ins."""
        data = self._archive.read(archive.DETAILS) if self.personal else b"{}"
        with self._readable():
            return msgspec.json.decode(data, type=dict[str, str])

    def _read_map(self, digest: str) -> CityMap:
        with tempfile.NamedTemporaryFile(prefix="greentunnel-", suffix=SUFFIX) as file:
            file.write(self._archive.read_map(digest))
            file.flush()
            try:
                return read_map(Path(file.name))
            except (BadMap, MemoryError) as error:
                reason = str(error).replace(file.name, "inside it")
                raise self._archive.refusal(f"cannot be opened: {reason}") from error

    @contextmanager
    def _readable(self) -> Iterator[None]:
        try:
            yield
        except NewerMessage as error:
            reason = f"is from release {self.release}, and needs it or a later one: {error}"
            raise self._archive.refusal(reason) from error
        except (msgspec.DecodeError, MalformedMessage, UnicodeError, RecursionError) as error:
            raise self._archive.refusal(f"is damaged: {error}") from error
        except (LookupError, ValueError) as error:
            reason = f"is damaged: its steps do not fit its state ({error!r})"
            raise self._archive.refusal(reason) from error


def _listed(given: Iterable[Item]) -> list[Item]:
    """One name may stand for a list of one."""
    return [given] if isinstance(given, str) else list(given)  # type: ignore[list-item]
