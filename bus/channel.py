"""The sealed channel between the centre and one vehicle. It has no I/O and no clock.

Signed ephemeral Diffie-Hellman (X25519, Ed25519) makes a session. HKDF-SHA256 gives it a
ChaCha20-Poly1305 key for each direction.
"""

import functools
import struct
from collections.abc import Hashable
from typing import Any, Literal, TypeVar, cast

import msgspec
from cryptography.exceptions import InvalidSignature, InvalidTag
from cryptography.hazmat.primitives.asymmetric.x25519 import X25519PrivateKey, X25519PublicKey
from cryptography.hazmat.primitives.ciphers.aead import ChaCha20Poly1305
from cryptography.hazmat.primitives.hashes import SHA256
from cryptography.hazmat.primitives.kdf.hkdf import HKDF

from bus.confinement import Corner
from bus.signing import PublicKey, SigningKey

HELLO, WELCOME, SEALED = b"H1", b"W1", b"S1"
FRESH_FOR_S = 60  # Either way, so it also bounds how far two clocks may differ.

_HELLO = struct.Struct(">2sq32s")  # Time in microseconds, ephemeral key.
_WELCOME = struct.Struct(">2s32s")  # Ephemeral key.
_HEADER = struct.Struct(">2s8sQq")  # Session, counter, time in microseconds.
_SIGNATURE_BYTES = 64

Shape = TypeVar("Shape")
Flaw = Literal["malformed", "forged", "altered", "replayed", "stale", "under other keys"]


class BadFrame(Exception):
    def __init__(self, flaw: Flaw) -> None:
        super().__init__(f"the message is {flaw}")
        self.flaw = flaw


@functools.cache
def _decoder(kind: Any) -> msgspec.json.Decoder[Any]:
    """Taking a union of types apart costs more than decoding with it."""
    return msgspec.json.Decoder(kind)


def decoded(data: bytes | str, kind: type[Shape]) -> Shape:
    try:
        shape: Shape = _decoder(cast("Hashable", kind)).decode(data)
        return shape
    except (msgspec.DecodeError, UnicodeError, RecursionError) as error:
        raise BadFrame("malformed") from error


class Session:
    def __init__(self, name: bytes, sending_key: bytes, receiving_key: bytes) -> None:
        self._name = name
        self._sending, self._receiving = map(ChaCha20Poly1305, (sending_key, receiving_key))
        self._sent = self._received = 0

    def seal(self, message: bytes, now_s: float) -> bytes:
        self._sent += 1
        header = _HEADER.pack(SEALED, self._name, self._sent, round(now_s * 1e6))
        return header + self._sending.encrypt(self._sent.to_bytes(12), message, header)

    def open(self, frame: bytes, now_s: float) -> bytes:
        """A frame that is refused changes nothing."""
        header, sealed = frame[: _HEADER.size], frame[_HEADER.size :]
        if len(header) < _HEADER.size or not header.startswith(SEALED):
            raise BadFrame("malformed")
        _, name, counter, time_us = _HEADER.unpack(header)
        if name != self._name:
            raise BadFrame("under other keys")
        try:
            message = self._receiving.decrypt(counter.to_bytes(12), sealed, header)
        except InvalidTag as error:
            raise BadFrame("altered") from error
        if counter <= self._received:
            raise BadFrame("replayed")
        _check_fresh(time_us, now_s)
        self._received = counter
        return message


class Initiator:
    """The vehicle's side of one handshake. Drop it afterwards: it holds the ephemeral key."""

    def __init__(self, vehicle: Corner, key: SigningKey, centre: PublicKey, now_s: float) -> None:
        self._context, self._centre = _context(vehicle, key.public_key(), centre), centre
        self._ephemeral = X25519PrivateKey.generate()
        share = self._ephemeral.public_key().public_bytes_raw()
        body = _HELLO.pack(HELLO, round(now_s * 1e6), share)
        self.hello = body + key.sign(self._context + body)

    def finish(self, welcome: bytes) -> Session:
        transcript = self._context + self.hello
        body = _verified(welcome, WELCOME, _WELCOME.size, self._centre, transcript)
        name, up, down = _derive(self._ephemeral, _WELCOME.unpack(body)[1], transcript + body)
        return Session(name, up, down)


class Responder:
    """The centre's side of every handshake with one vehicle."""

    def __init__(self, vehicle: Corner, vehicle_key: PublicKey, key: SigningKey) -> None:
        self._context = _context(vehicle, vehicle_key, key.public_key())
        self._vehicle_key, self._key = vehicle_key, key
        self._last_hello_us = 0

    def accept(self, hello: bytes, now_s: float) -> tuple[bytes, Session]:
        """Returns the welcome to send, and the session that it opens."""
        greeting = _verified(hello, HELLO, _HELLO.size, self._vehicle_key, self._context)
        _, time_us, share = _HELLO.unpack(greeting)
        if time_us <= self._last_hello_us:
            raise BadFrame("replayed")
        _check_fresh(time_us, now_s)
        ephemeral = X25519PrivateKey.generate()
        body = _WELCOME.pack(WELCOME, ephemeral.public_key().public_bytes_raw())
        transcript = self._context + hello + body
        name, up, down = _derive(ephemeral, share, transcript)
        self._last_hello_us = time_us
        return body + self._key.sign(transcript), Session(name, down, up)


def _context(vehicle: Corner, vehicle_key: PublicKey, centre_key: PublicKey) -> bytes:
    """Binds both identities into every signature and key. A subject holds no line break."""
    keys = vehicle_key.public_bytes_raw() + centre_key.public_bytes_raw()
    return f"greentunnel channel 1\n{vehicle.outbox}\n".encode() + keys


def _verified(frame: bytes, kind: bytes, size: int, key: PublicKey, before: bytes) -> bytes:
    if len(frame) != size + _SIGNATURE_BYTES or not frame.startswith(kind):
        raise BadFrame("malformed")
    try:
        key.verify(frame[size:], before + frame[:size])
    except InvalidSignature as error:
        raise BadFrame("forged") from error
    return frame[:size]


def _derive(own: X25519PrivateKey, share: bytes, transcript: bytes) -> tuple[bytes, bytes, bytes]:
    """The session's name, the vehicle's sending key, and the centre's."""
    try:
        secret = own.exchange(X25519PublicKey.from_public_bytes(share))
    except ValueError as error:  # A point of low order.
        raise BadFrame("malformed") from error
    material = HKDF(SHA256(), 72, salt=None, info=transcript).derive(secret)
    return material[:8], material[8:40], material[40:]


def _check_fresh(time_us: int, now_s: float) -> None:
    if abs(now_s - time_us / 1e6) > FRESH_FOR_S:
        raise BadFrame("stale")
