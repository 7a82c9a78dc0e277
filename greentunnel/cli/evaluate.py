"""evaluate."""

import os
import tempfile
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from greentunnel.cli import terminal
from greentunnel.errors import BadInput

if TYPE_CHECKING:
    from simulators.sumo.summary import Summary


def evaluate(
    config: Annotated[Path, Argument(metavar="FILE.sumocfg", help="The SUMO scenario.")],
    trips: Annotated[
        int, Option(min=1, max=10_000, help="How many trips each strategy drives.")
    ] = 30,
    seed: Annotated[
        int, Option(min=0, max=2**31 - 1, help="Chooses the trips and the traffic.")
    ] = 1,
    as_json: Annotated[bool, Option("--json", help="Print the figures as JSON.")] = False,
    keep: Annotated[
        Path | None, Option(metavar="DIR", help="Save SUMO's own outputs and the report here.")
    ] = None,
    report: Annotated[
        Path | None,
        Option(
            metavar="FILE",
            dir_okay=False,
            help="The HTML report. By default in --keep, else evaluation.html.",
        ),
    ] = None,
    blue_light: Annotated[
        bool, Option("--blue-light", help="Use SUMO's model in which cars give way. Slower.")
    ] = False,
    speed_factor: Annotated[
        float, Option(min=0.5, max=2, help="The responder's wished speed, over the limit.")
    ] = 1.0,
    settings: Annotated[
        Path | None, Option(metavar="FILE", help="A settings.toml whose rules to try.")
    ] = None,
    jobs: Annotated[
        int | None, Option(min=1, help="Trips at once. By default, one a core.")
    ] = None,
) -> None:
    """Measure in SUMO what tunnels save, and what they cost everyone else."""
    if not (find_spec("libsumo") and find_spec("pyproj")):
        raise BadInput("evaluate needs SUMO: install Green Tunnel with its extra, as '.[sumo]'")
    from greentunnel.settings import Settings, read_settings
    from simulators.sumo import evaluation, summary
    from simulators.sumo.report import report as as_html
    from simulators.sumo.responder import Build
    from simulators.sumo.scenario import BadScenario, read_scenario
    from simulators.sumo.session import Setup

    rules = (read_settings(settings) if settings else Settings()).rules
    report = report or (keep / "report.html" if keep else Path("evaluation.html"))
    with tempfile.TemporaryDirectory(prefix="greentunnel-") as scratch:
        try:
            scenario = read_scenario(config, Path(scratch))
            for folder in (report.parent, *([keep] if keep else [])):
                _check_writable(folder)
            setup = Setup(scenario, Build(speed_factor, blue_light), seed, Path(scratch))
            terminal.tell(f"Warming up {scenario.name}, then driving {trips} trips five ways")
            with terminal.bar("Trips", trips) as progress:
                cores = jobs or os.cpu_count() or 1
                runs = evaluation.evaluate(
                    setup, rules, trips, cores, keep and keep.resolve(), progress
                )
        except BadScenario as error:
            raise BadInput(str(error)) from error
    found = summary.Summary(
        scenario.name, trips, seed, blue_light, speed_factor, summary.summarise(runs)
    )
    terminal.print_json(found) if as_json else _print_table(found)
    report.write_text(as_html(found, runs), encoding="utf-8")
    terminal.tell(f"The report is in {report}")


def _check_writable(folder: Path) -> None:
    """Now, rather than after half an hour of simulating."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise BadInput(f"cannot write in {folder}: {error.strerror}") from error


def _print_table(found: "Summary") -> None:
    from rich.console import Console
    from rich.table import Column, Table

    from simulators.sumo.summary import table

    header, *rows = table(found)
    shown = Table(
        header[0], *(Column(name, justify="right", overflow="fold") for name in header[1:])
    )
    for row in rows:
        shown.add_row(*row)
    console = Console()
    console.width = console.width if console.is_terminal else 170
    console.print(shown, "Simulated results, with 95% intervals in brackets.")
