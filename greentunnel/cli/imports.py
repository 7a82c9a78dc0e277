"""import vehicles, facilities, zones, controllers, traffic and roadworks."""

import asyncio
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import msgspec
from typer import Argument, Exit, Option, Typer

from events.message import own_actor
from greentunnel.cli import terminal
from greentunnel.cli.sites import SiteOption
from greentunnel.errors import BadInput
from greentunnel.tables.reading import NO_HINTS, Hints

if TYPE_CHECKING:
    from greentunnel.feeds.outcome import Outcome
    from greentunnel.feeds.settings import Feed
    from greentunnel.importing.report import Report
    from greentunnel.site import Site

app = Typer(no_args_is_help=True, help="Bring a file into a site.")

EncodingOption = Annotated[str | None, Option(help="Such as cp1250, if the text is not Unicode.")]
SheetOption = Annotated[str | None, Option(help="The sheet of an xlsx file, if several fit.")]
_File = Annotated[Path, Argument(metavar="FILE", help="CSV, xlsx, JSON or GeoJSON.")]
_DryRunOption = Annotated[bool, Option("--dry-run", help="Check it and count, but save nothing.")]
_JsonOption = Annotated[bool, Option("--json", help="Print the counts and bad rows as JSON.")]
_ACTOR = "import"
_LARGEST_MB = 500.0
_PURPOSES = {
    "vehicles": "Columns: id, type; name, station, department, capabilities, lat, lon.",
    "facilities": "Columns: id, type, lat, lon; name, address, phone, services and more.",
    "zones": "Columns: id, station, geometry; name.",
    "controllers": "Checks the table against the map, and installs it as the site's.",
}


def _all_or_nothing(what: str) -> None:
    @app.command(what, help=f"Take all rows, or none if any is bad. {_PURPOSES[what]}")
    def command(
        file: _File,
        folder: SiteOption,
        dry_run: _DryRunOption = False,
        encoding: EncodingOption = None,
        sheet: SheetOption = None,
        as_json: _JsonOption = False,
    ) -> None:
        from greentunnel.importing.controllers import install_controllers
        from greentunnel.importing.records import import_records
        from greentunnel.site import Site

        site, hints = Site(folder), Hints(encoding, sheet)
        if what == "controllers":
            report = install_controllers(site, file, hints, dry_run=dry_run)
        else:
            report = asyncio.run(import_records(site, what, file, hints, dry_run=dry_run))
        _show(file, report, as_json)


for _what in _PURPOSES:
    _all_or_nothing(_what)


@app.command()
def traffic(
    file: _File,
    folder: SiteOption,
    feed: Annotated[
        str | None, Option(metavar="NAME", help="Read it as this feed of settings.toml is read.")
    ] = None,
    column: Annotated[
        list[str] | None, Option(metavar="FIELD=NAME", help="Such as speed=avg. Repeatable.")
    ] = None,
    speed_unit: Annotated[str | None, Option(help="km/h, mph or m/s.")] = None,
    count_period_s: Annotated[float | None, Option(help="The time that a count covers.")] = None,
    time_zone: Annotated[str | None, Option(help="For times that name none.")] = None,
    time_format: Annotated[str | None, Option(help="Such as '%d/%m/%Y %H:%M'.")] = None,
    records: Annotated[str | None, Option(metavar="PATH", help="Such as data.items.")] = None,
    encoding: EncodingOption = None,
    sheet: SheetOption = None,
    as_json: _JsonOption = False,
) -> None:
    """Take speeds, counts and queues. Exits 1 if any row is bad; the others are kept."""
    from greentunnel.site import Site

    site = Site(folder)
    base: dict[str, Any] = _configured(site, feed) if feed else {"name": _ACTOR, "columns": {}}
    if unpaired := [pair for pair in column or () if "=" not in pair]:
        raise BadInput(f"--column takes FIELD=NAME, not {unpaired[0]!r}")
    options = {
        "columns": base["columns"] | dict(pair.split("=", 1) for pair in column or ()),
        "speed_unit": speed_unit,
        "count_period_s": count_period_s,
        "time_zone": time_zone,
        "time_format": time_format,
        "records": records,
    }
    given = {key: value for key, value in options.items() if value is not None}
    outcome = _take(site, _feed(file, base | given), Hints(encoding, sheet))
    if outcome.counts["too_old"]:
        terminal.tell(
            f"Rows older than traffic_valid_s, {site.settings.rules.traffic_valid_s:g} s, do not "
            "count. Without a time column, they are as old as the file."
        )
    _report(file, outcome, as_json)


@app.command()
def roadworks(
    file: Annotated[Path, Argument(metavar="FILE", help="A WZDx 4.x work zone feed.")],
    folder: SiteOption,
    name: Annotated[
        str | None,
        Option(help="Replaces the zones last imported under it. By default, the file's name."),
    ] = None,
    as_json: _JsonOption = False,
) -> None:
    """Take work zones as obstacles. Exits 1 if any record is bad; the others are kept."""
    from greentunnel.site import Site

    default = f"{_ACTOR} {file.name}"[:64].strip()
    feed = _feed(file, {"name": name or default, "format": "wzdx"})
    _report(file, _take(Site(folder), feed), as_json)


def tell_notes(file: Path, notes: Iterable[str]) -> None:
    for note in notes:
        terminal.tell(terminal.inert(f"Note: {file}: {note}"))


def _show(file: Path, report: "Report", as_json: bool) -> None:
    tell_notes(file, report.notes)
    for row in report.bad_rows:
        terminal.tell(terminal.inert(f"{file}, {row.where}: {row.cause}"))
    if as_json:
        terminal.print_json(report)
    if bad := report.counts.get("bad"):
        raise BadInput(f"nothing was imported: mend the {bad} bad row{'s' * (bad > 1)}")
    if not as_json:
        print(report.summary())


def _configured(site: "Site", name: str) -> dict[str, Any]:
    for feed in site.settings.traffic.feeds:
        if feed.name == name and feed.format != "wzdx":
            return msgspec.structs.asdict(feed)
    raise BadInput(f"settings.toml has no CSV or JSON feed called {name!r}")


def _feed(file: Path, fields: dict[str, Any]) -> "Feed":
    from greentunnel.feeds.settings import Feed

    try:
        source = {"file": str(file), "url": None, "largest_mb": _LARGEST_MB}
        return msgspec.convert(fields | source, Feed)
    except msgspec.ValidationError as error:
        raise BadInput(str(error)) from error


def _take(site: "Site", feed: "Feed", hints: Hints = NO_HINTS) -> "Outcome":
    from greentunnel.feeds.fetching import fetch
    from greentunnel.feeds.readings import ReadingIntake
    from greentunnel.feeds.roadworks import RoadworksIntake
    from greentunnel.visitor import visit

    document = fetch(feed, Path(), hints.encoding)

    def tell(note: str) -> None:
        tell_notes(Path(feed.source), [note])

    async def run() -> "Outcome":
        async with visit(site) as desk:
            try:
                if feed.format == "wzdx":
                    tell_notes(Path(feed.source), document.notes)
                    return await RoadworksIntake(feed.name, desk, own_actor(_ACTOR)).take(document)
                intake = ReadingIntake(feed, desk, own_actor(_ACTOR), sheet=hints.sheet, tell=tell)
                return await intake.take(document)
            except BadInput as error:
                raise BadInput(f"{feed.source}: {error}") from error

    return asyncio.run(run())


def _report(file: Path, outcome: "Outcome", as_json: bool) -> None:
    if as_json:
        terminal.print_json({"counts": dict(outcome.counts), "bad_rows": outcome.bad_rows})
    else:
        for row in outcome.bad_rows:
            terminal.tell(f"{file}, {row.where}: {row.cause}")
        counts = (f"{n} {what.replace('_', ' ')}" for what, n in outcome.counts.items())
        print(", ".join(counts) or "It has no rows")
    if outcome.bad_rows:
        raise Exit(1)
