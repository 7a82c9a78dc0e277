"""One board for all who ask, so that a large city's pages cost no more than one does."""

import asyncio
import time
from collections.abc import Callable, Iterable
from itertools import islice
from typing import Any

import msgspec

from events.accounts import PasswordSet, TokenIssued, TokensRevoked
from events.records import RecordRemoved, RecordSaved
from projections.centre import Centre
from projections.state import Vehicle
from web import cases, views
from web.board import Board, board, outline
from web.desk import Desk

# These name users, whom the live picture gives no right to list.
_ADMINISTRATION = {
    event.kind() for event in (RecordSaved, RecordRemoved, PasswordSet, TokenIssued, TokensRevoked)
}
_SMALL_FLEET = 300
_KEPT_S = 2.0
_VEHICLES_AT_ONCE, _CASES_AT_ONCE = 100, 5

_Sight = tuple[bool, bool]  # Of people, and of the log.


class SharedBoard:
    """A small city's is of one moment. A large one's is made in slices, between decisions."""

    def __init__(self, desk: Desk) -> None:
        self._desk, self._making = desk, asyncio.Lock()
        self._kept: dict[_Sight, tuple[float, bytes]] = {}

    async def json(self, *, sees_people: bool, sees_log: bool) -> bytes:
        desk, sight = self._desk, (sees_people, sees_log)
        async with desk.reading() as centre:
            if len(centre.vehicles) <= _SMALL_FLEET:
                return msgspec.json.encode(self._begun(board, centre, sight))
        async with self._making:
            if sight not in self._kept or time.monotonic() > self._kept[sight][0]:
                made = await self._in_slices(sight)
                self._kept[sight] = time.monotonic() + _KEPT_S, made
            return self._kept[sight][1]

    def _begun(self, make: Callable[..., Board], centre: Centre, sight: _Sight) -> Board:
        sees_people, sees_log = sight
        recent = [e for e in self._desk.recent() if sees_log or e.type not in _ADMINISTRATION]
        return make(centre, recent, self._desk.vault if sees_people else None)

    async def _in_slices(self, sight: _Sight) -> bytes:
        vault = self._desk.vault if sight[0] else None

        def incident(centre: Centre, known: Any) -> cases.Incident:
            return cases.incident(centre, known, vault)

        async with self._desk.reading() as centre:
            whole = self._begun(outline, centre, sight)
            vehicles, tunnels = list(centre.vehicles), list(centre.tunnels)
            incidents = list(centre.open_incidents)
        whole.incidents = await self._views("incidents", incidents, incident, _CASES_AT_ONCE)
        whole.tunnels = await self._views("tunnels", tunnels, views.tunnel, _CASES_AT_ONCE)
        whole.vehicles = await self._views("vehicles", vehicles, _vehicle, _VEHICLES_AT_ONCE)
        return msgspec.json.encode(whole)

    async def _views(
        self, table: str, names: Iterable[str], view: Callable[[Centre, Any], object], at_once: int
    ) -> list[Any]:
        """What has gone in the meantime is left out."""
        made, waiting = list[msgspec.Raw](), iter(names)
        while some := list(islice(waiting, at_once)):
            async with self._desk.reading() as centre:
                known = getattr(centre, table)
                shown = (view(centre, known[name]) for name in some if name in known)
                made += map(msgspec.Raw, map(msgspec.json.encode, shown))
            await asyncio.sleep(0)
        return made


def _vehicle(centre: Centre, known: Vehicle) -> views.Vehicle:
    """Spreading one over the roads takes a millisecond, so it is kept for those in a tunnel."""
    return views.vehicle(centre, known, spread=centre.tunnel_of(known) is not None)
