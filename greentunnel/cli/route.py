"""route."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from greentunnel.cli import terminal
from greentunnel.cli.imports import EncodingOption, SheetOption, tell_notes
from greentunnel.cli.sites import MAP_HELP
from greentunnel.errors import BadInput
from greentunnel.tables import Row
from greentunnel.tables.pairs import ends_of, read_pairs
from greentunnel.tables.reading import Hints
from roads.errors import RoadsError

if TYPE_CHECKING:
    from greentunnel.city import City
    from greentunnel.directions import Directions

_PLACE = "lat,lon, an address, a corner or a named place."


def route(
    map_file: Annotated[Path, Option("--map", help=MAP_HELP)],
    start: Annotated[str | None, Option("--from", metavar="PLACE", help=_PLACE)] = None,
    end: Annotated[str | None, Option("--to", metavar="PLACE", help=_PLACE)] = None,
    heading: Annotated[
        float | None, Option(min=0, max=360, help="The direction of travel at the start.")
    ] = None,
    pairs: Annotated[
        Path | None,
        Option(
            metavar="FILE", help="CSV or xlsx with from_lat,from_lon,to_lat,to_lon, or GeoJSON."
        ),
    ] = None,
    encoding: EncodingOption = None,
    sheet: SheetOption = None,
    as_json: Annotated[bool, Option("--json", help="One line of JSON for each route.")] = False,
) -> None:
    """Find the fastest route for an emergency vehicle."""
    from greentunnel.city import City

    if (start is None, end is None) != (pairs is not None,) * 2:
        raise BadInput("give either --from and --to, or --pairs")
    rows: list[Row] = []
    if pairs:
        table = read_pairs(pairs, Hints(encoding, sheet))
        tell_notes(pairs, table.notes)
        rows = table.rows
    with terminal.steps() as progress:
        city = City(map_file, progress)
    if start is not None and end is not None:
        _one(city.route(start, end, heading), as_json)
    else:
        _many(city, rows, as_json)


def _one(found: "Directions", as_json: bool) -> None:
    from projections.timeline import duration

    if as_json:
        terminal.print_json(found)
        return
    print(f"{duration(found.seconds)}, {found.metres / 1000:.2f} km, signals: {len(found.signals)}")
    for signal in found.signals:
        when, name = duration(signal.eta_s), terminal.inert(signal.name)
        print(f"{when:>12} {signal.at_m:7.0f} m  {name}, from {signal.approach}")
    for which, metres in (("start", found.start_off_road_m), ("end", found.end_off_road_m)):
        if metres >= 50:
            print(f"The {which} is {metres:.0f} m from the nearest usable road.")


def _many(city: "City", rows: list[Row], as_json: bool) -> None:
    failed = 0
    result: object
    with terminal.bar("Routing", len(rows), shown=not sys.stdout.isatty()) as progress:
        for done, row in enumerate(rows):
            try:
                found = city.route(*ends_of(row))
                result, text = found, f"{found.seconds:.0f} s, {found.metres:.0f} m"
            except (BadInput, RoadsError) as error:
                failed += 1
                result, text = {"error": f"{row.where}: {error}"}, f"error: {error}"
            if as_json:
                terminal.print_json(result)
            else:
                print(terminal.inert(f"{row.where}: {text}"))
            progress(done)
    if failed:
        terminal.tell(f"{failed} of {len(rows)} rows have no route")
