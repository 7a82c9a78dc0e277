"""Which centre leads a region.

The lease is the last message of a stream, replaced only by a writer that names its sequence
number. No one reads a time from it: a standby takes it when it has watched it stand still for long
enough, so a wrong clock does no harm. It only saves two centres from fighting. What keeps a deposed
one from writing is the guard on each append to EVENTS.
"""

import asyncio
import math
import time
from contextlib import suppress
from typing import NamedTuple

from bus import jetstream, streams
from bus.connection import Bus
from bus.errors import BusError, Conflict

LASTS_S = 4.0
_RENEW_EVERY_S, _LOOK_EVERY_S, _ANSWER_WITHIN_S = 1.0, 0.25, 1.5
_IN_DOUBT_FOR_S = 15.0


class Holding(NamedTuple):
    holder: str  # Empty if it is free.
    revision: int


class Lease:
    def __init__(self, bus: Bus, node: str) -> None:
        self._bus, self._node = bus, node
        self._revision, self._renewed_s = 0, -math.inf

    async def take_if_free(self) -> bool:
        held = await holding(self._bus)
        return held.holder in ("", self._node) and await self._write(self._node, held.revision)

    async def wait_for_turn(self) -> None:
        seen, since_s = None, time.monotonic()
        while True:
            try:
                if (held := await holding(self._bus)) != seen:
                    seen, since_s = held, time.monotonic()
                is_free = held.holder in ("", self._node) or time.monotonic() - since_s > LASTS_S
                if is_free and await self._write(self._node, held.revision):
                    return
            except BusError:
                seen = None  # While NATS chooses a leader of its own, the holder cannot renew.
            await asyncio.sleep(_LOOK_EVERY_S)

    async def keep(self) -> None:
        """Raises `Conflict` once another centre has it."""
        while True:
            await asyncio.sleep(_RENEW_EVERY_S)
            try:
                # A renewal whose answer was lost may have been stored all the same.
                lost = not (await self._write(self._node, self._revision) or await self._is_own())
            except BusError:
                continue  # Meanwhile `confirmed` holds the centre back.
            if lost:
                raise Conflict("another centre has taken the lead")

    async def confirmed(self) -> None:
        """Returns at once unless it may have run out, as after a pause."""
        while (age_s := time.monotonic() - self._renewed_s) >= LASTS_S:
            if age_s > _IN_DOUBT_FOR_S:
                raise BusError("the lease could not be renewed")
            await asyncio.sleep(_LOOK_EVERY_S)

    async def release(self) -> None:
        with suppress(BusError):  # Then it runs out.
            await self._write("", self._revision)

    async def _is_own(self) -> bool:
        held = await holding(self._bus)
        return held.holder == self._node and await self._write(self._node, held.revision)

    async def _write(self, holder: str, after: int) -> bool:
        bus, asked_s, guard = (
            self._bus,
            time.monotonic(),
            {"Nats-Expected-Last-Sequence": str(after)},
        )
        try:
            stored = await jetstream.request(
                bus,
                "cannot write the lease",
                bus.subjects.lease,
                holder.encode(),
                guard,
                _ANSWER_WITHIN_S,
            )
        except jetstream.Rejected as error:
            if error.code in jetstream.WRONG_LAST_SEQUENCE:
                return False
            raise
        self._revision, self._renewed_s = stored["seq"], asked_s
        return True


async def holding(bus: Bus) -> Holding:
    stream, subject = streams.lease_stream(bus), bus.subjects.lease
    found = await streams.message(bus, stream, {"last_by_subj": subject}, _ANSWER_WITHIN_S)
    revision, holder = found or (0, b"")
    return Holding(holder.decode(), revision)
