"""An incident's personal details, on their way into the log and out of it."""

from datetime import datetime
from typing import Annotated, TypeVar

import msgspec
from msgspec import Meta, Struct

from bus.sealing import NewerSeal, Vault
from events.message import Name, Text
from handlers.refusals import Refused
from projections.cases import Incident

Opened = TypeVar("Opened")


class Details(Struct, kw_only=True, omit_defaults=True, forbid_unknown_fields=True):
    """All free text counts as personal, since anyone may type a name into it."""

    description: Text | None = None
    floor: Name | None = None
    caller: Name | None = None
    phone: Name | None = None
    patient_name: Name | None = None
    patient_age: Annotated[int, Meta(ge=0, le=130)] | None = None


class Note(Struct):
    time: datetime
    author: str
    text: str


def seal_details(vault: Vault, key: str, given: Details) -> str | None:
    """Only the fields that were given, so that two operators' edits do not undo each other."""
    fields = {name: getattr(given, name) for name in Details.__struct_fields__}
    data = msgspec.json.encode(Details(**fields))
    return None if data == b"{}" else vault.seal(key, data)


def key_of(incident: Incident) -> str:
    if incident.forgotten:
        raise Refused("conflict", f"incident {incident.id} is forgotten, and takes no more details")
    return incident.first.key


def seal_text(vault: Vault, incident: Incident, text: str) -> str:
    return vault.seal(key_of(incident), msgspec.json.encode(text))


def details(vault: Vault | None, incident: Incident) -> Details:
    """Without a vault, as for a reader who may not see them, there are none."""
    merged: dict[str, object] = {}
    notice = None
    for sealed in incident.details:
        try:
            merged |= _opened(vault, incident, sealed, dict) or {}
        except NewerSeal as error:
            notice = in_place_of(error)
    known = msgspec.convert(merged, Details)
    if notice:
        known.description = f"{notice} {known.description or ''}".strip()
    return known


def in_place_of(error: NewerSeal) -> str:
    """Shown as the text, so that the rest of a page or a listing still comes."""
    return f"[{error}]"


def text(vault: Vault | None, incident: Incident, sealed: str | None) -> str | None:
    try:
        return _opened(vault, incident, sealed, str) if sealed else None
    except NewerSeal as error:
        return in_place_of(error)


def notes(vault: Vault | None, incident: Incident) -> list[Note]:
    opened = ((note, text(vault, incident, note.text)) for note in incident.notes)
    return [Note(note.time, note.author, words) for note, words in opened if words is not None]


def _opened(
    vault: Vault | None, incident: Incident, sealed: str, kind: type[Opened]
) -> Opened | None:
    data = vault.unseal(incident.first.key, sealed) if vault and not incident.forgotten else None
    value = msgspec.json.decode(data) if data else None
    return value if isinstance(value, kind) else None
