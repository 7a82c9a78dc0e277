"""Where a call's two session descriptions wait: in the server's memory, two minutes at most."""

from typing import Literal, get_args

from nats.js.api import KeyValueConfig, StorageType
from nats.js.errors import BucketNotFoundError, KeyNotFoundError
from nats.js.kv import KeyValue

from bus import jetstream
from bus.connection import Bus, explained

Part = Literal["offer", "answer"]
_KEPT_S, _MOST_BYTES = 120, 2**25


async def leave(bus: Bus, call: str, part: Part, sealed: str) -> None:
    with explained("cannot pass the call on"):
        await (await _bucket(bus)).put(f"{call}.{part}", sealed.encode())


async def fetch(bus: Bus, call: str, part: Part) -> str | None:
    with explained("cannot pass the call on"):
        try:
            return ((await (await _bucket(bus)).get(f"{call}.{part}")).value or b"").decode()
        except KeyNotFoundError:
            return None


async def discard(bus: Bus, call: str) -> None:
    """Otherwise one caller, by dialling and hanging up, could use up everyone's room."""
    with explained("cannot clear the call away"):
        bucket = await _bucket(bus)
        for part in get_args(Part):
            await bucket.delete(f"{call}.{part}")


async def _bucket(bus: Bus) -> KeyValue:
    name, client = f"CALLS_{bus.subjects.region}", bus.client.jetstream(timeout=jetstream.TIMEOUT_S)
    try:
        return await client.key_value(name)
    except BucketNotFoundError:
        config = KeyValueConfig(
            name, ttl=_KEPT_S, max_bytes=_MOST_BYTES, storage=StorageType.MEMORY
        )
        return await client.create_key_value(config)
