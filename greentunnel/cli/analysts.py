"""query, export, analytics and report."""

import asyncio
import io
import re
import sys
from collections.abc import Callable
from enum import StrEnum
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, TypeVar

from typer import Argument, Exit, Option, Typer

from greentunnel.cli import terminal
from greentunnel.cli.sites import SiteOption
from greentunnel.errors import BadInput

if TYPE_CHECKING:
    from greentunnel.analytics.querying import Result
    from greentunnel.analytics.report.figures import Findings
    from greentunnel.analytics.store import Store
    from greentunnel.site import Site

Made = TypeVar("Made")

_ALIGNED_BY_ROWS = 1000
_NUMERIC = re.compile(r"\w*INT(EGER)?|DOUBLE|FLOAT|DECIMAL\(.*\)")


class Format(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"


def query(
    folder: SiteOption,
    sql: Annotated[str, Argument(help="One SELECT. `SHOW TABLES` lists the tables.")],
    shape: Annotated[Format, Option("--format", case_sensitive=False)] = Format.table,
) -> None:
    """Run SQL over the analysts' tables, whether or not the site is being served."""
    from greentunnel.analytics import formats, querying
    from greentunnel.site import Site

    def show(store: "Store") -> None:
        with querying.opened(store) as duck:
            querying.confine(duck, store)
            result = querying.run(duck, sql)
            if shape == Format.table:
                _print_result(result)
                return
            if isinstance(sys.stdout, io.TextIOWrapper):
                sys.stdout.reconfigure(encoding="utf-8")
            (formats.write_csv if shape == Format.csv else formats.write_json)(result, sys.stdout)

    _with_tables(Site(folder), show)


def export(
    folder: SiteOption,
    what: Annotated[str, Argument(help="A table's name, or one SELECT.")],
    file: Annotated[Path, Argument(help="Ends in .parquet or .csv; for tracks, .geojson or .gpx.")],
) -> None:
    """Save a table or a query as Parquet or CSV, or tracks as GeoJSON or GPX."""
    from greentunnel.analytics import exporting
    from greentunnel.site import Site

    exporting.check_kind(file)
    _with_tables(Site(folder), lambda store: exporting.export(store, what, file))
    terminal.tell(f"Wrote {file}")


def analytics(
    folder: SiteOption,
    rebuild: Annotated[
        bool, Option("--rebuild", help="First make them anew. Expired telemetry is kept.")
    ] = False,
    once: Annotated[bool, Option("--once", help="Stop at the end of the log.")] = False,
) -> None:
    """Keep the analysts' tables up to date. `serve` runs this by itself."""
    from greentunnel.analytics.following import follow
    from greentunnel.site import Site
    from greentunnel.stopping import until_stopped

    if asyncio.run(until_stopped(follow(Site(folder), rebuild=rebuild, once=once))) and once:
        terminal.tell("Stopped before the end of the log.")
        raise Exit(1)


def report(
    folder: SiteOption,
    start: Annotated[
        str | None, Option("--from", metavar="TIME", help="ISO 8601; local unless it says.")
    ] = None,
    end: Annotated[
        str | None, Option("--to", metavar="TIME", help="Up to this, and not including it.")
    ] = None,
    preset: Annotated[
        str | None, Option(help="nfpa_1710, nhs_england or none, in place of the setting.")
    ] = None,
    time_zone: Annotated[str | None, Option(help="In place of the setting.")] = None,
    html: Annotated[
        Path | None, Option(metavar="FILE", help="Write it with charts, as one file.")
    ] = None,
    as_json: Annotated[bool, Option("--json", help="Print its figures as JSON.")] = False,
) -> None:
    """Report response times against targets, junctions, predictions and coverage."""
    from greentunnel.analytics.report import figures, page, period
    from greentunnel.site import Site

    site = Site(folder)
    settings = site.settings.report.overridden(preset, time_zone)
    during = period.period(start, end, settings.time_zone)
    findings = _with_tables(site, lambda store: figures.work_out(site, store, during, settings))
    if html:
        try:
            html.write_text(page.page(findings), encoding="utf-8")
        except OSError as error:
            raise BadInput(f"cannot write {html}: {error.strerror}") from error
        terminal.tell(f"Wrote {html}")
    if as_json:
        terminal.print_json(findings.report)
    elif not html:
        _print_report(findings)


def _print_report(findings: "Findings") -> None:
    from greentunnel.analytics.report import wording

    found = findings.report
    counts = (
        f"Incidents: {found.incidents:,}, reached: {found.reached:,}, missions: {found.missions:,}"
    )
    print(f"Response report: {wording.period(findings)}")
    print(f"{counts}. Times are minutes:seconds." if found.incidents else wording.EMPTY)
    for heading, table in wording.tables(found):
        print(f"\n{heading}\n" if heading else "")
        _print_table(
            table.header, table.rows, [n >= table.labels for n in range(len(table.header))]
        )
    if caveat := wording.caveat(found):
        terminal.tell(caveat)


def _with_tables(site: "Site", work: Callable[["Store"], Made]) -> Made:
    from greentunnel.analytics.following import up_to_date

    with up_to_date(site) as store:
        return work(store)


def _print_result(result: "Result") -> None:
    from greentunnel.analytics.formats import as_text

    def shown(rows: list[tuple[object, ...]]) -> list[list[str]]:
        return [[as_text(cell) for cell in row] for row in rows]

    numeric = [bool(_NUMERIC.fullmatch(kind)) for kind in result.types]
    rows = list(islice(result.rows, _ALIGNED_BY_ROWS))
    _print_table(result.columns, shown(rows), numeric)
    while rows := list(islice(result.rows, _ALIGNED_BY_ROWS)):
        print()
        _print_table(result.columns, shown(rows), numeric)


def _print_table(header: list[str], rows: list[list[str]], right: list[bool]) -> None:
    from rich.cells import cell_len

    lines = [list(map(terminal.inert, row)) for row in (header, *rows)]
    widths = [min(max(map(cell_len, column)), 80) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width for width in widths])
    for line in lines:
        gaps = (" " * (width - cell_len(cell)) for cell, width in zip(line, widths, strict=True))
        cells = zip(line, gaps, right, strict=True)
        print("  ".join(gap + cell if r else cell + gap for cell, gap, r in cells).rstrip())


COMMANDS: list[Callable[..., None]] = [query, export, report, analytics]
GROUPS: dict[str, Typer] = {}
