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


async def consumer_rate(bus: Bus, count: int) -> float:
    """Of the last telemetry, by the ordered consumer, which is the quickest. It decodes nothing."""
    stream, left, done = streams.telemetry_stream(bus), count, asyncio.Event()

    async def hear(_: Msg) -> None:
        nonlocal left
        if not (left := left - 1):
            done.set()

    first = (await streams.span(bus, stream)).last - count + 1
    start = ConsumerConfig(deliver_policy=DeliverPolicy.BY_START_SEQUENCE, opt_start_seq=first)
    began = time.perf_counter()
    subscription = await bus.client.jetstream().subscribe(
        ">", cb=hear, stream=stream, ordered_consumer=True, config=start
    )
    await done.wait()
    rate = count / (time.perf_counter() - began)
    await subscription.unsubscribe()
    return rate
