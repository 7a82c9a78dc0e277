"""What a replay costs, in processor time: `python -m benchmarks.replays SITE INCIDENT`."""

import asyncio
import random
import statistics
import sys
import time
from contextlib import aclosing

from bus import decisions, reader, streams
from greentunnel.access import visiting
from greentunnel.recordings import cutting
from greentunnel.recordings.reel import Reel
from greentunnel.recordings.steps import fold_in
from greentunnel.site import Site
from projections.centre import Centre


async def measure(site: Site, incident: str) -> None:
    async with visiting(site) as bus:
        began = time.process_time()
        async for _ in reader.read(bus, streams.events_stream(bus), 0):
            pass
        bare_s, centre = time.process_time() - began, Centre(site.open_map)
        site.open_map(site.identity.map)
        began = time.process_time()
        async for decision in decisions.read(bus, 0):
            fold_in(centre, decision)
        fold_s = time.process_time() - began
        print(f"History: {centre.sequence / fold_s:,.0f} messages a second", end="")
        print(f", {fold_s / bare_s:.1f} times as long as only reading them")

        began = time.process_time()
        centre, start, _ = await cutting.opening(site, bus, incident)
        reel = Reel(incident, start, centre, site.open_map)
        async with aclosing(cutting.steps(bus, centre, incident)) as steps:
            async for step in steps:
                reel.add(step)
        reel.wind_on()
        first_s = time.process_time() - began
    chance, scrubs_s = random.Random(1), []
    for _ in range(50):
        began = time.process_time()
        reel.board(start + (reel.replay.end - start) * chance.random())
        scrubs_s.append(time.process_time() - began)
    median_s = statistics.median(scrubs_s)
    print(f"First request: {first_s:.2f} s")
    print(f"Scrub: median {median_s * 1000:.0f} ms, worst {max(scrubs_s) * 1000:.0f} ms", end="")
    print(f", 1/{first_s / median_s:.0f} of the first request")


if __name__ == "__main__":
    asyncio.run(measure(Site(sys.argv[1]), sys.argv[2]))
