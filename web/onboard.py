"""A vehicle's agent as the API shows it."""

import hashlib
import secrets
from datetime import datetime

import msgspec
from msgspec import Struct

from bus.sealing import NewerSeal, Vault
from events.crews import Crew, DeviceCheck, Readings
from projections.centre import Centre
from projections.state import Vehicle

_SALT_BYTES = 12


class Onboard(Struct):
    vehicle: str
    unit: str | None
    reachable: bool | None  # None if it has never had an agent.
    heard: datetime | None
    peers: dict[str, bool]  # Whether it reaches each of them.
    checks: tuple[DeviceCheck, ...]
    checked: datetime | None
    readings: Readings
    crew: Crew
    read: datetime | None  # When the readings and the heart rates were taken.
    unreadable: str | None = None  # Why `crew` is empty, if it could not be opened.


def seal(vault: Vault, vehicle: str, crew: Crew) -> str | None:
    """Salted, or equal heart rates would show as equal."""
    salted = secrets.token_bytes(_SALT_BYTES) + msgspec.json.encode(crew)
    return None if crew == Crew() else vault.seal(_key_name(vehicle), salted)


def onboard(centre: Centre, vehicle: Vehicle, vault: Vault | None) -> Onboard:
    known = vehicle.onboard
    sealed = known.sensors.report.crew if known.sensors else None
    salted, unreadable = None, None
    try:
        salted = vault.unseal(_key_name(vehicle.id), sealed) if sealed and vault else None
    except NewerSeal as error:
        unreadable = str(error)
    return Onboard(
        vehicle=vehicle.id,
        unit=known.unit,
        reachable=known.reachable,
        heard=known.heard,
        peers={peer: reached for peer, reached in known.peers.items() if peer in centre.vehicles},
        checks=known.checked.checks if known.checked else (),
        checked=known.checked.at if known.checked else None,
        readings=known.sensors.report.readings if known.sensors else Readings(),
        crew=msgspec.json.decode(salted[_SALT_BYTES:], type=Crew) if salted else Crew(),
        read=known.sensors.time if known.sensors else None,
        unreadable=unreadable,
    )


def _key_name(vehicle: str) -> str:
    """A file's name is too short for some ids."""
    return "crew-" + hashlib.sha256(vehicle.encode()).hexdigest()[:32]
