"""The state as bytes. A snapshot only saves time: one that does not fit is ignored."""

import dataclasses
import hashlib

import msgspec

from projections.state import State

FORMAT = 1


class BadSnapshot(Exception):
    """The message says why."""


class _Snapshot(msgspec.Struct):
    format: int
    code: str
    checksum: str
    state: bytes


def encode_state(state: State) -> bytes:
    """Equal states give equal bytes."""
    fields = {field.name: getattr(state, field.name) for field in dataclasses.fields(State)}
    return msgspec.json.encode(fields)


def encode_snapshot(data: bytes, code: str) -> bytes:
    """`code` identifies the folds that made the state. Other folds may make another."""
    return msgspec.msgpack.encode(_Snapshot(FORMAT, code, hashlib.sha256(data).hexdigest(), data))


def decode_snapshot(data: bytes, code: str) -> State:
    try:
        snapshot = msgspec.msgpack.decode(data, type=_Snapshot)
        if (snapshot.format, snapshot.code) != (FORMAT, code):
            raise BadSnapshot("another release wrote it")
        if hashlib.sha256(snapshot.state).hexdigest() != snapshot.checksum:
            raise BadSnapshot("its checksum is wrong")
        return msgspec.json.decode(snapshot.state, type=State)
    except (msgspec.DecodeError, UnicodeDecodeError, RecursionError) as error:
        raise BadSnapshot(f"it is damaged: {error}") from error
