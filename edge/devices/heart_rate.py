"""Bluetooth's Heart Rate Measurement, characteristic 0x2A37."""

from typing import NamedTuple

_WIDE, _CONTACT_MADE, _SENSES_CONTACT = 1, 2, 4
_HIGHEST_BPM = 400


class Pulse(NamedTuple):
    bpm: int
    contact: bool | None  # With the skin. None if the strap cannot tell.


def decode_pulse(data: bytes) -> Pulse:
    """Raises `ValueError` for what no strap would send."""
    flags = data[0] if data else 0
    size = 2 if flags & _WIDE else 1
    if len(data) <= size:
        raise ValueError("the measurement is cut short")
    if (bpm := int.from_bytes(data[1 : 1 + size], "little")) > _HIGHEST_BPM:
        raise ValueError(f"the measurement is over {_HIGHEST_BPM} beats a minute")
    return Pulse(bpm, bool(flags & _CONTACT_MADE) if flags & _SENSES_CONTACT else None)
