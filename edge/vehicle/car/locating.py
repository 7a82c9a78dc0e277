"""A network location service, asked in the Geolocation API's form that Google and Ichnaea share."""

import http.client
import urllib.request
from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated

import msgspec
from msgspec import Meta, Struct

from bus.dialogue import Fix
from edge.vehicle.equipment import DeviceFault
from edge.vehicle.settings import LocationSettings

_WITHIN_S, _LARGEST_BYTES, _MOST_ACCURACY_M = 10, 65_536, 100_000


class _Location(Struct):
    lat: Annotated[float, Meta(ge=-90, le=90)]
    lng: Annotated[float, Meta(ge=-180, le=180)]


class _Answer(Struct):
    location: _Location
    accuracy: Annotated[float, Meta(ge=0)]


def locate(settings: LocationSettings) -> Fix:
    """Blocks. The URL may hold a key, so no fault names it."""
    try:
        seen = (
            Path(settings.scan_file).read_bytes() if settings.scan_file else b'{"considerIp":true}'
        )
        request = urllib.request.Request(settings.url, seen, {"Content-Type": "application/json"})
        with urllib.request.urlopen(request, timeout=_WITHIN_S) as response:
            answer = msgspec.json.decode(response.read(_LARGEST_BYTES), type=_Answer)
    except http.client.InvalidURL:  # Its text quotes the URL.
        raise DeviceFault("its URL has a space, a control character or a bad port") from None
    except (OSError, ValueError, RecursionError, http.client.HTTPException) as error:
        raise DeviceFault(f"it gave no position: {error}") from error
    place, accuracy_m = answer.location, min(answer.accuracy, _MOST_ACCURACY_M)
    return Fix(datetime.now(UTC), place.lat, place.lng, accuracy_m=accuracy_m, source="network")
