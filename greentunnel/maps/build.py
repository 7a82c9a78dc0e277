"""Compiles an extract with its corrections, in a process of its own."""

import asyncio
import os
import sys
from pathlib import Path

import msgspec

from events import maps
from greentunnel import children
from handlers.refusals import Refused
from roads.citymap import CityMap
from roads.errors import BadPlace, RoadsError
from roads.geo import Point
from roads.mapfile import encode_map
from roads.osm import corrections
from roads.osm.corrections_draft import Draft
from roads.osm.extract import read_extract
from roads.osm.importer import build_city

_BAD_INPUT = 2
_NICENESS = 10  # Calls come first.


class _Job(msgspec.Struct):
    source: str
    target: str
    corrections: dict[int, maps.Correction]


async def compile_apart(
    source: Path, target: Path, wanted: dict[int, maps.Correction]
) -> dict[int, str]:
    """Writes the map to `target`, and returns why each correction that did not fit did not."""
    pipe = asyncio.subprocess.PIPE
    child = await asyncio.create_subprocess_exec(
        *children.command(__name__),
        stdin=pipe,
        stdout=pipe,
        stderr=pipe,
        env=children.environment(),
    )
    try:
        job = _Job(str(source), str(target), wanted)
        out, errors = await child.communicate(msgspec.json.encode(job))
    finally:
        if child.returncode is None:
            child.kill()
            await child.wait()
    last_line = errors.decode(errors="replace").strip().rpartition("\n")[2]
    if child.returncode == _BAD_INPUT:
        raise Refused("invalid", last_line.replace(str(source), "the extract"))
    if child.returncode:
        raise Refused("failed", f"compiling ended with status {child.returncode}: {last_line}")
    return msgspec.json.decode(out, type=dict[int, str])


def corrected(source: Path, wanted: dict[int, maps.Correction]) -> tuple[CityMap, dict[int, str]]:
    extract, misfits, cut_from = read_extract(source), {}, {}
    if wanted:
        draft = Draft(extract)
        for number, correction in sorted(wanted.items()):
            draft.begin(number)
            try:
                _apply(draft, correction)
            except BadPlace as error:
                misfits[number] = str(error)
        extract, cut_from = draft.finish(), draft.cut_from()
    return build_city(extract, source, lambda _: None, cut_from), misfits


def _apply(draft: Draft, correction: maps.Correction) -> None:
    match correction:
        case maps.AddStreet(line, name, highway, one_way, speed_kph):
            stated = {"name": name, "oneway": one_way and "yes", "maxspeed": speed_kph}
            tags = {"highway": highway} | {k: str(value) for k, value in stated.items() if value}
            corrections.add_street(draft, [Point(lat, lon) for lon, lat in line], tags)
        case maps.AddSignal(lat, lon):
            corrections.add_signal(draft, Point(lat, lon))
        case maps.CloseStreet():
            corrections.close(draft, _roads(draft, correction))
        case maps.RenameStreet(name=name):
            corrections.rename(draft, _roads(draft, correction), name)
        case maps.SetDirection(heading_deg=heading_deg):
            corrections.set_direction(draft, _roads(draft, correction), heading_deg)


def _roads(draft: Draft, which: maps.StreetCorrection) -> list[int]:
    if (which.lat is None) != (which.lon is None):
        raise BadPlace("lat and lon go together")
    point = None if which.lat is None or which.lon is None else Point(which.lat, which.lon)
    return corrections.find_roads(draft, point, which.street, which.way)


def _main() -> None:
    os.nice(_NICENESS)
    job = msgspec.json.decode(sys.stdin.buffer.read(), type=_Job)
    try:
        city, misfits = corrected(Path(job.source), job.corrections)
    except RoadsError as error:
        print(" ".join(str(error).split()), file=sys.stderr)
        sys.exit(_BAD_INPUT)
    Path(job.target).write_bytes(encode_map(city))
    sys.stdout.buffer.write(msgspec.json.encode(misfits))


if __name__ == "__main__":
    _main()
