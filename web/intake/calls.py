"""eCall and AML. Each message of one call has the same alarm id, so later ones only move it."""

from datetime import timedelta

from msgspec.structs import replace

from bus.attestation import Raised
from bus.sealing import Vault
from edge.forms.aml import Aml
from edge.forms.ecall import Msd
from events.emergencies import Alarm, AlarmType, Particulars, PublicType
from handlers import emergencies
from projections.centre import Centre
from web.alarms import digest
from web.intake.limits import joined, reported, short_flaws

_CALLER_DIGITS = 16
_LONGEST_CALL = timedelta(minutes=15)


def from_ecall(vault: Vault, msd: Msd, phone: str) -> Raised:
    doubts = ["the car does not trust its position"] * (
        msd.lat is not None and not msd.position_trusted
    )
    alarm = Alarm(
        id=unlinkable(vault, msd.vin or phone or msd, msd.time, msd.test_call),
        type="accident",
        trigger="collision" if msd.automatic else "button",
        raised=msd.time,
        place=reported(msd.lat, msd.lon, msd.time),
        test=msd.test_call,
        flaws=short_flaws([*msd.flaws, *doubts]),
    )
    about = joined(
        msd.vehicle_type and f"Vehicle class {msd.vehicle_type}",
        msd.fuels and f"Runs on {', '.join(msd.fuels)}",
        msd.heading_deg is not None and f"Was heading {msd.heading_deg:g}°",
    )
    return Raised(
        alarm,
        Particulars(vin=msd.vin or "", phone=phone, occupants=msd.occupants, description=about),
    )


def from_aml(vault: Vault, aml: Aml, phone: str, kind: PublicType | None) -> Raised:
    """AML tells where a caller is and not what is wrong, unless the phone has felt a crash."""
    number = aml.phone_number or phone
    caller = unlinkable(vault, aml.imei or number or aml.imsi or aml)[:_CALLER_DIGITS]
    usual: AlarmType = "accident" if aml.crash_time else "unknown"
    alarm = Alarm(
        id=caller + unlinkable(vault, aml.call_time or aml, kind)[:_CALLER_DIGITS],
        type=kind or usual,
        trigger="collision" if aml.crash_time else "call",
        raised=aml.call_time or aml.time,
        place=reported(aml.lat, aml.lon, aml.time, aml.radius_m),
        flaws=short_flaws(aml.flaws),
    )
    about = joined(
        aml.emergency_number and f"Called {aml.emergency_number}",
        aml.floor and f"Floor {aml.floor}",
        aml.method and f"Located by {aml.method}",
        aml.language and f"Language {aml.language}",
    )
    return Raised(alarm, Particulars(phone=number, description=about))


def as_part_of_its_call(centre: Centre, source: str, raised: Raised) -> Raised:
    """An SMS does not say which call it is of, so it joins the same phone's recent, open one."""
    alarm = raised.alarm
    for known in emergencies.open_ones(centre):
        first = known.first
        if (
            (first.source, first.form) == (source, "aml")
            and first.alarm.id.startswith(alarm.id[:_CALLER_DIGITS])
            and centre.now - known.received <= _LONGEST_CALL
            and (known.type == alarm.type or "unknown" in (known.type, alarm.type))
        ):
            return replace(raised, alarm=replace(alarm, id=first.alarm.id))
    return raised


def unlinkable(vault: Vault, *call: object) -> str:
    """Keyed, since a phone number could be found again from a plain digest."""
    return digest(vault.seal("callers", digest(*call).encode()))
