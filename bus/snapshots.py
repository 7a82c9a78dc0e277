"""JetStream's own snapshots of a stream, which keep its sequence numbers and times."""

import asyncio
from typing import IO, Any

from bus import jetstream
from bus.connection import Bus, explained
from bus.errors import BusError

_CHUNK_BYTES = 2**17
_CHUNK_WITHIN_S, _RESTORED_WITHIN_S = 60, 3600

Description = dict[str, Any]  # The stream's `config` and `state`.


async def save(bus: Bus, stream: str, file: IO[bytes]) -> Description:
    inbox = bus.client.new_inbox()
    with explained(f"cannot copy {stream}"):
        chunks = await bus.client.subscribe(inbox)
        wish = {"deliver_subject": inbox, "no_consumers": True, "chunk_size": _CHUNK_BYTES}
        begun = await jetstream.api(bus, f"STREAM.SNAPSHOT.{stream}", wish)
        while (chunk := await chunks.next_msg(_CHUNK_WITHIN_S)).data:
            await asyncio.to_thread(file.write, chunk.data)
            if chunk.reply:
                await chunk.respond(b"")
        await chunks.unsubscribe()
    headers = chunk.headers or {}
    if headers.get("Status", "204") != "204":
        raise BusError(f"cannot copy {stream}: {headers.get('Description')}")
    return {"config": begun["config"], "state": begun["state"]}


async def restore(bus: Bus, description: Description, file: IO[bytes], replicas: int) -> None:
    config = description["config"] | {"num_replicas": replicas}
    if replicas > 1:
        config.pop("persist_mode", None)
    what = f"cannot restore {config['name']}"
    begun = await jetstream.api(
        bus, f"STREAM.RESTORE.{config['name']}", description | {"config": config}
    )
    with explained(what):
        while chunk := await asyncio.to_thread(file.read, _CHUNK_BYTES):
            reply = await bus.client.request(begun["deliver_subject"], chunk, _CHUNK_WITHIN_S)
            if reply.data:
                raise BusError(f"{what}: {reply.data.decode(errors='replace')}")
    await jetstream.request(bus, what, begun["deliver_subject"], b"", None, _RESTORED_WITHIN_S)


async def names(bus: Bus) -> list[str]:
    found: list[str] = (await jetstream.api(bus, "STREAM.NAMES"))["streams"] or []
    return found
