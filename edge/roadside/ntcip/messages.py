"""The octet strings of NTCIP 1211."""

import struct

from edge.roadside.driver import Progress, Refused

KEY_BYTES = 21
_HIGHEST_CLASS = 1
_LONGEST_S = 65_535

# By priorityRequestStatus. The first, idleNotValid, means that there is no such request.
_PROGRESS = {
    2: Progress("sent", "readyQueued"),
    3: Progress("sent", "readyOverridden"),
    4: Progress("granted", "activeProcessing"),
    5: Progress("sent", "activeCancel"),
    6: Progress("sent", "activeOverride"),
    7: Progress("granted", "activeNotOverridden"),
    8: Progress("released", "closedCanceled"),
    9: Progress("refused", "reserviceError"),
    10: Progress("refused", "closedTimeToLiveError"),
    11: Progress("refused", "closedTimerError"),
    12: Progress("refused", "closedStrategyError"),
    13: Progress("released", "closedCompleted"),
    14: Progress("granted", "activeAdjustNotNeeded"),
    15: Progress("refused", "closedFlash"),
}


def key(number: int, vehicle: str, urgency: int, strategy: int) -> bytes:
    """Names a request in every message about it. The vehicle is cut or padded to 17 bytes."""
    name = vehicle.encode("ascii", errors="replace")
    return struct.pack(">B17sBBB", number, name, _HIGHEST_CLASS, urgency, strategy)


def request(key: bytes, service_s: float, departure_s: float) -> bytes:
    """Also the form of an update. The times count from its receipt."""
    service = min(max(round(service_s), 1), _LONGEST_S)
    departure = min(max(round(departure_s), service), _LONGEST_S)
    return key + struct.pack(">HH", service, departure)


def progress(key: bytes, buffer: bytes) -> Progress | None:
    """Reads the status buffer. None if it is empty, or another requester has filled it since."""
    if len(buffer) not in (KEY_BYTES + 1, KEY_BYTES + 2):
        raise Refused(f"its status buffer has {len(buffer)} bytes, not 22 or 23")
    return _PROGRESS.get(buffer[KEY_BYTES]) if _unpadded(buffer) == _unpadded(key) else None


def _unpadded(message: bytes) -> tuple[int, bytes, bytes]:
    # Makers pad the vehicle's name differently.
    return message[0], message[1:18].strip(b" \0"), message[18:KEY_BYTES]
