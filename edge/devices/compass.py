"""A compass: the PNI TCM2's output words, or NMEA's HDG, HDM and HDT."""

import re
from typing import Literal

import pynmea2
from msgspec import Struct

from edge.devices.nmea import eastward
from edge.devices.readings import Rejected
from edge.devices.sentences import NOT_A_SENTENCE, Sentences

# Halt; standard words; degrees; with the heading in them; send continuously.
TCM2_SET_UP = (b"h\r", b"sdo=t\r", b"uc=d\r", b"ec=e\r", b"go\r")

_MILS_PER_TURN = 6400
_ERRORS = {
    0x001: "magnetic distortion",
    0x002: "inclinometer out of range",
    0x004: "magnetometer out of range",
    0x010: "command invalid",
    0x040: "command parameter invalid",
    0x400: "EEPROM 2 error",
    0x800: "EEPROM 1 error",
}
_ABOUT_COMMANDS = 0x050  # The only errors that leave the heading sound.
_NUMBER = r"\d{1,4}(?:\.\d+)?"
_WORD = re.compile(
    "".join(rf"(?:{letter}(?P<{letter}> ?-?{_NUMBER}))?" for letter in "CPRXYZT")
    + r"(?:E(?P<E>[0-9A-F]{3}))?"
)
_REPLY = re.compile(r":(?:E([0-9A-F]{3}))?")
_SHAPES = {
    "HDG": re.compile(rf"({_NUMBER})?(,({_NUMBER})?,[EW]?){{2}}"),
    "HDM": re.compile(rf"({_NUMBER})?,M?"),
    "HDT": re.compile(rf"({_NUMBER})?,T?"),
}


class Heading(Struct, frozen=True):
    heading_deg: float | None  # None if the compass gave none, or says not to trust it.
    north: Literal["magnetic", "true"] = "magnetic"
    variation_deg: float | None = None
    temperature: float | None = None  # In °C or °F, as the compass is set.
    errors: tuple[str, ...] = ()


class Reply(Struct, frozen=True):
    """A TCM2's answer to a command."""

    errors: tuple[str, ...] = ()


Reading = Heading | Reply | Rejected


class CompassDecoder:
    def __init__(self) -> None:
        self._sentences = Sentences()

    def feed(self, data: bytes) -> list[Reading]:
        return list(filter(None, map(_read, self._sentences.feed(data))))

    def finish(self) -> list[Reading]:
        return list(filter(None, map(_read, self._sentences.finish())))


def _read(text: str | Rejected) -> Reading | None:
    if isinstance(text, Rejected):
        reply = _REPLY.fullmatch(text.text) if text.cause == NOT_A_SENTENCE else None
        return Reply(_errors(int(reply[1] or "0", 16))) if reply else text
    try:
        return _from_sentence(text) if "," in text else _from_word(text)
    except ValueError as error:
        return Rejected.of(f"${text}".encode(), str(error))


def _from_word(text: str) -> Heading:
    if not (word := _WORD.fullmatch(text)):
        raise ValueError("its fields are not those of a TCM2 word")
    bits, degrees = int(word["E"] or "0", 16), None
    if word["C"] and not bits & ~_ABOUT_COMMANDS:
        # Degrees always come with a decimal, and mils never do.
        degrees = _on_the_dial(float(word["C"]) * (1 if "." in word["C"] else 360 / _MILS_PER_TURN))
    temperature = float(word["T"]) if word["T"] else None
    return Heading(degrees, temperature=temperature, errors=_errors(bits))


def _from_sentence(text: str) -> Heading | None:
    address, _, fields = text.partition(",")
    if (kind := address[2:]) not in _SHAPES or not address.isalpha() or address[0] in "Pp":
        return None
    if not _SHAPES[kind].fullmatch(fields):
        raise ValueError(f"its fields are not those of {kind}")
    sentence = pynmea2.parse(f"${text}")
    degrees = None if sentence.heading is None else _on_the_dial(float(sentence.heading))
    if kind != "HDG":
        return Heading(degrees, "true" if kind == "HDT" else "magnetic")
    if degrees is not None:
        degrees = (degrees + (eastward(sentence.deviation, sentence.dev_dir) or 0)) % 360
    return Heading(degrees, variation_deg=eastward(sentence.variation, sentence.var_dir))


def _on_the_dial(degrees: float) -> float:
    if not 0 <= degrees <= 360:
        raise ValueError("its heading is not between 0 and a full turn")
    return degrees % 360


def _errors(bits: int) -> tuple[str, ...]:
    raised = (1 << place for place in range(12) if bits >> place & 1)
    return tuple(_ERRORS.get(bit, f"error {bit:03X}") for bit in raised)
