"""The streams of a region."""

import base64
from typing import Any, NamedTuple

from bus import jetstream
from bus.connection import Bus
from bus.errors import BadLog

FORMAT = 1
_FORMAT_KEY = "greentunnel_format"
_DAY_NS = 86_400 * 10**9


class Span(NamedTuple):
    """The sequence numbers that a stream holds. It is empty if `last` is below `first`."""

    first: int
    last: int

    def goes_past(self, sequence: int) -> bool:
        return self.last >= max(self.first, sequence + 1)


def events_stream(bus: Bus) -> str:
    return f"EVENTS_{bus.subjects.region}"


def telemetry_stream(bus: Bus) -> str:
    return f"TELEMETRY_{bus.subjects.region}"


def lease_stream(bus: Bus) -> str:
    return f"LEASE_{bus.subjects.region}"


async def ensure_streams(
    bus: Bus, telemetry_days: float, replicas: int, *, lease: bool = False
) -> None:
    events = {"subjects": [bus.subjects.all_events], "allow_atomic": True}
    telemetry: dict[str, Any] = {"subjects": [bus.subjects.all_telemetry]}
    telemetry["max_age"] = round(telemetry_days * _DAY_NS)
    if replicas == 1:  # NATS offers it only there.
        telemetry["persist_mode"] = "async"
    streams = {events_stream(bus): events, telemetry_stream(bus): telemetry}
    if lease:
        streams[lease_stream(bus)] = {"subjects": [bus.subjects.lease], "max_msgs": 1}
    for name, own in streams.items():
        wanted = own | {"name": name, "storage": "file", "num_replicas": replicas}
        wanted |= {"deny_delete": True, "deny_purge": True}
        info = await _info(bus, name)
        if info is None:
            wanted["metadata"] = {_FORMAT_KEY: str(FORMAT)}
            await jetstream.api(bus, f"STREAM.CREATE.{name}", wanted)
        elif any(info["config"].get(key) != value for key, value in wanted.items()):
            await jetstream.api(bus, f"STREAM.UPDATE.{name}", info["config"] | wanted)


async def span(bus: Bus, stream: str) -> Span:
    info = await _info(bus, stream)
    state = info["state"] if info else {"first_seq": 0, "last_seq": 0}
    return Span(max(state["first_seq"], 1), state["last_seq"])


async def message(
    bus: Bus, stream: str, wish: dict[str, str | int], within_s: float = jetstream.TIMEOUT_S
) -> tuple[int, bytes] | None:
    """Its sequence number and data, by `seq` or `last_by_subj`."""
    try:
        found = (await jetstream.api(bus, f"STREAM.MSG.GET.{stream}", wish, within_s))["message"]
    except jetstream.Rejected as error:
        if error.code == jetstream.NO_MESSAGE_FOUND:
            return None
        raise
    return found["seq"], base64.b64decode(found.get("data", ""))


async def _info(bus: Bus, stream: str) -> Any:
    try:
        info = await jetstream.api(bus, f"STREAM.INFO.{stream}")
    except jetstream.Rejected as error:
        if error.code == jetstream.STREAM_NOT_FOUND:
            return None
        raise
    found = info["config"].get("metadata", {}).get(_FORMAT_KEY)
    if found is None:
        raise BadLog(f"the stream {stream} is not Green Tunnel's: choose another region")
    if int(found) > FORMAT:
        raise BadLog(f"{stream} has format {found}, and this release reads {FORMAT}: upgrade it")
    return info
