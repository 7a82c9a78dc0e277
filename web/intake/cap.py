"""CAP, in and out."""

from typing import get_args

from bus.attestation import Raised
from edge.forms import cap
from edge.forms.cap_shapes import Circle
from edge.forms.cap_writer import OutgoingCap, write_cap
from events.emergencies import Alarm, AlarmType, News, Particulars, PublicType
from handlers.alarm_types import Priority
from web.alarms import digest
from web.emergencies import Emergency
from web.intake.limits import joined, reported, short_flaws

_WIDEST_SCENE_M = 1000
_TYPE_PARAMETER = "alarm_type"
_TYPES: dict[cap.Category, PublicType] = {
    "Health": "medical",
    "Security": "criminal",
    "Rescue": "accident",
}
_CATEGORIES: dict[AlarmType, cap.Category] = {kind: name for name, kind in _TYPES.items()}
_CATEGORIES |= {"civil": "Safety", "mechanical": "Transport", "crew": "Rescue", "unknown": "Other"}
_SEVERITIES: dict[Priority, cap.Severity] = {"high": "Severe", "medium": "Moderate", "low": "Minor"}


def earlier_alarms(message: cap.Cap) -> list[str]:
    """The ids that the messages which it updates or cancels were given."""
    return [digest(each.sender, each.identifier, message.drill) for each in message.references]


def from_cap(message: cap.Cap, alarm_id: str | None, kind: PublicType | None) -> Raised:
    info = message.info()
    alarm = Alarm(
        id=alarm_id or digest(message.sender, message.identifier or message, message.drill),
        type=(kind or _type(message, info)) if message.status else "unknown",
        trigger="message",
        raised=message.time,
        place=reported(message.lat, message.lon, message.time, message.radius_m),
        test=message.drill,
        flaws=short_flaws(message.flaws),
    )
    about = (info.event, info.headline, info.description, info.instruction) if info else ()
    areas = [area.description for area in info.areas] if info else []
    return Raised(alarm, Particulars(description=joined(*about, *areas, message.note)))


def _type(message: cap.Cap, info: cap.Info | None) -> AlarmType:
    """A forecast, or a warning for a whole district, has no scene to send anyone to."""
    if info is None or info.urgency != "Immediate" or (message.radius_m or 0) > _WIDEST_SCENE_M:
        return "unknown"
    named = dict(info.parameters).get(_TYPE_PARAMETER)
    kinds: tuple[PublicType, ...] = get_args(PublicType)
    found = [kind for kind in kinds if kind == named] or [
        _TYPES[c] for c in info.categories if c in _TYPES
    ]
    return found[0] if found else "civil"


def to_cap(shown: Emergency, sender: str, news: News) -> bytes:
    first = cap.Reference(sender, f"{shown.id}.raised", shown.received)
    is_void = news == "closed" and shown.outcome != "resolved"
    accepted = [each.answered for each in shown.referrals if each.status == "accepted"]
    times = {"help_coming": min(filter(None, accepted), default=None), "closed": shown.closed}
    about = shown.particulars
    facts = {
        _TYPE_PARAMETER: shown.type,
        "position_source": shown.position_source,
        "registration": about.registration,
        "vin": about.vin,
    }
    circle = None
    if shown.lat is not None and shown.lon is not None:
        circle = Circle(shown.lat, shown.lon, shown.accuracy_m or 0)
    return write_cap(
        OutgoingCap(
            identifier=f"{shown.id}.{news}",
            sender=sender,
            sent=times.get(news) or shown.received,
            status="Test" if shown.outcome == "test" else "Actual",
            msg_type="Alert" if news == "raised" else "Cancel" if is_void else "Update",
            scope="Restricted",
            restriction="For emergency services",
            references=() if news == "raised" else (first,),
            incidents=(shown.incident,) if shown.incident else (),
            category=_CATEGORIES[shown.type],
            event=f"{shown.type.capitalize()} alarm",
            urgency="Past" if news == "closed" else "Immediate",
            severity=_SEVERITIES[shown.priority],
            certainty="Likely",
            description=about.description or None,
            parameters=tuple((name, value) for name, value in facts.items() if value),
            area_description="Where the alarm was raised" if circle else None,
            circle=circle,
        )
    )
