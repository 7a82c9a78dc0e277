"""calibrate."""

import asyncio
from statistics import fmean
from typing import TYPE_CHECKING, Annotated
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from typer import Option

from events.paces import AdoptCalibration, Calibration
from greentunnel.cli import terminal
from greentunnel.cli.admin import at_site
from greentunnel.cli.sites import SiteOption
from greentunnel.errors import BadInput

if TYPE_CHECKING:
    from greentunnel.calibration.fitting import Error
    from greentunnel.calibration.trips import Trip
    from greentunnel.site import Site


def calibrate(
    folder: SiteOption,
    time_zone: Annotated[str | None, Option(help="Of its hours. By default, the report's.")] = None,
    dry_run: Annotated[
        bool, Option("--dry-run", help="Show the result, and adopt nothing.")
    ] = False,
    reset: Annotated[bool, Option("--reset", help="Go back to the map's speeds.")] = False,
    as_json: Annotated[bool, Option("--json")] = False,
) -> None:
    """Learn responders' speeds by road class and hour, and adopt them if they predict better."""
    from greentunnel.calibration import fitting
    from greentunnel.site import Site

    if reset and dry_run:
        raise BadInput("--reset has no dry run; leave one of the two out")
    if reset:
        at_site(folder, lambda running: running.order(AdoptCalibration(Calibration())))
        terminal.tell("Routes are timed at the map's speeds again")
        return
    site = Site(folder)
    zone = time_zone or site.settings.report.time_zone
    trips, in_force = asyncio.run(_read(site, zone))
    if len(trips) < fitting.FEWEST_TRIPS:
        raise BadInput(
            f"the log has the fixes of {len(trips)} responses, and it takes {fitting.FEWEST_TRIPS}"
        )
    taught, held_out = fitting.split(trips)
    learnt = fitting.learn(taught, zone)
    before, after = (fitting.error(held_out, each) for each in (in_force, learnt))
    adopts = after.mean_absolute_s < before.mean_absolute_s and not dry_run
    if as_json:
        errors = {"before": before._asdict(), "after": after._asdict()}
        terminal.print_json({"calibration": learnt, "held_out": len(held_out), **errors})
    else:
        _show(learnt, held_out, {"before": before, "after": after})
    if adopts:
        at_site(folder, lambda running: running.order(AdoptCalibration(learnt)))
    terminal.tell("Adopted" if adopts else "Not adopted" + ("" if dry_run else ": it is no better"))


def _show(learnt: Calibration, held_out: list["Trip"], errors: dict[str, "Error"]) -> None:
    print(f"Learnt from {learnt.trips} trips. Speeds as a share of the map's:")
    for kind, paces in learnt.paces.items():
        print(f"  {kind:10} {fmean(paces):.2f}  (by hour, {min(paces):.2f} to {max(paces):.2f})")
    mean_s = fmean(trip.actual_s for trip in held_out)
    print(f"On {len(held_out)} other trips, of {mean_s:.0f} s on average:")
    for name, (off_s, bias_s) in errors.items():
        print(f"  {name:10} off by {off_s:.1f} s, with a bias of {bias_s:+.1f} s")


async def _read(site: "Site", time_zone: str) -> tuple[list["Trip"], Calibration]:
    from bus import streams
    from greentunnel.access import visiting
    from greentunnel.calibration.trips import TripReader

    try:
        reader = TripReader(site, ZoneInfo(time_zone))
    except (ZoneInfoNotFoundError, ValueError, OSError) as error:
        raise BadInput(
            f"there is no time zone {time_zone!r}; give one such as Europe/Lisbon"
        ) from error
    async with visiting(site) as bus:
        last = (await streams.span(bus, streams.events_stream(bus))).last
        with terminal.bar("Reading the log", last) as progress:
            return await reader.read(bus, progress), reader.centre.calibration
