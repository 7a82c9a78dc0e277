"""What an ELM323 or ELM327 adapter says about a vehicle's OBD-II service 01."""

import re
from collections.abc import Callable
from dataclasses import dataclass

from msgspec import Struct

from edge.devices.lines import Lines
from edge.devices.readings import Rejected

SPEED = "speed_kph"

_LONGEST_BYTES = 256
# By PID: its name, its size in bytes, and its value from those bytes as one number.
_QUANTITIES: dict[int, tuple[str, int, Callable[[int], float]]] = {
    0x05: ("coolant_c", 1, lambda raw: raw - 40),
    0x0C: ("engine_rpm", 2, lambda raw: raw / 4),
    0x0D: (SPEED, 1, lambda raw: raw),
    0x2F: ("fuel_percent", 1, lambda raw: round(raw * 100 / 255, 2)),
    0x42: ("supply_v", 2, lambda raw: raw / 1000),
}
_PADDING = b"\x00\x55\xaa"

# The patterns see a line in capitals, without its spaces.
_PROGRESS = re.compile(r"^(SEARCHING\.*|BUSINIT:?\.*(OK|$))")
_CHATTER = re.compile(r"|OK|AT.*|ELM3.*|\d{1,2}\.\dV|0[1-9A]([0-9A-F]{2,13})?")  # Last: an echo.
_NO_VALUE = re.compile(
    r"\?|NODATA|STOPPED|UNABLETOCONNECT|BUSBUSY|BUFFERFULL|LVRESET|ERR\d\d|.*(ERROR|ALERT)"
)
_LENGTH = re.compile(r"[0-9A-F]{3}")
_BYTES = r"((?:[0-9A-F]{2})+)"
_NUMBERED = re.compile(rf"([0-9A-F]):{_BYTES}")
_CAN = re.compile(rf"(7E[89A-F]|18DAF1[0-9A-F]{{2}}){_BYTES}")
# ISO 9141 and J1850, or KWP. The last byte is a checksum, which the adapter has checked.
_BEFORE_CAN = re.compile(rf"(?:4[18]6B|[89AB][0-9A-F]F1)([0-9A-F]{{2}}){_BYTES}[0-9A-F]{{2}}")
_HEADERLESS = re.compile(rf"(?=4[0-9A]|7F){_BYTES}")


class Measurement(Struct, frozen=True):
    quantity: str
    value: float
    ecu: str | None = None  # The control unit's address, if headers are on.


class NoValue(Struct, frozen=True):
    """The adapter or the vehicle says why there is none."""

    cause: str


class Prompt(Struct, frozen=True):
    """The adapter is ready for the next command."""


Reading = Measurement | NoValue | Prompt | Rejected


@dataclass
class _Parts:
    """A message that comes in several frames."""

    length: int
    next_number: int
    data: bytes = b""


class ObdDecoder:
    def __init__(self) -> None:
        self.heard = 0  # Answers from the vehicle, whatever they were about.
        self._lines = Lines(_LONGEST_BYTES)
        self._parts: dict[str | None, _Parts] = {}  # Bounded by the addresses that there are.

    def feed(self, data: bytes) -> list[Reading]:
        readings: list[Reading] = []
        for line in self._lines.feed(data.replace(b"\0", b"").replace(b">", b"\r>\r")):
            try:
                readings += self._read(line)
            except ValueError as error:
                readings.append(Rejected.of(line, str(error)))
        return readings

    def finish(self) -> list[Reading]:
        return self.feed(b"\r") + self._unfinished(*self._parts)

    def _read(self, line: bytes) -> list[Reading]:
        if line == b">":
            return [*self._unfinished(*self._parts), Prompt()]
        if not line.isascii():
            raise ValueError("this is not text")
        text = _PROGRESS.sub("", "".join(line.decode().upper().split()))
        if _LENGTH.fullmatch(text):
            return self._begin(None, _Parts(int(text, 16), 0))
        if _CHATTER.fullmatch(text):
            return []
        if _NO_VALUE.fullmatch(text):
            return [NoValue(Rejected.of(line.strip(), "").text)]
        return self._read_data(text)

    def _read_data(self, text: str) -> list[Reading]:
        if found := _NUMBERED.fullmatch(text):
            return self._continue(None, int(found[1], 16), bytes.fromhex(found[2]))
        if found := _CAN.fullmatch(text):
            return self._frame(found[1], bytes.fromhex(found[2]))
        if found := _BEFORE_CAN.fullmatch(text):
            return self._message(found[1], bytes.fromhex(found[2]))
        if _HEADERLESS.fullmatch(text):
            return self._message(None, bytes.fromhex(text))
        raise ValueError("this is not an answer of an ELM adapter")

    def _frame(self, ecu: str, frame: bytes) -> list[Reading]:
        kind, low = divmod(frame[0], 16)
        if kind == 0 and 0 < low < len(frame):
            return self._message(ecu, frame[1 : 1 + low])
        if kind == 1 and len(frame) == 8:
            return self._begin(ecu, _Parts(low << 8 | frame[1], 1, frame[2:]))
        if kind == 2:
            return self._continue(ecu, low, frame[1:])
        raise ValueError("the frame is not as long as it says")

    def _begin(self, ecu: str | None, parts: _Parts) -> list[Reading]:
        dropped = self._unfinished(ecu)
        self._parts[ecu] = parts
        return dropped

    def _continue(self, ecu: str | None, number: int, data: bytes) -> list[Reading]:
        parts = self._parts.pop(ecu, None)
        if parts is None or parts.next_number != number:
            raise ValueError("the frame before this one is missing")
        data = parts.data + data
        if len(data) >= parts.length:
            return self._message(ecu, data[: parts.length])
        self._parts[ecu] = _Parts(parts.length, (number + 1) % 16, data)
        return []

    def _unfinished(self, *ecus: str | None) -> list[Reading]:
        dropped = filter(None, [self._parts.pop(ecu, None) for ecu in ecus])
        cause = "the last frames of a long answer are missing"
        return [Rejected.of(parts.data.hex(" ").upper().encode(), cause) for parts in dropped]

    def _message(self, ecu: str | None, data: bytes) -> list[Reading]:
        if len(data) < 3:
            raise ValueError("the answer is cut short")
        self.heard += 1
        if data[0] == 0x7F:
            return [NoValue(f"the vehicle refuses, with code {data[2]:02X}")]
        if data[0] != 0x41:
            raise ValueError("only answers to service 01 are read")
        return _measurements(ecu, data[1:])


def _measurements(ecu: str | None, data: bytes) -> list[Reading]:
    """On CAN, one answer may hold several PIDs."""
    readings: list[Reading] = []
    while data:
        pid = data[0]
        if pid % 0x20 == 0:  # Four bytes that say which PIDs the vehicle has.
            size = 4
        elif pid in _QUANTITIES:
            size = _QUANTITIES[pid][1]
        else:
            rest = data.hex(" ").upper().encode()
            return [*readings, Rejected.of(rest, f"PID {pid:02X} is not one that is read")]
        if len(data) <= size:
            raise ValueError("the answer is cut short")
        if pid in _QUANTITIES:
            name, _, value = _QUANTITIES[pid]
            readings.append(Measurement(name, value(int.from_bytes(data[1 : 1 + size])), ecu))
        data = data[1 + size :]
        if not data.strip(_PADDING):
            break
    return readings
