"""What an operator has to know of an emergency. Taking it ends the alerts that it has so far."""

from collections.abc import Iterator
from datetime import datetime, timedelta

from handlers import emergencies, referrals
from projections.centre import Centre
from projections.rescues import Emergency
from projections.wording import alarm_in_words, recipient_name


def troubles(centre: Centre, emergency: Emergency) -> Iterator[tuple[str, str]]:
    """Each with its kind."""
    taken = emergency.taken
    for kind, since, text in _with_times(centre, emergency):
        if taken is None or since > taken:
            yield kind, text
    if emergency.place is None:
        yield "no_position", f"{emergency.id} has no position: find it, and enter it"


def _with_times(centre: Centre, emergency: Emergency) -> Iterator[tuple[str, datetime, str]]:
    name, last = emergency.id, emergency.received
    yield "emergency", emergency.received, alarm_in_words(emergency.first)
    yield from (("notice", time, text) for time, text in undelivered(emergency))
    if emergencies.fellows(centre, emergency)[0] is not emergency:
        return
    lead = emergencies.lead_of(centre, emergency)
    for referral in lead.referrals:
        if referral.status in ("refused", "unanswered") and referral.answered:
            who, last = recipient_name(centre, referral.to), max(last, referral.answered)
            why = f" ({referral.reason})" if referral.reason else ""
            yield "referral", referral.answered, f"{name}: {who}, {referral.status}{why}"
    for referral in referrals.overdue(centre, lead):
        since = referral.asked + timedelta(seconds=centre.rules.rescue_timeout_s)
        yield "referral", since, f"{name}: {recipient_name(centre, referral.to)} has not answered"
    for role in referrals.unfilled(lead) if lead.place else ():
        yield "no_recipient", last, f"{name}: no {role.replace('_', ' ')} is left to ask"


def undelivered(emergency: Emergency) -> Iterator[tuple[datetime, str]]:
    for notice in emergency.notices:
        if (report := notice.report).outcome != "sent":
            yield notice.time, f"{emergency.id}: {report.to} has not been told: {report.cause}"
