"""The report's tables in words, for the terminal and the page alike."""

from collections.abc import Iterator
from datetime import datetime
from typing import NamedTuple
from zoneinfo import ZoneInfo

from greentunnel.analytics.report.figures import Findings, Report
from greentunnel.analytics.report.intervals import GROUPINGS, Figures, Verdict
from greentunnel.analytics.settings import Interval

NOTHING = "–"
EMPTY = "No incident was opened in this period."
MEANINGS: dict[Interval, str] = {
    "call_handling": "From the call's entry to the first offer",
    "turnout": "From the offer to setting off",
    "travel": "From setting off to the scene",
    "total_response": "From the call's entry to the first unit on scene",
    "scene": "From arriving to leaving or finishing",
    "transport": "From the scene to the hospital",
    "handover": "From reaching the hospital to finishing there",
}
PRESETS = {"nfpa_1710": "NFPA 1710", "nhs_england": "NHS England", "none": "none"}
_FIGURES = ["Count", "Mean", "90th pct", "In target"]


class Table(NamedTuple):
    header: list[str]
    rows: list[list[str]]
    labels: int = 1  # So many columns hold words, and the rest numbers.


def title(interval: str) -> str:
    return interval.replace("_", " ").capitalize()


def clock(seconds: float | None) -> str:
    """Minutes and seconds."""
    if seconds is None:
        return NOTHING
    minutes, rest = divmod(round(abs(seconds)), 60)
    return f"{'-' if round(seconds) < 0 else ''}{minutes}:{rest:02}"


def percent(share: float | None) -> str:
    """Rounded down, so that a target that was just missed does not look met."""
    return NOTHING if share is None else f"{int(share * 100 + 1e-9)}%"


def local(report: Report, moment: datetime) -> str:
    return f"{moment.astimezone(ZoneInfo(report.time_zone)):%Y-%m-%d %H:%M}"


def period(findings: Findings) -> str:
    report, (first, last) = findings.report, findings.first_and_last
    ends = ("from", report.start or first), ("to", report.end or last)
    span = " ".join(f"{word} {local(report, moment)}" for word, moment in ends if moment)
    return f"{report.region}, {span or 'all time'} ({report.time_zone})"


def caveat(report: Report) -> str:
    lacking = (
        f"The tables lack some messages of the log: `unreadable` has {report.unreadable:,} rows."
    )
    return lacking if report.unreadable else ""


def tables(report: Report) -> Iterator[tuple[str, Table]]:
    """All that has anything to say. A table without a heading belongs to the one before."""
    if report.incidents:
        yield "Intervals", overall(report)
    if report.incidents and report.targets:
        yield f"Targets (preset: {PRESETS[report.preset]})", targets(report)
    for interval in (name for name, own in report.intervals.items() if own.overall.count):
        first, *others = grouped(report, interval)
        yield f"{title(interval)}. {MEANINGS[interval]}", first
        yield from (("", table) for table in others)
    if report.junctions:
        yield "Junctions", junctions(report)
    if report.predictions.count:
        yield "Predicted against actual arrival", predictions(report)
    if reached := reach(report):
        yield reached


def overall(report: Report) -> Table:
    rows = [[title(name), *_cells(own.overall)] for name, own in report.intervals.items()]
    return Table(["Interval", *_FIGURES], rows)


def targets(report: Report) -> Table:
    outcomes = {True: "✓ Met", False: "✗ Missed", None: NOTHING}
    rows = [[_subject(v), _demand(v), outcomes[v.met], *_cells(v.figures)] for v in report.targets]
    return Table(["Interval", "Target", "Result", *_FIGURES], rows, labels=3)


def grouped(report: Report, interval: Interval) -> Iterator[Table]:
    """The hours come last. A site without zones or stations gets no table of them."""
    for by in GROUPINGS:
        if any(groups := report.intervals[interval].by[by]):
            rows = [[_group(by, group), *_cells(figures)] for group, figures in groups.items()]
            yield Table([by.capitalize(), *_FIGURES], rows)


def junctions(report: Report) -> Table:
    rows = [
        [
            j.name,
            j.junction,
            f"{j.requests:,}",
            percent(j.granted_share),
            f"{j.held_s:,.0f}",
            f"{j.stopped:,}",
        ]
        for j in report.junctions
    ]
    return Table(["Junction", "Id", "Requests", "Granted", "Held (s)", "Stopped"], rows, labels=2)


def predictions(report: Report) -> Table:
    found = report.predictions
    rows = [
        ["Trips", f"{found.count:,}"],
        ["Mean lateness (below 0 is early)", clock(found.mean_error_s)],
        ["Mean error, either way", clock(found.mean_absolute_error_s)],
        ["90th percentile of that", clock(found.p90_absolute_error_s)],
        ["Within a minute", percent(found.within_a_minute)],
    ]
    return Table(["Drive to the scene", "Value"], rows)


def reach(report: Report) -> tuple[str, Table] | None:
    if (found := report.coverage) is None:
        return None
    rows = [
        [kind, f"{sum(unit.type == kind for unit in found.units):,}", percent(share)]
        for kind, share in found.road_share_by_type.items()
    ]
    rows.append(["Any unit", f"{len(found.units):,}", percent(found.road_share)])
    said = f"Streets within a drive of {clock(found.within_s)}, at {local(report, found.at)}"
    return said, Table(["Type", "Available", "Streets reached"], rows)


def _cells(figures: Figures) -> list[str]:
    times = clock(figures.mean_s), clock(figures.p90_s)
    return [f"{figures.count:,}", *times, percent(figures.within_target)]


def _group(by: str, group: str) -> str:
    return f"{group:0>2}:00" if by == "hour" else group or f"No {by}"


def _subject(verdict: Verdict) -> str:
    target = verdict.target
    urgency = f"urgency {target.urgency}" if target.urgency else None
    return ", ".join(filter(None, (title(target.interval), target.type, urgency)))


def _demand(verdict: Verdict) -> str:
    target = verdict.target
    mean = f", mean {clock(target.mean_s)}" if target.mean_s else ""
    return f"{target.share * 100:g}% in {clock(target.seconds)}{mean}"
