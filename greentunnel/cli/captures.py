"""decode nmea, obd and compass."""

import codecs
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Annotated, Protocol

from typer import Argument

from greentunnel.cli import terminal
from greentunnel.errors import BadInput

Capture = Annotated[Path, Argument(metavar="FILE", help="What the device sent, byte for byte.")]

_CHUNK_BYTES = 65_536
_SHOWN_PER_CAUSE = 10


class _Decoder(Protocol):
    def feed(self, data: bytes, /) -> Sequence[object]: ...
    def finish(self) -> Sequence[object]: ...


def nmea(capture: Capture) -> None:
    """Print the fixes in a GPS receiver's NMEA 0183, one for each epoch."""
    from edge.devices.nmea import NmeaDecoder
    from edge.devices.readings import Fix, NoFix

    decoder, fixes, without = NmeaDecoder(), 0, 0
    for reading in _readings(capture, decoder):
        without += isinstance(reading, NoFix)
        if isinstance(reading, Fix):
            fixes += 1
            terminal.print_json(
                {
                    "time": reading.time,
                    "lat": round(reading.lat, 9),
                    "lon": round(reading.lon, 9),
                    "speed_mps": _rounded(reading.speed_mps),
                    "heading_deg": _rounded(reading.heading_deg),
                    "accuracy_m": _rounded(reading.accuracy_m),
                    "estimated": reading.estimated,
                }
            )
    if not decoder.heard:
        raise BadInput(f"{capture} holds no NMEA sentence of a GPS receiver, such as $GPRMC")
    terminal.tell(f"Fixes: {fixes}. Reports of no fix: {without}.")


def obd(capture: Capture) -> None:
    """Print the values in what an ELM323 or ELM327 adapter sent."""
    from edge.devices.obd import SPEED, Measurement, NoValue, ObdDecoder

    decoder, excuses = ObdDecoder(), 0
    for reading in _readings(capture, decoder):
        if isinstance(reading, Measurement):
            speed = (
                {"speed_mps": _rounded(reading.value / 3.6)} if reading.quantity == SPEED else {}
            )
            terminal.print_json({**speed, reading.quantity: reading.value, "ecu": reading.ecu})
        elif isinstance(reading, NoValue):
            excuses += 1
            terminal.tell(f"No value: {reading.cause}")
    if not (decoder.heard or excuses):
        raise BadInput(f"{capture} holds no answer of an OBD adapter, such as 41 0D 4C")


def compass(capture: Capture) -> None:
    """Print the headings in a compass's TCM2 words or NMEA sentences, uncorrected."""
    from edge.devices.compass import CompassDecoder, Heading, Reply

    headings = 0
    for reading in _readings(capture, CompassDecoder()):
        if isinstance(reading, Heading):
            headings += 1
            terminal.print_json(reading)
        elif isinstance(reading, Reply) and reading.errors:
            terminal.tell(f"The compass refused a command: {', '.join(reading.errors)}")
    if not headings:
        raise BadInput(f"{capture} holds no sound TCM2 word, nor an HDG, HDM or HDT sentence")


def _readings(capture: Path, decoder: _Decoder) -> Iterator[object]:
    """Tells what is rejected, and gives the rest."""
    from edge.devices.readings import Rejected

    def everything() -> Iterator[object]:
        for chunk in _chunks(capture):
            yield from decoder.feed(chunk)
        yield from decoder.finish()

    causes: Counter[str] = Counter()
    for reading in everything():
        if not isinstance(reading, Rejected):
            yield reading
            continue
        causes[reading.cause] += 1
        if causes[reading.cause] <= _SHOWN_PER_CAUSE:
            terminal.tell(f"Rejected, as {reading.cause}: {reading.text}")
    for cause, count in causes.items():
        if count > _SHOWN_PER_CAUSE:
            terminal.tell(f"Rejected {count - _SHOWN_PER_CAUSE} more, as {cause}")


def _chunks(capture: Path) -> Iterator[bytes]:
    """A capture may hold binary, so it is taken as text only if it starts with a mark."""
    try:
        with capture.open("rb") as file:
            chunk = file.read(_CHUNK_BYTES).removeprefix(codecs.BOM_UTF8)
            wide = chunk.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
            text = codecs.getincrementaldecoder("utf-16")("replace")  # As PowerShell saves.
            while chunk:
                yield text.decode(chunk).encode() if wide else chunk
                chunk = file.read(_CHUNK_BYTES)
    except OSError as error:
        raise BadInput(f"cannot read {capture}: {error.strerror}") from error


def _rounded(value: float | None) -> float | None:
    return None if value is None else round(value, 3)


COMMANDS: list[Callable[..., None]] = [nmea, obd, compass]
