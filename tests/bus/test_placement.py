import asyncio
import resource
from contextlib import AsyncExitStack, suppress

import pytest

from bus import jetstream, placement, reader, streams
from bus.errors import BusError
from greentunnel.access import visiting
from greentunnel.trial import Trial


async def patiently(work):
    """While the cluster chooses its leaders."""
    async with asyncio.timeout(90):
        while True:
            with suppress(BusError, TimeoutError):
                return await asyncio.wait_for(work(), 5)
            await asyncio.sleep(0.2)


async def test_a_reader_on_a_node_that_cannot_write_says_so_and_the_next_go_elsewhere(site):
    trial = Trial([site], [0])
    async with trial.nodes_running(), visiting(site) as bus, AsyncExitStack() as stack:
        stream = streams.telemetry_stream(bus)
        await patiently(lambda: streams.ensure_streams(bus, 30, 3))
        info = await patiently(lambda: jetstream.api(bus, f"STREAM.INFO.{stream}"))
        while True:
            doomed = await patiently(
                lambda: stack.enter_async_context(reader.follow(bus, stream, 0))
            )
            if doomed._consumer.node != info["cluster"]["leader"]:
                break
        [node] = [node for node in trial.nodes if node.name == doomed._consumer.node]
        resource.prlimit(node.process.pid, resource.RLIMIT_FSIZE, (0, 0))
        await patiently(lambda: jetstream.request(bus, "", "site.telemetry.junk.x", b"x"))
        with pytest.raises(BusError, match=f"its copy on {node.name} has stopped"):
            await asyncio.wait_for(doomed.take(), 90)

        config = reader.consumer_config(0, ())
        later = [patiently(lambda: placement.create(bus, stream, config)) for _ in range(12)]
        assert node.name not in {each.node for each in await asyncio.gather(*later)}
