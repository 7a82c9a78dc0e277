"""RSMP on a stream: JSON objects, each followed by a form feed."""

from typing import Any

import msgspec

Fields = dict[str, Any]

LONGEST_FRAME_BYTES = 2**18
_END = b"\f"


class BadMessage(ValueError):
    """The message says why."""


def frame(message: Fields) -> bytes:
    return msgspec.json.encode(message) + _END


def parse(data: bytes) -> Fields:
    try:
        message: Fields = msgspec.json.decode(data, type=dict)
    except (msgspec.DecodeError, UnicodeDecodeError, RecursionError) as error:
        raise BadMessage(f"it is not a JSON object: {error}") from error
    return message


class Deframer:
    def __init__(self) -> None:
        self._rest = b""

    def feed(self, data: bytes) -> list[bytes]:
        """The frames that this completes. After an error the stream cannot be used."""
        *frames, self._rest = (self._rest + data).split(_END)
        if any(len(part) > LONGEST_FRAME_BYTES for part in (*frames, self._rest)):
            raise BadMessage(f"a message is longer than {LONGEST_FRAME_BYTES} bytes")
        return [part for part in frames if part.strip()]
