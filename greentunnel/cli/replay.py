"""replay."""

import asyncio
import sys
from contextlib import aclosing
from datetime import UTC, datetime
from typing import TYPE_CHECKING, Annotated

from typer import Exit, Option

from greentunnel.cli import terminal
from greentunnel.cli.sites import SiteOption
from greentunnel.errors import BadInput

if TYPE_CHECKING:
    from greentunnel.recordings.tail import Line
    from greentunnel.replay import Replay
    from greentunnel.verify import Verdict
    from projections.timeline import Entry
    from web.board import Board

UntilOption = Annotated[
    str | None,
    Option(metavar="TIME", help="Stop here and show the state. ISO 8601; UTC unless it says."),
]


def replay(
    folder: SiteOption,
    incident: Annotated[str | None, Option(metavar="ID", help="Only this incident.")] = None,
    until: UntilOption = None,
    verify: Annotated[
        bool, Option("--verify", help="Decide everything again; exit 1 at the first difference.")
    ] = False,
    as_json: Annotated[bool, Option("--json", help="Print JSON lines.")] = False,
) -> None:
    """Show what happened, or how things stood, or prove the log."""
    from bus import streams
    from greentunnel import verify as proving
    from greentunnel.access import visiting
    from greentunnel.replay import Replay
    from greentunnel.site import Site

    site, moment = Site(folder), moment_of(until) if until is not None else None

    async def run() -> "Verdict | None":
        async with visiting(site) as bus:
            total = (await streams.span(bus, streams.events_stream(bus))).last
            if incident is not None or not verify:
                with terminal.bar("Replaying", total, shown=not sys.stdout.isatty()) as progress:
                    await _show(Replay(site, bus, progress), incident, moment, as_json)
            if not verify:
                return None
            with terminal.bar("Verifying", total) as progress:
                return await proving.verify(site, bus, moment, progress)

    if verdict := asyncio.run(run()):
        report(verdict, as_json)


def moment_of(text: str) -> datetime:
    try:
        moment = datetime.fromisoformat(text.strip())
        return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)
    except (ValueError, OverflowError) as error:
        raise BadInput(f"--until {text!r} is not a time such as 2026-03-01T14:30:00Z") from error


async def _show(
    past: "Replay", incident: str | None, until: datetime | None, as_json: bool
) -> None:
    from web.board import board

    shown = False
    async with aclosing(past.entries(incident, until)) as entries:
        async for entry in entries:
            shown = True
            if until and incident is None:
                continue
            terminal.print_json(entry) if as_json else print_entry(entry)
    if incident is not None and not shown:
        raise BadInput(f"the log has no incident {incident!r}" + (" by that time" if until else ""))
    if not shown:
        terminal.tell("Nothing had happened by then." if until else "The log is empty.")
    elif until:
        state = board(past.centre, [])
        terminal.print_json(state) if as_json else print_state(state)


def print_entry(entry: "Entry | Line") -> None:
    print(
        terminal.inert(f"{entry.time:%Y-%m-%dT%H:%M:%SZ}  {entry.incident or '':<6} {entry.text}")
    )


def print_state(state: "Board") -> None:
    from projections.timeline import duration

    lines = [f"State at {state.time:%Y-%m-%dT%H:%M:%SZ}", f"Vehicles: {len(state.vehicles)}"]
    for v in state.vehicles:
        place = "" if v.lat is None else f"{v.lat:.5f},{v.lon:.5f}{' (stale)' if v.stale else ''}"
        lines.append(f"  {v.id:<8} {v.type:<10} {v.status:<13} {v.incident or '':<6} {place}")
    lines.append(f"Open incidents: {len(state.incidents)}")
    for i in state.incidents:
        units = ", ".join(f"{a.vehicle} {a.status}" for a in i.assignments) or "no units"
        place = i.address or f"{i.lat:.5f},{i.lon:.5f}"
        lines.append(f"  {i.id:<8} urgency {i.urgency}, {place}: {units}")
    lines.append(f"Tunnels: {len(state.tunnels)}")
    for t in state.tunnels:
        left = t.error or duration(t.eta_s or 0)
        lines.append(f"  {t.id:<8} {t.vehicle}, {t.kind} {t.incident or ''}: {left}")
        lines += [f"    {s.eta_s:5.0f} s  {s.priority:<9} {s.name}" for s in t.signals]
    lines.append(f"Obstacles: {len(state.obstacles)}")
    for o in state.obstacles:
        lines.append(
            f"  {o.id:<8} {'active' if o.active else 'to come'} {o.obstruction.description}"
        )
    print("\n".join(map(terminal.inert, lines)))


def report(verdict: "Verdict", as_json: bool) -> None:
    if as_json:
        terminal.print_json(verdict)
    elif verdict.difference:
        print(f"Difference after {verdict.proven} identical decisions.")
        print(terminal.inert(f"At {verdict.difference}"))
        for title, told in (("Recorded", verdict.recorded), ("Decided now", verdict.decided)):
            print(
                f"{title}:",
                *(f"  {terminal.inert(text)}" for text in told or ["nothing"]),
                sep="\n",
            )
    else:
        print(f"Verified: {verdict.proven} decisions came out the same.")
    if verdict.unproven:
        terminal.tell(
            f"Not checked: {verdict.unproven} decisions whose telemetry is no longer kept."
        )
    if verdict.difference:
        raise Exit(1)
