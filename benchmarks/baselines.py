"""What the same server does for a bare nats-py client."""

import asyncio
import statistics
import time

from nats.aio.msg import Msg
from nats.js.api import ConsumerConfig, DeliverPolicy

from bus import streams
from bus.connection import Bus


async def fsynced_append_s(bus: Bus, count: int = 500) -> float:
    """The median, on a stream that is stored as EVENTS is."""
    stream, times = bus.client.jetstream(), []
    await stream.add_stream(name="BASELINE", subjects=["baseline"])
    for _ in range(count):
        began = time.perf_counter()
        await stream.publish("baseline", bytes(200))
        times.append(time.perf_counter() - began)
    await stream.delete_stream("BASELINE")
    return statistics.median(times)


async def consume(bus: Bus, stream: str, count: int | None = None) -> None:
    """Its last messages, or all, by the ordered consumer, the quickest. It decodes nothing."""
    held, done = await streams.span(bus, stream), asyncio.Event()
    left = count or held.last - held.first + 1

    async def hear(_: Msg) -> None:
        nonlocal left
        if not (left := left - 1):
            done.set()

    first = held.last - left + 1
    start = ConsumerConfig(deliver_policy=DeliverPolicy.BY_START_SEQUENCE, opt_start_seq=first)
    subscription = await bus.client.jetstream().subscribe(
        ">", cb=hear, stream=stream, ordered_consumer=True, config=start
    )
    await done.wait()
    await subscription.unsubscribe()
