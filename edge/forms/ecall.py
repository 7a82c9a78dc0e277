"""The minimum set of data (MSD) that a car sends with an eCall: EN 15722, versions 2 and 3."""

from datetime import UTC, datetime

import msgspec
from msgspec.structs import replace

from edge.forms.flaws import BadForm, Flaws, is_on_earth, refuse_oversized
from edge.forms.uper import Bits, BrokenBits

MAX_MSD_BYTES = 4096

_VEHICLE_TYPES = (
    *("M1", "M2", "M3", "N1", "N2", "N3", "L1e", "L2e", "L3e", "L4e", "L5e", "L6e", "L7e"),
    *("O", "R", "S", "T", "G", "SA", "SB", "SC", "SD", "other"),
)
_VEHICLE_TYPES_OF = {2: _VEHICLE_TYPES[:13], 3: _VEHICLE_TYPES}
_FUELS = ("gasoline", "diesel", "cng", "lpg", "electric", "hydrogen", "other")
_VIN_ALPHABET = "0123456789ABCDEFGHJKLMNPRSTUVWXYZ"
_MAS_PER_DEGREE = 3_600_000
_MAS_PER_STEP = 100
_UNKNOWN_MAS = 2**31 - 1
_UNKNOWN_BYTE = 255


class RecentLocation(msgspec.Struct, frozen=True):
    lat: float
    lon: float


class AdditionalData(msgspec.Struct, frozen=True):
    oid: str
    data_hex: str


class Msd(msgspec.Struct, frozen=True, kw_only=True):
    time: datetime | None
    lat: float | None
    lon: float | None
    speed_mps: float | None = None  # An MSD has none.
    heading_deg: float | None = None
    version: int
    message_id: int  # Counts up as the car sends again within one call.
    test_call: bool
    automatic: bool
    position_trusted: bool
    vehicle_type: str | None
    vin: str | None
    fuels: tuple[str, ...]
    recent_locations: tuple[RecentLocation, ...] = ()  # The latest first.
    occupants: int | None = None
    additional_data: AdditionalData | None = None
    flaws: tuple[str, ...] = ()


class _Layout(msgspec.Struct, frozen=True):
    """Which optional parts follow the position."""

    message_extended: bool
    additional_data: bool
    structure_extended: bool
    recent_locations: int
    occupants: bool


def read_msd(data: bytes) -> Msd:
    refuse_oversized(data, MAX_MSD_BYTES, "an MSD")
    start, end = _extent(data)
    bits, flaws = Bits(data[start:end]), Flaws()
    try:
        layout = _layout(bits, data[0])
        msd = _up_to_position(bits, data[0], flaws)
    except BrokenBits:
        raise BadForm(
            f"the MSD ends before its position: it announces {end} bytes and has {len(data)}"
        ) from None
    msd = _after_position(bits, layout, msd, flaws)
    if len(data) < end:
        flaws.add(f"the MSD is cut off after {len(data)} of its {end} bytes")
    elif begins_msd(data[end:]):
        flaws.add("a second MSD follows, which was not read")
    return replace(msd, flaws=flaws.all())


def announced_size(data: bytes) -> int | None:
    """The size of the MSD that starts so; None if none does, or it is too soon to say."""
    try:
        return _extent(data)[1]
    except BadForm:
        return None


def begins_msd(data: bytes) -> bool:
    """The VIN is the evidence: 1 in 77,000 runs of random bits spells one."""
    try:
        start, end = _extent(data)
        bits = Bits(data[start:end])
        _layout(bits, data[0])
        return _up_to_position(bits, data[0], Flaws()).vin is not None
    except (BadForm, BrokenBits):
        return False


def _extent(data: bytes) -> tuple[int, int]:
    if not data:
        raise BadForm("the MSD is empty")
    if data[0] == 1:
        raise BadForm("MSD version 1 is not read; only versions 2 and 3 are")
    if data[0] not in _VEHICLE_TYPES_OF:
        raise BadForm(f"this is no MSD of version 2 or 3: its first byte says version {data[0]}")
    bits = Bits(data[1:3])
    try:
        length = bits.length()
    except BrokenBits:
        raise BadForm("the MSD has no readable length after its version") from None
    start = 3 if data[1] & 0x80 else 2
    return start, start + length


def _layout(bits: Bits, version: int) -> _Layout:
    return _Layout(
        message_extended=bits.flag(),
        additional_data=bits.flag(),
        structure_extended=bits.flag(),
        recent_locations=bits.number(2).bit_count() if version == 2 else 2,
        occupants=bits.flag(),
    )


def _up_to_position(bits: Bits, version: int, flaws: Flaws) -> Msd:
    message_id = bits.number(8)
    automatic, test_call, trusted = bits.flag(), bits.flag(), bits.flag()
    vehicle_type = _vehicle_type(bits, version, flaws)
    vin = _vin(bits, flaws)
    fuels = _fuels(bits)
    seconds = bits.number(32)
    lat, lon = flaws.position(_degrees(bits), _degrees(bits)) or (None, None)
    return Msd(
        time=datetime.fromtimestamp(seconds, UTC) if seconds else None,
        lat=lat,
        lon=lon,
        version=version,
        message_id=message_id,
        test_call=test_call,
        automatic=automatic,
        position_trusted=trusted,
        vehicle_type=vehicle_type,
        vin=vin,
        fuels=fuels,
    )


def _after_position(bits: Bits, layout: _Layout, msd: Msd, flaws: Flaws) -> Msd:
    part = "direction"
    try:
        msd = replace(msd, heading_deg=_heading(bits, flaws))
        part = "recent locations"
        for _ in range(layout.recent_locations):
            msd = _with_earlier_location(msd, bits.signed(10), bits.signed(10))
        part = "number of occupants"
        if layout.occupants and (occupants := bits.number(8)) != _UNKNOWN_BYTE:
            msd = replace(msd, occupants=occupants)
        part = "extensions"
        if layout.structure_extended:
            bits.skip_extensions()
        part = "additional data"
        if layout.additional_data:
            added = AdditionalData(bits.relative_oid(), bits.octets().hex())
            msd = replace(msd, additional_data=added)
        part = "extensions"
        if layout.message_extended:
            bits.skip_extensions()
    except BrokenBits:
        flaws.add(f"the MSD cannot be read from its {part} on")
    return msd


def _vehicle_type(bits: Bits, version: int, flaws: Flaws) -> str | None:
    known = _VEHICLE_TYPES_OF[version]
    if bits.flag():
        bits.small_number()  # A type from a later edition.
        return None
    index = bits.number((len(known) - 1).bit_length())
    if index < len(known):
        return known[index]
    flaws.add(f"version {version} has no vehicle type {index}")
    return None


def _vin(bits: Bits, flaws: Flaws) -> str | None:
    indices = [bits.number(6) for _ in range(17)]
    if max(indices) < len(_VIN_ALPHABET):
        return "".join(_VIN_ALPHABET[index] for index in indices)
    flaws.add("the VIN has characters that no VIN can have")
    return None


def _fuels(bits: Bits) -> tuple[str, ...]:
    extended = bits.flag()
    mentioned = [fuel for fuel in _FUELS if bits.flag()]
    aboard = tuple(fuel for fuel in mentioned if bits.flag())
    if extended:
        bits.skip_extensions()
    return aboard


def _degrees(bits: Bits) -> float | None:
    mas = bits.signed(32)
    return None if mas == _UNKNOWN_MAS else mas / _MAS_PER_DEGREE


def _heading(bits: Bits, flaws: Flaws) -> float | None:
    steps = bits.number(8)
    if steps < 180:
        return 2.0 * steps
    if steps != _UNKNOWN_BYTE:
        flaws.add(f"the direction {2 * steps}° is impossible")
    return None


def _with_earlier_location(msd: Msd, north_steps: int, east_steps: int) -> Msd:
    if msd.lat is None or msd.lon is None:
        return msd
    last = msd.recent_locations[-1] if msd.recent_locations else RecentLocation(msd.lat, msd.lon)
    lat = last.lat + north_steps * _MAS_PER_STEP / _MAS_PER_DEGREE
    lon = last.lon + east_steps * _MAS_PER_STEP / _MAS_PER_DEGREE
    earlier = RecentLocation(round(lat, 8), round((lon + 180) % 360 - 180, 8))
    if not is_on_earth(earlier.lat, earlier.lon):
        return msd
    return replace(msd, recent_locations=(*msd.recent_locations, earlier))
