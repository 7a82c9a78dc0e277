"""Imports vehicles, facilities or zones into a running site."""

from contextlib import aclosing
from datetime import UTC, datetime
from pathlib import Path

from bus import reader, streams, telemetry
from events.message import Envelope, own_actor
from events.records import ImportRecords
from greentunnel.importing.plan import SUBJECTS, Plan, read_records
from greentunnel.importing.report import Report
from greentunnel.site import Site
from greentunnel.tables.reading import Hints
from greentunnel.visitor import Visitor, visit
from projections import fold


async def import_records(
    site: Site, what: str, path: Path, hints: Hints, *, dry_run: bool
) -> Report:
    table = read_records(SUBJECTS[what], path, hints)
    # Dated before the state is read, a first position loses to any fix that the state lacks.
    begun = datetime.now(UTC)
    async with visit(site) as desk:
        await _catch_up(desk)
        plan = Plan(desk.centre, SUBJECTS[what], table)
        report = Report.of(plan.counts, plan.faults, plan.notes, dry_run=dry_run)
        if report.saved and plan.news:
            await desk.order(ImportRecords(tuple(plan.news)))
        if report.saved and plan.fixes:
            actor, now = own_actor("import"), desk.now()
            await desk.report([Envelope(fix, "", begun, actor, None, now) for fix in plan.fixes])
    return report


async def _catch_up(desk: Visitor) -> None:
    """A visitor's state ends at the last decision, and most positions cause none."""
    bus, centre = desk.bus, desk.centre
    async with aclosing(
        reader.read(bus, streams.telemetry_stream(bus), centre.seen.sequence)
    ) as later:
        async for stored in later:
            fold.observe(centre, *telemetry.receive(bus, stored))
