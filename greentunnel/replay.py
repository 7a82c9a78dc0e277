"""Reads a site's past: what happened, and how things stood."""

from collections.abc import AsyncGenerator, Callable
from contextlib import aclosing
from datetime import datetime

from bus.connection import Bus
from bus.history import history
from events.decisions import Decision
from events.message import Envelope, Event
from events.tunnels import TunnelsOutdated
from greentunnel.recovery import check_owner
from greentunnel.site import Site
from projections import fold, timeline
from projections.centre import Centre

Progress = Callable[[int], None]  # Given the sequence number reached in EVENTS.


class Replay:
    def __init__(self, site: Site, bus: Bus, progress: Progress = lambda _: None) -> None:
        self._site, self._bus, self._progress = site, bus, progress
        self.centre = Centre(site.open_map)

    async def entries(
        self, incident: str | None = None, until: datetime | None = None
    ) -> AsyncGenerator[timeline.Entry, None]:
        """Afterwards, `centre` holds the state at `until`, or at the end of the log."""
        centre = self.centre
        async with aclosing(history(self._bus, to_the_end=True)) as past:
            async for item in past:
                cause = item.input if isinstance(item, Decision) else item.report
                if until and cause.now > until:
                    break
                if not isinstance(item, Decision):
                    fold.observe(centre, *item)
                    continue
                fold.recall(centre, item)
                check_owner(self._site, centre)
                self._progress(centre.sequence)
                for entry in story(centre, item.events, incident):
                    yield entry
        centre.now = until or centre.now


def story(
    centre: Centre, facts: tuple[Envelope[Event], ...], incident: str | None
) -> list[timeline.Entry]:
    """What a decision, once folded, adds to an incident's timeline, or with None to the site's."""
    entries = [timeline.entry(centre, fact) for fact in facts]
    if incident is None:
        return entries
    # A change to the roads belongs in the story of each incident that it held up.
    missions = known.missions if (known := centre.incidents.get(incident)) else []
    tunnels = {tunnel for each in missions for tunnel in centre.missions[each].tunnels}
    causes = [f.body for f in facts if isinstance(f.body, TunnelsOutdated)]
    touched = any(tunnels.intersection(cause.tunnels) for cause in causes)
    roads = ("obstacle_", "traffic_") if touched else ()
    return [e for e in entries if e.incident == incident or e.type.startswith(roads)]
