"""The events of crews and of emergencies, in words."""

from events import calls, crews, emergencies, referrals
from events.emergencies import EmergencyRaised, Trigger
from events.message import Event
from events.missions import SilenceSet
from projections.centre import Centre

_TRIGGERS: dict[Trigger, str] = {
    "collision": "a collision sensor",
    "heart": "a heart monitor",
    "button": "the button",
    "handset": "a handset",
    "call": "a call",
    "message": "a message",
}


def alarm_in_words(raised: EmergencyRaised) -> str:
    alarm, sender = raised.alarm, raised.vehicle or raised.source.replace(":", " ", 1)
    kind = f"test of an alarm ({alarm.type})" if alarm.test else f"{alarm.type} alarm"
    text = f"{raised.emergency}: {kind} from {sender}, by {_TRIGGERS[alarm.trigger]}"
    text += f" ({alarm.sensor})" if alarm.sensor else ""
    return text + (f", through {raised.via}" if raised.via else "")


def of_crew(event: Event) -> str | None:
    match event:
        case crews.PeerChanged(peer, watcher):
            verb = "reaches" if isinstance(event, crews.PeerReached) else "has lost"
            return f"{watcher or 'The centre'} {verb} {peer or 'the centre'}"
        case crews.DevicesChecked(vehicle, checks):
            faults = "; ".join(f"{c.device}: {c.fault}" for c in checks if c.fault)
            return f"{vehicle}'s self-test: {faults or 'all works'}"
        case crews.SwitchedOff(vehicle):
            return f"{vehicle}'s crew has switched its agent off"
        case crews.AgentAsked(vehicle, wish):
            return f"{vehicle}'s agent is asked to {wish.do.replace('_', '-')}"
        case calls.CallPlaced(_, caller, callee):
            return f"{caller.id or 'The centre'} calls {callee.id or 'the centre'}"
        case calls.CallAnswered() | calls.CallEnded():
            return event.kind().replace("_", " ").capitalize()
        case SilenceSet(_, vehicle, _, silent):
            return f"{vehicle} goes silently" if silent else f"Drivers are warned of {vehicle}"
    return None


def of_alarm(event: Event) -> str | None:
    match event:
        case EmergencyRaised():
            return alarm_in_words(event)
        case emergencies.EmergencyEdited(emergency, kind, place):
            where = f"at {place.lat:.5f},{place.lon:.5f}" if place else "with no position"
            return f"{emergency} is now: {kind}, {where}"
        case emergencies.EmergencyJoined(emergency, first):
            return f"{emergency} reports the same as {first}"
        case emergencies.EmergencyLinked(emergency, incident):
            return f"{emergency} is answered by {incident}"
        case emergencies.NoticeRecorded(emergency, news, to, outcome, cause):
            why = f" ({cause})" if cause else ""
            return f"{emergency}: notice to {to} of {news.replace('_', ' ')}, {outcome}{why}"
        case emergencies.EmergencyTaken(emergency):
            return f"{emergency} is taken by an operator"
        case emergencies.EmergencyClosed(emergency, outcome):
            return f"{emergency} is closed: {outcome.replace('_', ' ')}"
    return None


def of_referral(centre: Centre, event: Event) -> str | None:
    match event:
        case referrals.Referred(emergency, _, to, _, _, _, by_operator):
            how = ", by an operator" if by_operator else ""
            return f"{emergency} is forwarded to {recipient_name(centre, to)}{how}"
        case referrals.ReferralAnswered(emergency, name, verdict, team, reason):
            more = f" ({team or reason})" if team or reason else ""
            return f"{emergency}: {_holder(centre, emergency, name)}, {verdict}{more}"
        case referrals.ProgressReported(emergency, name, stage):
            return f"{emergency}: {_holder(centre, emergency, name)} is {stage.replace('_', ' ')}"
        case referrals.CapacitySet(facility, accepting):
            name = recipient_name(centre, referrals.Recipient("facility", facility))
            return f"{name} {'accepts cases' if accepting else 'is full'}"
    return None


def recipient_name(centre: Centre, recipient: referrals.Recipient) -> str:
    if recipient.kind == "vehicle":
        vehicle = centre.vehicles.get(recipient.id)
        return (vehicle.record.name if vehicle else "") or recipient.id
    facility = centre.facilities.get(recipient.id)
    return (facility.name if facility else "") or recipient.id


def _holder(centre: Centre, emergency: str, referral: str) -> str:
    known = centre.emergencies.get(emergency)
    asked = known.referral(referral) if known else None
    return recipient_name(centre, asked.to) if asked else referral
