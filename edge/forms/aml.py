"""Advanced Mobile Location: where a phone says it is during an emergency call."""

import re
from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Literal
from urllib.parse import parse_qsl

import msgspec
from msgspec.structs import replace

from edge.forms.aml_fields import EARLIEST_S, Fields
from edge.forms.flaws import BadForm, Flaws, decimal, quoted, refuse_oversized

MAX_AML_BYTES = 65_536

_HEADER = 'A"ML'
# Word processors curl the quote.
_SMS = re.compile(r'A["“”]ML\s*=', re.IGNORECASE)
_PACKED_HEADER = bytes.fromhex("415193d9")
_PACKED_IN_HEX = re.compile(r"41 ?51 ?93 ?d9(?: ?[0-9a-f]{2})*", re.IGNORECASE)
_HTTPS_KEY = re.compile(r"v|time|source|emergency_number|(?:location|device|cell|adr)_\w+")
_HIGHEST_M = 100_000
_FASTEST_MPS = 1000


class Aml(msgspec.Struct, frozen=True, kw_only=True):
    time: datetime | None = None  # Of the position.
    lat: float | None = None
    lon: float | None = None
    speed_mps: float | None = None
    heading_deg: float | None = None
    transport: Literal["sms", "https"]
    version: int | None = None
    radius_m: float | None = None
    confidence_percent: float | None = None
    method: str | None = None
    altitude_m: float | None = None
    vertical_accuracy_m: float | None = None
    floor: str | None = None
    call_time: datetime | None = None
    crash_time: datetime | None = None
    emergency_number: str | None = None
    source: str | None = None
    phone_number: str | None = None
    imei: str | None = None
    imsi: str | None = None
    device_model: str | None = None
    network: str | None = None  # MCC and MNC together.
    home_network: str | None = None
    language: str | None = None
    flaws: tuple[str, ...] = ()


def read_aml(message: str | bytes) -> Aml:
    """Either form, told apart by how it starts."""
    text = _text(message)
    return read_aml_sms(text) if _SMS.match(text) else read_aml_https(text)


def read_aml_sms(message: str | bytes) -> Aml:
    """The text of an SMS, or the packed payload of a data SMS as bytes or hex."""
    text = _text(message)
    if not _SMS.match(text):
        raise BadForm(f"an AML SMS starts with {_HEADER}=, and this starts with {quoted(text)}")
    (_, _, version), *parts = (part.partition("=") for part in text.split(";"))
    fields = Fields((key, value) for key, _, value in parts)
    for key, equals, _ in parts:
        if key.strip() and not equals:
            fields.flaws.add(f"{quoted(key)} has no value")
    match version.strip():
        case "1":
            aml = _sms_1(fields)
            _check_length(fields, len(text))
        case "2":
            aml = _sms_2(fields)
        case other:
            raise BadForm(f"AML version {quoted(other)} is not read; only versions 1 and 2 are")
    return _finished(aml, fields.flaws)


def read_aml_https(body: str | bytes) -> Aml:
    text = _text(body)
    pairs = parse_qsl(text.removeprefix("?"), keep_blank_values=True)
    if "=" not in text or not any(_HTTPS_KEY.fullmatch(key.strip().lower()) for key, _ in pairs):
        raise BadForm(
            f"{quoted(text)} is no AML: it neither starts with {_HEADER}= "
            "nor is a form with a field such as location_latitude"
        )
    fields = Fields(pairs)
    version = fields.number("v", 1, 99)
    confidence = fields.number("location_confidence", 0, 1)
    bearing = fields.number("location_bearing", 0, 360)
    aml = Aml(
        transport="https",
        version=None if version is None else int(version),
        time=fields.unix_time("location_time", per_second=1000),
        lat=fields.coordinate("location_latitude"),
        lon=fields.coordinate("location_longitude"),
        speed_mps=fields.number("location_speed", 0, _FASTEST_MPS),
        heading_deg=None if bearing is None else bearing % 360,
        radius_m=fields.accuracy("location_accuracy"),
        confidence_percent=(
            round(100 * confidence, 4) if confidence else fields.percent("location_certainty")
        ),
        method=fields.method("location_source"),
        altitude_m=fields.number("location_altitude", -_HIGHEST_M, _HIGHEST_M),
        vertical_accuracy_m=fields.accuracy("location_vertical_accuracy"),
        floor=fields.text("location_floor"),
        call_time=fields.unix_time("time", per_second=1000),
        crash_time=fields.unix_time("adr_carcrash_time", per_second=1000),
        emergency_number=fields.text("emergency_number"),
        source=(fields.text("source") or "").lower() or None,
        phone_number=fields.phone_number("device_number"),
        imei=fields.text("device_imei"),
        imsi=fields.text("device_imsi"),
        device_model=fields.text("device_model"),
        network=fields.network("cell_network_mcc", "cell_network_mnc"),
        home_network=fields.network("cell_home_mcc", "cell_home_mnc"),
        language=fields.text("device_languages"),
    )
    return _finished(aml, fields.flaws)


def split_aml(text: str) -> Iterator[tuple[int, str]]:
    """Each message with the number of its line."""
    for number, line in enumerate(text.split("\n"), 1):
        if line.strip() and not line.lstrip().startswith("#"):
            yield number, line


def _sms_1(fields: Fields) -> Aml:
    has_fix = (fields.text("pm") or "").upper() != "N"
    return Aml(
        transport="sms",
        version=1,
        time=fields.calendar_time("top"),
        lat=fields.coordinate("lt") if has_fix else None,
        lon=fields.coordinate("lg") if has_fix else None,
        radius_m=fields.accuracy("rd"),
        confidence_percent=fields.percent("lc"),
        method=fields.method("pm"),
        imsi=fields.text("si"),
        imei=fields.text("ei"),
        network=fields.network("mcc", "mnc"),
    )


def _check_length(fields: Fields, length: int) -> None:
    said = fields.text("ml")
    if said is None:
        fields.flaws.add("the closing ml is missing, so the SMS may be cut off")
    elif decimal(said) != length:
        fields.flaws.add(f"ml says {quoted(said)} characters, and the SMS has {length}")


def _sms_2(fields: Fields) -> Aml:
    """Here lt is seconds from the call to the fix, and lg is the language."""
    fields.unpack("lo", "latitude", "longitude", "accuracy")
    fields.unpack("lz", "altitude", "accuracy")
    called = fields.unix_time("et")
    later_s = fields.number("lt", -EARLIEST_S, EARLIEST_S)
    return Aml(
        transport="sms",
        version=2,
        time=called + timedelta(seconds=later_s) if called and later_s is not None else None,
        lat=fields.coordinate("lo latitude"),
        lon=fields.coordinate("lo longitude"),
        radius_m=fields.accuracy("lo accuracy"),
        confidence_percent=fields.percent("lc"),
        method=fields.method("ls"),
        altitude_m=fields.number("lz altitude", -_HIGHEST_M, _HIGHEST_M),
        vertical_accuracy_m=fields.accuracy("lz accuracy"),
        call_time=called,
        emergency_number=fields.text("en"),
        imei=fields.text("ei"),
        network=fields.text("nc"),
        home_network=fields.text("hc"),
        language=fields.text("lg"),
    )


def _finished(aml: Aml, flaws: Flaws) -> Aml:
    if flaws.position(aml.lat, aml.lon) is None:
        aml = replace(aml, lat=None, lon=None, radius_m=None, confidence_percent=None)
    return replace(aml, flaws=flaws.all())


def _text(message: str | bytes) -> str:
    refuse_oversized(message, MAX_AML_BYTES, "an AML message")
    data = message.encode(errors="replace") if isinstance(message, str) else message
    text = data.decode("utf-8-sig", errors="replace").strip()
    if data.startswith(_PACKED_HEADER):
        text = _unpacked(data)
    elif _PACKED_IN_HEX.fullmatch(text):
        text = _unpacked(bytes.fromhex(text))
    if not text:
        raise BadForm("the AML message is empty")
    return text


def _unpacked(data: bytes) -> str:
    """Seven bits a character, lowest first. GSM's alphabet is ASCII in all that AML uses."""
    groups = (int.from_bytes(data[at : at + 7], "little") for at in range(0, len(data), 7))
    text = "".join(chr(group >> shift & 0x7F) for group in groups for shift in range(0, 56, 7))
    return text[: 8 * len(data) // 7].rstrip("\0\r\n")
