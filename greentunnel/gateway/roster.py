"""Which gateway processes are running, and which of them talks to each vehicle.

The leading centre keeps the list, and takes every vehicle itself while it is empty. Two that
disagree for a moment do no harm, since whatever a vehicle sends counts once.
"""

import asyncio
import hashlib
import time
from collections.abc import Callable
from contextlib import suppress

import msgspec
import structlog
from msgspec import Struct

from bus.connection import Bus, explained
from bus.errors import BusError

Gateways = tuple[str, ...]

_REPORT_EVERY_S, _GONE_AFTER_S = 0.5, 4.0

log = structlog.get_logger()


class _Presence(Struct):
    node: str
    leaving: bool = False


def gateway_of(agent: str, gateways: Gateways) -> str | None:
    """When one comes or goes, no vehicle moves between the others."""
    return max(
        gateways,
        key=lambda node: hashlib.blake2s(f"{node}\n{agent}".encode()).digest(),
        default=None,
    )


async def keep(bus: Bus, on_list: Callable[[Gateways], None]) -> None:
    """The centre's end."""
    heard_s, complete_s = dict[str, float](), time.monotonic() + 2 * _REPORT_EVERY_S
    with explained("cannot answer gateways"):
        reports = await bus.client.subscribe(bus.subjects.gateways)
        while True:
            try:
                report = await reports.next_msg(_REPORT_EVERY_S)
            except TimeoutError:
                report = None
            now_s = time.monotonic()
            if report:
                _note(heard_s, report.data, now_s)
            heard_s = {node: at_s for node, at_s in heard_s.items() if now_s - at_s < _GONE_AFTER_S}
            on_list(gateways := tuple(sorted(heard_s)))
            if report and report.reply:
                # A new leader's first list would hand every vehicle to whoever reported first.
                await report.respond(msgspec.json.encode(gateways if now_s > complete_s else ()))


def _note(heard_s: dict[str, float], data: bytes, now_s: float) -> None:
    try:
        presence = msgspec.json.decode(data, type=_Presence)
    except (msgspec.DecodeError, UnicodeDecodeError, RecursionError) as error:
        log.error("Refused a gateway's report", cause=str(error))
        return
    if presence.leaving:
        heard_s.pop(presence.node, None)
    else:
        heard_s[presence.node] = now_s


async def attend(bus: Bus, node: str, on_list: Callable[[Gateways], None]) -> None:
    """A gateway's end. While no centre answers, it keeps the vehicles that it has."""
    subject, here = bus.subjects.gateways, msgspec.json.encode(_Presence(node))
    try:
        while True:
            with suppress(BusError), explained("no centre answers"):  # Its follower says so.
                reply = await bus.client.request(subject, here, _GONE_AFTER_S / 2)
                if gateways := msgspec.json.decode(reply.data, type=Gateways):
                    on_list(gateways)
            await asyncio.sleep(_REPORT_EVERY_S)
    finally:
        with suppress(BusError), explained("cannot take leave"):  # Then it is missed soon.
            await bus.client.publish(subject, msgspec.json.encode(_Presence(node, leaving=True)))
