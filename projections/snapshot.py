"""The state as bytes. A snapshot only saves time: one that does not fit is ignored."""

import dataclasses
import hashlib
from collections.abc import Iterator
from itertools import islice

import msgspec

from projections.state import State

FORMAT = 1
_ENTRIES_AT_ONCE = 50


class BadSnapshot(Exception):
    """The message says why."""


class NewerSnapshot(BadSnapshot):
    pass


class _Formatted(msgspec.Struct):
    format: int


class _Snapshot(_Formatted):
    code: str
    checksum: str
    state: bytes


def encode_state(state: State) -> bytes:
    """Equal states give equal bytes."""
    return b"".join(state_in_pieces(state))


def state_in_pieces(state: State) -> Iterator[bytes]:
    """One JSON object, so that a large state need not be made without a pause."""
    for number, field in enumerate(dataclasses.fields(State)):
        yield b'%b"%b":' % (b"," if number else b"{", field.name.encode())
        if isinstance(value := getattr(state, field.name), dict) and value:
            entries, opening = iter(value.items()), b"{"
            while some := dict(islice(entries, _ENTRIES_AT_ONCE)):
                yield opening + msgspec.json.encode(some)[1:-1]
                opening = b","
            yield b"}"
        else:
            yield msgspec.json.encode(value)
    yield b"}"


def encode_snapshot(data: bytes, code: str) -> bytes:
    """`code` identifies the folds that made the state. Other folds may make another."""
    return msgspec.msgpack.encode(_Snapshot(FORMAT, code, hashlib.sha256(data).hexdigest(), data))


def decode_snapshot(data: bytes, code: str) -> State:
    try:
        if (found := msgspec.msgpack.decode(data, type=_Formatted).format) > FORMAT:
            raise NewerSnapshot(f"it has format {found}, and this release reads {FORMAT}")
        snapshot = msgspec.msgpack.decode(data, type=_Snapshot)
        if (snapshot.format, snapshot.code) != (FORMAT, code):
            raise BadSnapshot("another release wrote it")
        if hashlib.sha256(snapshot.state).hexdigest() != snapshot.checksum:
            raise BadSnapshot("its checksum is wrong")
        return msgspec.json.decode(snapshot.state, type=State)
    except (msgspec.DecodeError, UnicodeDecodeError, RecursionError) as error:
        raise BadSnapshot(f"it is damaged: {error}") from error
