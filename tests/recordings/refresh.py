"""Makes the kept recordings again, by today's rules: `python -m tests.recordings.refresh`.

What is in `formats/` stands for files that users hold. It is only ever added to.
"""

import asyncio
import dataclasses
import shutil
import sys
import tempfile
from collections import defaultdict
from datetime import UTC, datetime
from pathlib import Path

import structlog

from greentunnel.access import visiting
from greentunnel.demo import Demo
from greentunnel.recordings.export import export
from greentunnel.recordings.upgrades import present_format
from greentunnel.replay import Replay
from greentunnel.site import Site
from roads.cache import open_map
from roads.mapfile import encode_map
from simulators.town import write_town
from tests.recordings import shapes

FOLDER = Path(__file__).parent
FORMATS = FOLDER / "formats"
STORIES = {
    "reroute": lambda entry: "is rerouted (obstacle added" in entry.text,
    "hospital": lambda entry: "is at hospital" in entry.text,
    "crossing": lambda entry: entry.type == "tunnels_cross",
    "alarm": lambda entry: entry.type == "emergency_linked",
}
START = datetime(2026, 3, 2, 9, tzinfo=UTC)


def small_town(scratch):
    """The demo's town without its scenery and addresses, which are most of its bytes."""
    write_town(extract := scratch / "Alderwick.osm")
    bare = dataclasses.replace(open_map(extract), places=list, scenery=list)
    (compiled := scratch / "Alderwick.gtmap").write_bytes(encode_map(bare))
    return compiled


async def run_shift(site, seed):
    demo = Demo(site, seed, START)
    async with demo.service.running():
        await demo.run(20 * 60, None, lambda _: None)


async def record(scratch):
    wanted, town = dict(STORIES), small_town(scratch)
    for seed in range(1, 6):
        site = Site.create(scratch / f"shift-{seed}", town, demo=True)
        await run_shift(site, seed)
        async with visiting(site) as bus:
            told = defaultdict(list)
            async for entry in Replay(site, bus).entries():
                told[entry.incident].append(entry)
            closed = [s for s in told.values() if any(e.type == "incident_closed" for e in s)]
            closed.sort(key=lambda story: story[-1].time - story[0].time)
            for name, shows in list(wanted.items()):
                if story := next((s for s in closed if any(map(shows, s))), None):
                    await export(site, bus, story[0].incident, scratch / f"{name}.gtrec")
                    print(f"{name}: {story[0].incident} of seed {seed}")
                    closed.remove(story)
                    del wanted[name]
        if not wanted:
            return
    sys.exit(f"No shift had an incident with: {', '.join(wanted)}")


def main():
    structlog.configure(wrapper_class=structlog.make_filtering_bound_logger("warning"))
    pins, now = FORMATS / f"{present_format()}.txt", shapes.present()
    pinned = set(pins.read_text().splitlines()) if pins.exists() else set()
    if broken := shapes.broken(pinned, now):
        sys.exit("\n".join(["Stored files would no longer open; see docs/replay.md:", *broken]))
    with tempfile.TemporaryDirectory() as scratch:
        asyncio.run(record(Path(scratch)))
        for name in STORIES:
            shutil.copyfile(Path(scratch, f"{name}.gtrec"), FOLDER / f"{name}.gtrec")
    FORMATS.mkdir(exist_ok=True)
    pins.write_text("\n".join(sorted(pinned | now)) + "\n")
    if not (first := FORMATS / f"{present_format()}.gtrec").exists():
        shutil.copyfile(FOLDER / "alarm.gtrec", first)


if __name__ == "__main__":
    main()
