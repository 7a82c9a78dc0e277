"""Cuts an incident out of a site's log: the state before it, and the steps until it closes.

Telemetry is nearly all of a log, and the centre soon forgets it. So the past is folded from EVENTS
alone, and telemetry joins in shortly before the call.
"""

import re
from collections.abc import AsyncGenerator
from contextlib import aclosing
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

from bus import decisions, reader, streams, telemetry
from bus.connection import Bus
from bus.errors import BadLog
from bus.history import history
from events import codec
from events.decisions import Decision, Mark
from events.fleet import PositionFix
from events.incidents import IncidentOpened
from events.message import Telemetry
from greentunnel.recordings import landmarks
from greentunnel.recordings.steps import Step, closes
from greentunnel.recovery import check_owner
from greentunnel.replay import Progress
from greentunnel.site import Site
from greentunnel.verify import memory
from handlers.refusals import Refused
from projections import fold
from projections.centre import Centre

_FIRST_LOOK_BACK = 10_000  # Messages.


class Opening(NamedTuple):
    centre: Centre  # Just before the call.
    time: datetime
    blind_until: datetime | None  # Until then, expired telemetry went on shaping decisions.


async def opening(
    site: Site, bus: Bus, incident: str, progress: Progress = lambda _: None
) -> Opening:
    sequence, time = await find_call(bus, incident)
    centre = await _long_before(site, bus, sequence, time, progress)
    skipped = centre.seen.sequence
    blind_until = await _up_to(bus, centre, sequence, progress)
    await _recall_silent_vehicles(bus, centre, skipped)
    return Opening(centre, time, blind_until)


async def steps(
    bus: Bus, centre: Centre, incident: str, *, to_the_end: bool = False
) -> AsyncGenerator[Step, None]:
    """From where the centre stands now, until the incident closes or the log ends."""
    async with aclosing(history(bus, centre.sequence, centre.seen, to_the_end=to_the_end)) as past:
        async for step in past:
            yield step
            if closes(step, incident):
                return


async def find_call(bus: Bus, incident: str) -> tuple[int, datetime]:
    """Its sequence number in EVENTS, and its time."""
    stream = streams.events_stream(bus)
    if re.fullmatch(r"I[0-9]{1,18}", incident) and (await streams.span(bus, stream)).last:
        subject = bus.subjects.events_of(IncidentOpened, incident)
        for stored in await reader.matching(bus, stream, 0, [subject]):
            return stored.sequence, codec.decode(stored.data, IncidentOpened).time
    raise Refused("unknown", f"the log has no incident {incident[:64]!r}")


async def first_report_since(bus: Bus, stored_ns: int) -> int | None:
    """Its sequence number. The time is the server's."""
    since = datetime(1970, 1, 1, tzinfo=UTC) + timedelta(microseconds=stored_ns // 1000)
    async with reader.follow(bus, streams.telemetry_stream(bus), since) as reports:
        return (await reports.take())[0].sequence if reports.backlog else None


async def _long_before(
    site: Site, bus: Bus, sequence: int, time: datetime, progress: Progress
) -> Centre:
    saved = landmarks.Landmarks(site)
    centre = Centre(site.open_map)
    lead = timedelta()
    while lead < 2 * memory(centre.rules):  # Only a landmark tells which rules were in force.
        lead = 2 * memory(centre.rules)
        centre = Centre(site.open_map, saved.before(sequence, time - lead))
    last_saved = centre.sequence
    async with aclosing(decisions.read(bus, centre.sequence)) as decided:
        async for decision in decided:
            since = time - 2 * memory(centre.rules)
            if decision.input.now >= since or _holds(centre, decision, sequence):
                await _skip_quiet_hours(bus, centre, decision, since)
                break
            fold.recall(centre, decision)
            check_owner(site, centre)
            centre.seen = decision.seen
            progress(centre.sequence)
            if centre.sequence - last_saved >= landmarks.EVERY_MESSAGES:
                saved.save(centre)
                last_saved = centre.sequence
    return centre


async def _skip_quiet_hours(bus: Bus, centre: Centre, coming: Decision, since: datetime) -> None:
    """Vehicles report all night, while nothing is decided."""
    if coming.seen.sequence - centre.seen.sequence > _FIRST_LOOK_BACK:
        wanted_ns = round((coming.input.now - since).total_seconds() * 1e9)
        first = await first_report_since(bus, max(coming.seen.stored_ns - wanted_ns, 0))
        oldest = (await streams.span(bus, streams.telemetry_stream(bus))).first
        if first and max(oldest, centre.seen.sequence) < first <= coming.seen.sequence:
            centre.seen = Mark(first - 1)


async def _up_to(bus: Bus, centre: Centre, sequence: int, progress: Progress) -> datetime | None:
    blind_until, latest = None, None
    async with aclosing(history(bus, centre.sequence, centre.seen)) as past:
        async for step in past:
            is_call = isinstance(step, Decision) and _holds(centre, step, sequence)
            if is_call and isinstance(step, Decision) and isinstance(step.input.body, Telemetry):
                return blind_until  # The report that led to the call is part of the incident.
            if latest:
                if latest.mark.sequence != centre.seen.sequence + 1:
                    blind_until = latest.report.now + memory(centre.rules)
                fold.observe(centre, *latest)
            if is_call:
                return blind_until
            latest = None if isinstance(step, Decision) else step
            if isinstance(step, Decision):
                fold.recall(centre, step)
                progress(centre.sequence)
    raise BadLog(f"message {sequence} of EVENTS belongs to no decision")


def _holds(centre: Centre, coming: Decision, sequence: int) -> bool:
    return centre.sequence + 1 + len(coming.events) >= sequence


async def _recall_silent_vehicles(bus: Bus, centre: Centre, skipped: int) -> None:
    """Dispatch tells a position that is too old from none, and the map shows it."""
    stream, seen, now = streams.telemetry_stream(bus), centre.seen, centre.now
    oldest, look_back = (await streams.span(bus, stream)).first, _FIRST_LOOK_BACK
    while skipped >= oldest and (
        silent := [vehicle.id for vehicle in centre.vehicles.values() if not vehicle.track.last]
    ):
        subjects = [
            bus.subjects.telemetry(PositionFix(vehicle, 0, 0), relayed=relayed)
            for vehicle in silent
            for relayed in (False, True)
        ]
        after = max(skipped - look_back, 0)
        async with reader.follow(bus, stream, after, subjects) as fixes:
            unread = fixes.backlog
            while unread > 0:
                taken = await fixes.take()
                unread = unread - len(taken) if taken[-1].sequence < skipped else 0
                for stored in taken:
                    if stored.sequence <= skipped:
                        fold.observe(centre, *telemetry.receive(bus, stored))
        skipped, look_back = after, look_back * 2
    centre.seen, centre.now = seen, now
