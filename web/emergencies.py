"""Emergencies as the API shows them."""

from datetime import datetime

from msgspec import Struct

from bus.sealing import Vault
from events.emergencies import AlarmType, Ending, Form, Particulars, PlaceSource, Trigger
from projections import rescues
from projections.centre import Centre
from web import alarms


class Emergency(Struct):
    id: str
    type: AlarmType
    trigger: Trigger
    sensor: str
    form: Form
    source: str
    vehicle: str | None
    via: str | None
    raised: datetime  # By the sender's clock.
    received: datetime
    lat: float | None
    lon: float | None
    accuracy_m: float | None
    position_source: PlaceSource | None
    position_age_s: float | None
    flaws: tuple[str, ...]
    particulars: Particulars
    taken: datetime | None
    taken_by: str | None
    closed: datetime | None
    outcome: Ending | None
    forgotten: bool


def emergency(centre: Centre, known: rescues.Emergency, vault: Vault | None) -> Emergency:
    first, place = known.first, known.place
    age_s = ((known.closed or centre.now) - place.time).total_seconds() if place else None
    return Emergency(
        id=known.id,
        type=known.type,
        trigger=first.alarm.trigger,
        sensor=first.alarm.sensor,
        form=first.form,
        source=first.source,
        vehicle=first.vehicle,
        via=first.via,
        raised=first.alarm.raised or known.received,
        received=known.received,
        lat=place.lat if place else None,
        lon=place.lon if place else None,
        accuracy_m=place.accuracy_m if place else None,
        position_source=place.source if place else None,
        position_age_s=None if age_s is None else round(max(age_s, 0), 1),
        flaws=first.alarm.flaws,
        particulars=alarms.particulars(vault, known),
        taken=known.taken,
        taken_by=known.taken_by,
        closed=known.closed,
        outcome=known.outcome,
        forgotten=known.forgotten,
    )
