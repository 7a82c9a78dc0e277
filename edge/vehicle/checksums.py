"""A CRC-32 for a row of JSON.

It follows the JSON, spelt in JSON's four kinds of white space. So the row is still the same JSON,
and an outbox opens in the releases before checksums as well as those after.
"""

import zlib

_DIGITS = b" \t\n\r"


def with_checksum(data: bytes) -> bytes:
    crc = zlib.crc32(data)
    return data + bytes(_DIGITS[crc >> shift & 3] for shift in range(0, 32, 2))


def has_changed(row: bytes) -> bool:
    """Never, for a row that was stored without a checksum."""
    data = bytes(row).rstrip(_DIGITS)  # A TypeError, if damage has made it text.
    return row not in (data, with_checksum(data))
