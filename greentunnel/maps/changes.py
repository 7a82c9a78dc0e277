"""Takes a change of map from the wish to its adoption, for the API and the CLI alike."""

import asyncio
import fcntl
import shutil
from collections.abc import AsyncIterator, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from msgspec.structs import replace

from bus import decisions
from bus.connection import Bus
from bus.errors import BusError
from events.maps import ChangeMap, Edition, LeftBehind, MapChange, MapChanged
from greentunnel import access, recovery
from greentunnel.maps.build import compile_apart
from greentunnel.maps.controllers import orphaned_rows
from greentunnel.maps.store import digest_of
from greentunnel.maps.warming import ask_to_warm
from greentunnel.roadside.running import table_path
from greentunnel.site import Site
from handlers import maps
from handlers.refusals import Refused
from projections.maps import report
from roads.citymap import CityMap
from roads.errors import BadMap
from roads.mapfile import SUFFIX, read_map
from web.desk import Desk, MapWish, Replacement, Withdrawal


@dataclass(frozen=True)
class MapChanger:
    site: Site
    desk: Desk
    bus: Bus

    async def change(self, wish: MapWish, actor: str, request: str, dry_run: bool) -> MapChange:
        if self.site.identity.demo:
            raise Refused("conflict", "a demo's simulated town cannot follow a change of map")
        try:
            with _workshop(self.site) as folder:
                async with self.desk.reading() as centre:
                    if not dry_run and request in centre.map_changes:
                        return centre.map_changes[request]
                    old, name, before = centre.city, centre.map_name, centre.map_edition
                edition, what = _next_edition(before, wish)
                compiled, upload = folder / f"map{SUFFIX}", folder / "upload"
                if isinstance(wish, Replacement):
                    source, name = await _receive(wish.content, upload), wish.name
                else:
                    source = await asyncio.to_thread(self._extract, edition)
                misfits = await _compile(source, compiled, edition)
                new = await asyncio.to_thread(read_map, compiled)
                _check_overlap(old, new)
                table = table_path(self.site, None)
                rows = await asyncio.to_thread(lambda: list(orphaned_rows(table, old, new)))
                digest = await asyncio.to_thread(digest_of, compiled)
                command = ChangeMap(digest, name, edition, what, request, (*misfits, *rows))
                if dry_run:
                    return await self._rehearse(command, new)
                await asyncio.to_thread(self.site.maps.keep_map, compiled)
                if source == upload:
                    kept = await asyncio.to_thread(self.site.maps.keep_extract, upload)
                    command = replace(command, edition=replace(edition, source=kept))
                return await self._adopt(command, actor)
        except (OSError, BadMap) as error:
            raise Refused("failed", f"the map was not changed: {error}") from error

    def _extract(self, edition: Edition) -> Path:
        if source := edition.source or self.site.identity.source:
            return self.site.maps.extract(source)
        raise Refused(
            "conflict",
            "the site has no OpenStreetMap extract to correct, as when it was made from a SUMO "
            "network or a compiled map; `greentunnel map replace` gives it one",
        )

    async def _rehearse(self, command: ChangeMap, new: CityMap) -> MapChange:
        async with self.desk.reading() as centre:
            old, described, ends = centre.city, maps.obstructions(centre), maps.tunnel_ends(centre)
        lost = await asyncio.to_thread(
            lambda: (*maps.place_obstacles(old, new, described)[1], *maps.stranded(new, ends))
        )
        revision = command.edition.revision
        return MapChange(revision, command.map, command.what, (*command.left_behind, *lost))

    async def _adopt(self, command: ChangeMap, actor: str) -> MapChange:
        await ask_to_warm(self.bus, command.map)
        if refusal := (await self.desk.send(command, actor, command.request)).refusal:
            raise Refused(refusal.kind, refusal.detail)
        async with self.desk.reading() as centre:
            if command.request in centre.map_changes:
                return centre.map_changes[command.request]
        # A visitor's state is as it was on arrival.
        changed = await decisions.last_event(self.bus, MapChanged, command.map)
        if changed is None:
            raise BusError("the map was adopted, but the log does not show it yet")
        return replace(report(changed), adopted=self.desk.now(), actor=actor)


def map_in_force(site: Site) -> CityMap:
    """Whether or not the site is being served."""

    async def from_the_log() -> str | None:
        async with access.visiting(site) as bus:
            return (await recovery.recover(site, bus, lambda *_: None)).map

    changed = asyncio.run(from_the_log()) if site.maps.count() > 1 else None
    return site.open_map(changed or site.identity.map)


@contextmanager
def _workshop(site: Site) -> Iterator[Path]:
    """An empty folder, for one change at a time among all of the site's processes."""
    folder = site.maps.folder / "making"
    with (site.run / "map.lock").open("a") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError as error:
            raise Refused("conflict", "another change of map is under way; wait for it") from error
        if folder.exists():  # A crash left it.
            shutil.rmtree(folder)
        folder.mkdir()
        try:
            yield folder
        finally:
            shutil.rmtree(folder)


def _next_edition(edition: Edition, wish: MapWish) -> tuple[Edition, str]:
    revision, corrections = edition.revision + 1, dict(edition.corrections)
    match wish:
        case Replacement(name):
            what = f"replaced by {name}"
        case Withdrawal(number):
            if corrections.pop(number, None) is None:
                raise Refused("unknown", f"there is no correction {number}")
            what = f"correction {number} withdrawn"
        case _:
            corrections[revision] = wish
            what = f"correction {revision}, {str(wish.__struct_config__.tag).replace('_', ' ')}"
    return Edition(revision, edition.source, corrections), what


async def _receive(content: AsyncIterator[bytes], path: Path) -> Path:
    with await asyncio.to_thread(path.open, "wb") as file:
        async for chunk in content:
            await asyncio.to_thread(file.write, chunk)
    return path


async def _compile(source: Path, target: Path, edition: Edition) -> list[LeftBehind]:
    """A new correction has to fit. An old one that does not is kept, for a later map."""
    misfits = await compile_apart(source, target, edition.corrections)
    if edition.revision in misfits:
        raise Refused("invalid", misfits[edition.revision])
    return [LeftBehind("correction", str(number), cause) for number, cause in misfits.items()]


def _check_overlap(old: CityMap, new: CityMap) -> None:
    (old_low, old_high), (low, high) = old.bounds, new.bounds
    if any(low[axis] > old_high[axis] or high[axis] < old_low[axis] for axis in (0, 1)):
        raise Refused("invalid", f"the extract is of another place: it runs from {low} to {high}")
