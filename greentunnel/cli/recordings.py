"""recording export, show, step, play, verify and what-if."""

import asyncio
import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import msgspec
from typer import Argument, Exit, Option, Typer

from greentunnel.cli import replay, terminal
from greentunnel.cli.sites import SiteOption
from greentunnel.cli.tail import tail
from greentunnel.errors import BadInput

if TYPE_CHECKING:
    from greentunnel.recordings.recording import Recording

app = Typer(no_args_is_help=True, help="Export an incident as one file, and replay that anywhere.")

_File = Annotated[Path, Argument(metavar="FILE", help="A recording.")]
_Json = Annotated[bool, Option("--json", help="Print JSON lines.")]


@app.command()
def export(
    folder: SiteOption,
    incident: Annotated[str, Option(metavar="ID")],
    output: Annotated[
        Path | None, Option("--output", "-o", metavar="FILE", help="By default ID.gtrec.")
    ] = None,
    personal: Annotated[
        bool, Option("--personal", help="Include its personal details, and users' names.")
    ] = False,
    force: Annotated[bool, Option("--force", help="Replace the file if there is one.")] = False,
) -> None:
    """Write an incident into one file, with all that it takes to replay it."""
    from greentunnel.access import visiting
    from greentunnel.recordings import archive, cutting
    from greentunnel.recordings import export as exporting
    from greentunnel.site import Site

    site, path = Site(folder), output or Path(incident + archive.SUFFIX)
    if path.exists() and not (force and path.is_file()):
        raise BadInput(f"{path} is already there; choose another --output, or add --force")

    async def run() -> None:
        async with visiting(site) as bus:
            total, _ = await cutting.find_call(bus, incident)
            with terminal.bar("Exporting", total) as bar:
                await exporting.export(
                    site,
                    bus,
                    incident,
                    path,
                    personal=personal,
                    progress=lambda n: bar(min(n, total)),
                )

    asyncio.run(run())
    recording = _open(path)
    terminal.tell(_summary(recording))
    verdict = recording.verify()
    if verdict.unproven:
        terminal.tell(f"{verdict.unproven} of its decisions lack telemetry, which has expired.")
    if verdict.difference:
        terminal.tell(f"It plays, but does not verify. At {verdict.difference}")
    print(path)


@app.command()
def show(file: _File, until: replay.UntilOption = None, as_json: _Json = False) -> None:
    """Print its timeline, and with --until how things stood then."""
    from web.board import board

    moment, recording = None if until is None else replay.moment_of(until), _open(file)
    terminal.tell(_summary(recording))
    if moment and moment < recording.start:
        raise BadInput(f"the recording begins at {recording.start.isoformat()}")
    for centre, told in recording.moments(moment):
        for entry in told:
            terminal.print_json(entry) if as_json else replay.print_entry(entry)
        last = centre
    if moment:
        last.now = min(moment, recording.end)
        state = board(last, [])
        terminal.print_json(state) if as_json else replay.print_state(state)


@app.command()
def step(file: _File) -> None:
    """Go through it in the terminal, one decision at a time."""
    from web.board import board

    recording = _open(file)
    keys = "Enter: next, a number: that many, s: state, c: the rest, q: quit"
    terminal.tell(f"{_summary(recording)}\n{keys}")
    ahead: float = 1
    for centre, told in recording.moments():
        for entry in told:
            replay.print_entry(entry)
        ahead -= bool(told)
        while ahead <= 0:
            sys.stdout.flush()
            typed = sys.stdin.readline(100)
            if (key := typed.strip().lower()) == "q" or not typed:
                return
            if key == "s":
                replay.print_state(board(centre, []))
            elif key in ("", "c") or key.isdecimal():
                ahead = float("inf" if key == "c" else key or 1)
            else:
                terminal.tell(keys)
    terminal.tell("That is the end of the recording.")


@app.command()
def play(
    file: _File,
    speed: Annotated[float, Option(help="Recorded seconds for each real one.")] = 1,
    port: Annotated[int, Option(min=0, max=65_535, help="By default a free one.")] = 0,
) -> None:
    """Replay it in the operator's page, on this machine only."""
    from greentunnel.recordings import playback
    from greentunnel.serving import claim_port

    if not 0 < speed < float("inf"):
        raise BadInput(f"--speed {speed:g} has to be a number above 0")
    with claim_port("127.0.0.1", port) as listener:
        recording = _open(file)
        terminal.tell(f"{_summary(recording)}\nOpen this link, and stop it with Ctrl-C:")
        playback.play(recording, listener, speed, lambda link: print(link, flush=True))


@app.command()
def verify(file: _File, as_json: _Json = False) -> None:
    """Decide everything again; exit 1 at the first difference."""
    verdict = _open(file).verify()
    if not (verdict.proven or verdict.difference or as_json):
        terminal.tell("Nothing can be verified: the telemetry had expired before the export.")
    else:
        replay.report(verdict, as_json)
    raise Exit(0 if verdict.proven else 1)


@app.command("what-if")
def what_if(
    file: _File,
    settings: Annotated[
        list[str] | None, Option("--set", metavar="NAME=VALUE", help="Change one of the rules.")
    ] = None,
    without: Annotated[list[str] | None, Option(metavar="VEHICLE", help="Remove a unit.")] = None,
    close: Annotated[
        list[str] | None, Option(metavar="ROAD", help="Close a street, or the road at lat,lon.")
    ] = None,
    everything: Annotated[bool, Option("--all", help="Show other incidents too.")] = False,
    as_json: _Json = False,
) -> None:
    """Decide it again under other conditions, and compare. Each option can be repeated."""
    from greentunnel.recordings import wording

    if not (settings or without or close):
        raise BadInput("say what is to be different: --set, --without or --close")
    changed = dict(map(_setting, settings or ()))
    found = _open(file).what_if(settings=changed, without=without or (), closed=close or ())
    if as_json:
        terminal.print_json(found)
    else:
        print("\n".join(map(terminal.inert, wording.comparison(found, everything=everything))))


def _open(file: Path) -> "Recording":
    from greentunnel.recordings.recording import Recording

    return Recording(file)


def _summary(recording: "Recording") -> str:
    from projections.timeline import duration

    length = duration((recording.end - recording.start).total_seconds())
    return (
        f"{recording.incident}, {length} from {recording.start:%Y-%m-%dT%H:%M:%SZ}"
        f"{'' if recording.closed else ', still open'}, "
        f"{'WITH' if recording.personal else 'without'} personal details."
    )


def _setting(text: str) -> tuple[str, object]:
    name, equals, value = (part.strip() for part in text.partition("="))
    if not equals:
        raise BadInput(f"--set {text!r} has to be like priority_lead_s=30")
    name = name.removeprefix("rules.")
    try:
        return name, msgspec.json.decode(value)
    except msgspec.DecodeError:
        return name, value


COMMANDS: list[Callable[..., None]] = [tail]
GROUPS: dict[str, Typer] = {"recording": app}
