"""map show, correct, withdraw and replace: for whoever can read the folder of a running site."""

import asyncio
import secrets
from collections.abc import AsyncIterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import msgspec
from typer import Argument, Option, Typer

from events.maps import Correction, MapChange
from greentunnel.cli import terminal
from greentunnel.cli.admin import at_site
from greentunnel.cli.sites import MAP_HELP, SiteOption
from greentunnel.errors import BadInput

if TYPE_CHECKING:
    from greentunnel.visitor import Visitor
    from web.desk import MapWish

_CHUNK_BYTES = 2**20
_HEADINGS = {p: 45 * n for n, p in enumerate(("n", "ne", "e", "se", "s", "sw", "w", "nw"))}

_DryRun = Annotated[
    bool, Option("--dry-run", help="Show what would be left behind, and change nothing.")
]
_Json = Annotated[bool, Option("--json")]
_At = Annotated[
    str | None, Option(metavar="LAT,LON", help="One block; with --street, which of that name.")
]
_Street = Annotated[str | None, Option(help="A whole street, by its name.")]
_Way = Annotated[int | None, Option(help="An OpenStreetMap way.")]

app = Typer(no_args_is_help=True, help="Correct or replace the map while the site runs.")
correct = Typer(no_args_is_help=True, help="Correct the map. Corrections outlast a replacement.")
app.add_typer(correct, name="correct")


@app.command()
def show(folder: SiteOption, as_json: _Json = False) -> None:
    """Print the map in force, its corrections, and what recent changes left behind."""
    from projections.maps import standing_corrections

    centre = at_site(folder, lambda site: asyncio.sleep(0, site.centre))
    corrections, changes = standing_corrections(centre), list(centre.map_changes.values())
    if as_json:
        terminal.print_json(
            {"id": centre.map, "name": centre.map_name, "corrections": corrections}
            | {"changes": changes}
        )
        return
    print(terminal.inert(f"{centre.map_name}: {centre.city.summary()}"))
    for number, correction, problem in map(msgspec.structs.astuple, corrections):
        line = f"Correction {number}: {msgspec.json.encode(correction).decode()}"
        print(terminal.inert(f"{line}, not applied: {problem}" if problem else line))
    for change in changes:
        _print(change)


@correct.command(context_settings={"ignore_unknown_options": True})  # A latitude may be negative.
def add_street(
    points: Annotated[list[str], Argument(metavar="LAT,LON...", help="Those on a road join it.")],
    folder: SiteOption,
    name: str = "",
    highway: Annotated[
        str, Option(help="primary, secondary, tertiary, residential or service.")
    ] = "residential",
    one_way: Annotated[bool, Option("--one-way", help="From the first point on.")] = False,
    speed_kph: int | None = None,
    dry_run: _DryRun = False,
    as_json: _Json = False,
) -> None:
    """Add a street through the points."""
    line = [(point["lon"], point["lat"]) for point in map(_point, points)]
    fields = {"name": name, "highway": highway, "one_way": one_way, "speed_kph": speed_kph}
    _change(folder, _correction("add_street", line=line, **fields), dry_run, as_json)


@correct.command()
def close(
    folder: SiteOption,
    at: _At = None,
    street: _Street = None,
    way: _Way = None,
    dry_run: _DryRun = False,
    as_json: _Json = False,
) -> None:
    """Take a road off the map. For a passing closure, add an obstacle."""
    _change(folder, _correction("close_street", **_road(at, street, way)), dry_run, as_json)


@correct.command()
def rename(
    name: Annotated[str, Argument(metavar="NEW_NAME")],
    folder: SiteOption,
    at: _At = None,
    street: _Street = None,
    way: _Way = None,
    dry_run: _DryRun = False,
    as_json: _Json = False,
) -> None:
    """Give a road another name."""
    wish = _correction("rename_street", name=name, **_road(at, street, way))
    _change(folder, wish, dry_run, as_json)


@correct.command()
def direction(
    towards: Annotated[str, Argument(help="both, a compass point such as NE, or degrees.")],
    folder: SiteOption,
    at: _At = None,
    street: _Street = None,
    way: _Way = None,
    dry_run: _DryRun = False,
    as_json: _Json = False,
) -> None:
    """Make a road one-way, or open it both ways."""
    try:
        known = {"both": None, **_HEADINGS}
        heading = known[towards.lower()] if towards.lower() in known else float(towards)
    except ValueError as error:
        raise BadInput(
            f"{towards!r} is not both, a compass point such as NE, or degrees"
        ) from error
    wish = _correction("set_direction", heading_deg=heading, **_road(at, street, way))
    _change(folder, wish, dry_run, as_json)


@correct.command()
def add_signal(
    at: Annotated[str, Option(metavar="LAT,LON", help="At a junction, or on a road.")],
    folder: SiteOption,
    dry_run: _DryRun = False,
    as_json: _Json = False,
) -> None:
    """Add a traffic signal."""
    _change(folder, _correction("add_signal", **_point(at)), dry_run, as_json)


@app.command()
def withdraw(
    correction: Annotated[int, Argument(help="Its number, from `map show`.")],
    folder: SiteOption,
    dry_run: _DryRun = False,
    as_json: _Json = False,
) -> None:
    """Take a correction back."""
    from web.desk import Withdrawal

    _change(folder, Withdrawal(correction), dry_run, as_json)


@app.command()
def replace(
    file: Annotated[Path, Argument(exists=True, dir_okay=False, help=MAP_HELP)],
    folder: SiteOption,
    dry_run: _DryRun = False,
    as_json: _Json = False,
) -> None:
    """Adopt a newer extract, with the corrections applied to it."""
    from web.desk import Replacement

    async def content() -> AsyncIterator[bytes]:
        with await asyncio.to_thread(file.open, "rb") as opened:
            while chunk := opened.read(_CHUNK_BYTES):
                yield chunk

    _change(folder, Replacement(file.name, content()), dry_run, as_json)


def _change(folder: Path, wish: "MapWish", dry_run: bool, as_json: bool) -> None:
    from greentunnel.maps.changes import MapChanger
    from greentunnel.site import Site
    from handlers.site import FIRST_USER

    async def change(visitor: "Visitor") -> MapChange:
        terminal.tell("Compiling the map")
        changer = MapChanger(Site(folder), visitor, visitor.bus)
        return await changer.change(wish, FIRST_USER, secrets.token_hex(16), dry_run)

    (terminal.print_json if as_json else _print)(at_site(folder, change))


def _print(change: MapChange) -> None:
    when = f"Adopted {change.adopted:%Y-%m-%d %H:%M:%S} UTC" if change.adopted else "Dry run"
    print(terminal.inert(f"{when}: {change.what}. Left behind: {len(change.left_behind)}"))
    for item in change.left_behind:
        print(terminal.inert(f"  {item.kind} {item.id}: {item.cause}"))


def _correction(kind: str, **fields: Any) -> Correction:
    try:
        correction: Correction = msgspec.convert({"kind": kind, **fields}, Correction)
    except msgspec.ValidationError as error:
        raise BadInput(str(error)) from error
    return correction


def _road(at: str | None, street: str | None, way: int | None) -> dict[str, Any]:
    if at is None and street is None and way is None:
        raise BadInput("say which road, with --at, --street or --way")
    return {"street": street, "way": way, **(_point(at) if at else {})}


def _point(text: str) -> dict[str, float]:
    try:
        lat, lon = map(float, text.split(","))
    except ValueError as error:
        raise BadInput(f"{text!r} is not LAT,LON") from error
    return {"lat": lat, "lon": lon}
