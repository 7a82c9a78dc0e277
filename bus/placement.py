"""Finds a reader a sound node.

A cluster puts a consumer on any node that holds the stream: also on one that has just died, or one
that cannot write. The second goes on answering from a copy that has stopped.
"""

from typing import NamedTuple

from bus import jetstream
from bus.connection import Bus
from bus.errors import BusError

_TRIES_S = 1, 1, 1, 1, 2, 2, 4
_ANSWER_WITHIN_S = 1.0
_SILENT_AFTER_NS = 3 * 10**9


class Consumer(NamedTuple):
    name: str
    backlog: int
    node: str | None  # None on a single server.


async def create(bus: Bus, stream: str, config: dict[str, object]) -> Consumer:
    """Those that it gives up on are forgotten by the server."""
    for within_s in _TRIES_S if len(bus.client.servers) > 1 else ():
        try:
            consumer = await _create(bus, stream, config, within_s)
        except BusError as error:
            if not isinstance(error.__cause__, TimeoutError):
                raise
        else:
            if not await is_cut_off(bus, stream, consumer):
                return consumer
    return await _create(bus, stream, config, jetstream.TIMEOUT_S)


async def is_cut_off(bus: Bus, stream: str, consumer: Consumer) -> bool:
    """Whether the stream's leader no longer hears from its node. Without a leader, no one knows."""
    if consumer.node is None:
        return False
    try:
        info = await jetstream.api(bus, f"STREAM.INFO.{stream}", None, _ANSWER_WITHIN_S)
    except BusError:
        return False
    return any(
        copy["name"] == consumer.node and not 0 < copy["active"] < _SILENT_AFTER_NS
        for copy in info["cluster"].get("replicas", ())
    )


async def _create(bus: Bus, stream: str, config: dict[str, object], within_s: float) -> Consumer:
    body = {"stream_name": stream, "config": config}
    made = await jetstream.api(bus, f"CONSUMER.CREATE.{stream}", body, within_s)
    cluster = made.get("cluster", {})
    return Consumer(
        made["name"], made["num_pending"], cluster["leader"] if "name" in cluster else None
    )
