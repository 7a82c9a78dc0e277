"""What is personal in an emergency, on its way into the log and out of it."""

import hashlib
from typing import TypeVar

import msgspec

from bus.attestation import Raised
from bus.sealing import NewerSeal, Vault
from events.emergencies import Form, Particulars, Place, RaiseAlarm
from handlers.refusals import Refused
from projections.rescues import Emergency
from web.personal import in_place_of

Opened = TypeVar("Opened")


def command(
    vault: Vault, source: str, raised: Raised, form: Form, via: str | None = None
) -> RaiseAlarm:
    """Every copy of an alarm gets the same key."""
    key = digest(source, raised.alarm.id)
    data = msgspec.json.encode(raised.particulars)
    return RaiseAlarm(source, raised.alarm, form, key, vault.seal(key, data), via)


def digest(*parts: object) -> str:
    return hashlib.sha256(msgspec.json.encode(parts)).hexdigest()[:32]


def seal(vault: Vault, emergency: Emergency, value: Place | str) -> str:
    if emergency.forgotten:
        raise Refused(
            "conflict", f"emergency {emergency.id} is forgotten, and takes no more details"
        )
    return vault.seal(emergency.first.key, msgspec.json.encode(value))


def ticket(vault: Vault, emergency: Emergency) -> str:
    """With it, whoever raised the alarm can take calls for as long as the emergency is open."""
    proof = vault.seal(emergency.first.key, f"ticket {emergency.id}".encode())
    return f"{emergency.id}.{digest(proof)}"


def particulars(vault: Vault | None, emergency: Emergency) -> Particulars:
    """Without a vault, as for a reader who may not see them, there are none."""
    try:
        return _opened(vault, emergency, emergency.particulars, Particulars) or Particulars()
    except NewerSeal as error:
        return Particulars(description=in_place_of(error))


def note(vault: Vault | None, emergency: Emergency, sealed: str | None) -> str | None:
    try:
        return _opened(vault, emergency, sealed, str)
    except NewerSeal as error:
        return in_place_of(error)


def place(vault: Vault | None, emergency: Emergency) -> Place | None:
    """Where the car is now, if it is followed, or else where the emergency is.

    Raises `NewerSeal` for a track of a later format.
    """
    sealed, known = emergency.followed.report.place if emergency.followed else None, emergency.place
    followed = _opened(vault, emergency, sealed, Place)
    is_later = followed and not (
        known and (known.source == "operator" or known.time > followed.time)
    )
    return followed if is_later else known


def _opened(
    vault: Vault | None, emergency: Emergency, sealed: str | None, kind: type[Opened]
) -> Opened | None:
    readable = not emergency.forgotten
    data = vault.unseal(emergency.first.key, sealed) if vault and sealed and readable else None
    return msgspec.json.decode(data, type=kind) if data else None
