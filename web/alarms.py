"""An alarm's particulars, on their way into the log and out of it."""

import hashlib

import msgspec

from bus.attestation import Raised
from bus.sealing import Vault
from events.emergencies import Form, Particulars, RaiseAlarm
from projections.rescues import Emergency


def command(
    vault: Vault, source: str, raised: Raised, form: Form, via: str | None = None
) -> RaiseAlarm:
    """Every copy of an alarm gets the same key."""
    key = hashlib.sha256(msgspec.json.encode([source, raised.alarm.id])).hexdigest()[:32]
    data = msgspec.json.encode(raised.particulars)
    return RaiseAlarm(source, raised.alarm, form, key, vault.seal(key, data), via)


def particulars(vault: Vault | None, emergency: Emergency) -> Particulars:
    """Without a vault, as for a reader who may not see them, there are none."""
    first = emergency.first
    readable = vault and first.particulars and not emergency.forgotten
    data = vault.unseal(first.key, first.particulars or "") if vault and readable else None
    return msgspec.json.decode(data, type=Particulars) if data else Particulars()
