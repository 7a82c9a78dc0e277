"""The process that replays a site's incidents for the web. It only reads the log.

Each line of its input is a `Wish`. The answer is a line with a `Header`, and then that many bytes.
"""

import asyncio
import functools
import os
import sys
from contextlib import aclosing
from datetime import datetime

import msgspec
from msgspec import Struct

from bus.connection import connect
from bus.errors import BusError
from events.decisions import Refusal
from greentunnel.access import running_bus
from greentunnel.cli import terminal
from greentunnel.errors import BadInput
from greentunnel.recordings import cutting
from greentunnel.recordings.reel import Reel
from greentunnel.site import Site
from handlers.refusals import Refused
from roads.errors import BadMap

_REELS_HELD = 4


class Wish(Struct):
    incident: str
    at: datetime | None  # None asks for the timeline.


class Header(Struct):
    size: int = 0
    refusal: Refusal | None = None


class Projector:
    def __init__(self, site: Site) -> None:
        self._site = site
        self._open_map = functools.lru_cache(2)(site.open_map)  # Scrubbing crosses map changes.
        self._reels: dict[str, Reel] = {}  # The one used last comes last.

    def answer(self, wish: Wish) -> bytes:
        reel = self._reels.pop(wish.incident, None)
        if reel is None or not (reel.finished or (wish.at and wish.at <= reel.replay.end)):
            reel = asyncio.run(self._up_to_date(wish.incident, reel))
        self._reels[wish.incident] = reel
        if len(self._reels) > _REELS_HELD:
            self._reels.pop(next(iter(self._reels))).close()
        shown = reel.board(wish.at, self._site.vault) if wish.at else reel.replay
        return msgspec.json.encode(shown)

    async def _up_to_date(self, incident: str, reel: Reel | None) -> Reel:
        site = self._site
        async with connect(await running_bus(site), site.identity.region) as bus:
            if reel is None:
                centre, start, _ = await cutting.opening(site, bus, incident)
                reel = Reel(incident, start, centre, self._open_map)
            async with aclosing(cutting.steps(bus, reel.centre, incident, to_the_end=True)) as new:
                async for step in new:
                    reel.add(step)
                    if reel.finished:
                        break
        reel.wind_on()
        return reel


def main(folder: str) -> None:
    os.nice(10)
    answers, sys.stdout = sys.stdout.buffer, sys.stderr  # Logs must not get among the answers.
    terminal.log_to_stderr()
    projector = Projector(Site(folder))
    for line in sys.stdin.buffer:
        data, refusal = b"", None
        try:
            data = projector.answer(msgspec.json.decode(line, type=Wish))
        except Refused as error:
            refusal = error.refusal
        except (BusError, BadInput, BadMap, OSError) as error:
            refusal = Refusal("unavailable", f"cannot replay it: {error}")
        answers.write(msgspec.json.encode(Header(len(data), refusal)) + b"\n" + data)
        answers.flush()


if __name__ == "__main__":
    main(sys.argv[1])
