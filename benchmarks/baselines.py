"""What the same server does for a bare nats-py client."""

import asyncio
import secrets
import statistics
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from nats.aio.msg import Msg
from nats.js.api import ConsumerConfig, DeliverPolicy

from bus import streams
from bus.connection import Bus


@asynccontextmanager
async def scratch_stream(bus: Bus) -> AsyncIterator[None]:
    """One that is stored as EVENTS is."""
    await bus.client.jetstream().add_stream(
        name="BASELINE", subjects=["baseline"], allow_atomic=True
    )
    yield
    await bus.client.jetstream().delete_stream("BASELINE")


async def append(bus: Bus) -> None:
    await bus.client.jetstream().publish("baseline", bytes(200))


async def append_batch(bus: Bus, size: int = 4) -> None:
    """As many messages as the decision on a call has."""
    name = secrets.token_hex(12)
    headers = [{"Nats-Batch-Id": name, "Nats-Batch-Sequence": str(n + 1)} for n in range(size)]
    for own in headers[:-1]:
        await bus.client.publish("baseline", bytes(200), headers=own)
    last = headers[-1] | {"Nats-Batch-Commit": "1"}
    await bus.client.jetstream().publish("baseline", bytes(200), headers=last)


async def fsynced_append_s(bus: Bus, count: int = 500) -> float:
    """The median."""
    times = []
    async with scratch_stream(bus):
        for _ in range(count):
            began = time.perf_counter()
            await append(bus)
            times.append(time.perf_counter() - began)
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
