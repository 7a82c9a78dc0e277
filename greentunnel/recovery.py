"""Rebuilds the centre from the log, starting at a snapshot if there is a sound one."""

import gc
from collections.abc import Callable, Iterable, Iterator
from contextlib import aclosing
from pathlib import Path

import structlog

from bus.connection import Bus
from bus.errors import BadLog
from bus.history import history, is_on_record
from events.decisions import Decision
from greentunnel.release import folds_digest
from greentunnel.site import Site, write_durably
from projections import fold
from projections.centre import Centre
from projections.snapshot import (
    BadSnapshot,
    NewerSnapshot,
    decode_snapshot,
    encode_snapshot,
    state_in_pieces,
)
from projections.state import State
from roads.citymap import CityMap

_SNAPSHOTS_KEPT = 3
_COLLECT_AFTER_OBJECTS = 5000  # About what one batch of telemetry makes, and lets go again.

log = structlog.get_logger()


async def recover(site: Site, bus: Bus, on_decision: Callable[[Centre, Decision], None]) -> Centre:
    """The state as of the last decision. Telemetry after that is still to be decided on."""
    centre = Centre(site.open_map, await _latest_snapshot(site, bus))
    await catch_up(site, bus, centre, on_decision)
    return centre


async def catch_up(
    site: Site, bus: Bus, centre: Centre, on_decision: Callable[[Centre, Decision], None]
) -> None:
    async with aclosing(history(bus, centre.sequence, centre.seen)) as past:
        async for item in past:
            if isinstance(item, Decision):
                fold.recall(centre, item)
                check_owner(site, centre)
                on_decision(centre, item)
            else:
                fold.observe(centre, *item)


def prepare(centre: Centre) -> None:
    if centre.map:
        centre.router.prepare()
        warm_up(centre.city)
        _ = centre.columns
    # A full collection would walk the whole map again, and hold up a call while it did.
    gc.unfreeze()
    gc.collect()
    gc.freeze()
    gc.set_threshold(_COLLECT_AFTER_OBJECTS)


def warm_up(city: CityMap) -> CityMap:
    """Builds now what the first call would otherwise wait for."""
    _ = city.grid, city.gazetteer, city.edges.lon_lat
    return city


def check_owner(site: Site, centre: Centre) -> None:
    if centre.site not in (None, site.identity.id):
        raise BadLog(
            f"the region {site.identity.region!r} on this server belongs to another site; "
            "create yours with `greentunnel init --region NAME`"
        )


def take_snapshot(centre: Centre) -> tuple[str, Iterator[bytes]]:
    """The state must stand still until the last piece is drawn."""
    return f"{centre.sequence:016}-{centre.seen.sequence:016}.snapshot", state_in_pieces(centre)


def save_snapshot(site: Site, name: str, pieces: Iterable[bytes]) -> None:
    try:
        site.snapshots.mkdir(mode=0o700, exist_ok=True)
        write_durably(site.snapshots / name, encode_snapshot(b"".join(pieces), folds_digest()))
        for old in _snapshots(site)[_SNAPSHOTS_KEPT:]:
            old.unlink(missing_ok=True)
    except OSError as error:
        log.error("Cannot save a snapshot; the next start will be slower", cause=str(error))


def _snapshots(site: Site) -> list[Path]:
    return sorted(site.snapshots.glob("*.snapshot"), reverse=True)


async def _latest_snapshot(site: Site, bus: Bus) -> State | None:
    for path in _snapshots(site):
        try:
            state = decode_snapshot(path.read_bytes(), folds_digest())
            if state.site != site.identity.id:
                raise BadSnapshot("it is another site's")
            if not await is_on_record(bus, state.sequence, state.seen):
                raise BadSnapshot("it is ahead of the log")
        except NewerSnapshot as reason:
            log.warning("Passing over a snapshot", file=path.name, cause=str(reason))
        except (BadSnapshot, OSError) as reason:
            log.warning("Discarding a snapshot", file=path.name, cause=str(reason))
            path.unlink(missing_ok=True)
        else:
            return state
    return None
