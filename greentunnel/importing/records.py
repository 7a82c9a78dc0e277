"""Imports vehicles, facilities or zones into a running site."""

import math
import re
from collections import Counter
from contextlib import aclosing
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, NamedTuple

import msgspec

from bus import reader, streams, telemetry
from events.codec import in_plain_words
from events.fleet import PositionFix
from events.message import Envelope, own_actor
from events.records import Facility, Imported, ImportRecords, Kind, VehicleRecord, Zone
from greentunnel.errors import BadInput
from greentunnel.importing.fields import Fields, as_typed
from greentunnel.importing.plan import SUBJECTS, Plan, read_records
from greentunnel.importing.report import Report
from greentunnel.site import Site
from greentunnel.tables import Row, Table, places, read_table
from greentunnel.tables.faults import Faults
from greentunnel.tables.reading import Hints
from greentunnel.tables.rows import listed
from greentunnel.visitor import Visitor, visit
from handlers.records import check_record
from handlers.refusals import Refused
from projections import fold
from projections.centre import Centre
from projections.site import records
from projections.tracks import impossibility
from roads.errors import BadPlace
from roads.geo import Point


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
    async with aclosing(reader.read(bus, streams.telemetry_stream(bus), centre.seen.sequence)) as later:
        async for stored in later:
            fold.observe(centre, *telemetry.receive(bus, stored))


