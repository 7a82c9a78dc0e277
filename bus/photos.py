"""Photos, in the NATS object store. They arrive here sealed, and are named by their content."""

import hashlib

from nats.js.api import ObjectStoreConfig
from nats.js.errors import BucketNotFoundError, NotFoundError
from nats.js.object_store import ObjectStore

from bus import jetstream, streams
from bus.connection import Bus, explained

_DESCRIPTION = "Green Tunnel's sealed photos, format 1"


def photos_stream(bus: Bus) -> str:
    return f"OBJ_{_name(bus)}"


async def store(bus: Bus, sealed: bytes) -> str:
    name = hashlib.sha256(sealed).hexdigest()
    with explained("cannot store the photo"):
        await (await _bucket(bus)).put(name, sealed)
    return name


async def load(bus: Bus, name: str) -> bytes | None:
    with explained("cannot read the photo"):
        try:
            return (await (await _bucket(bus)).get(name)).data
        except NotFoundError:
            return None


async def _bucket(bus: Bus) -> ObjectStore:
    name, client = (
        _name(bus),
        bus.client.jetstream(timeout=jetstream.TIMEOUT_S),
    )
    try:
        return await client.object_store(name)
    except BucketNotFoundError:
        log = await client.stream_info(streams.events_stream(bus))
        config = ObjectStoreConfig(name, _DESCRIPTION, replicas=log.config.num_replicas or 1)
        return await client.create_object_store(name, config)


def _name(bus: Bus) -> str:
    return f"PHOTOS_{bus.subjects.region}"
