"""What contacts and outside systems are to be told of an emergency, and the record of it."""

from datetime import datetime

from events.emergencies import News, NoticeRecorded, RecordNotice
from events.message import Event
from handlers import emergencies
from handlers.refusals import find
from projections.centre import Centre
from projections.rescues import Emergency


def news_of(centre: Centre, emergency: Emergency) -> dict[News, datetime]:
    """In order, each with its time. No one is told of a test."""
    if emergency.first.alarm.test or emergency.forgotten:
        return {}
    news: dict[News, datetime] = {"raised": emergency.received}
    referrals = emergencies.lead_of(centre, emergency).referrals
    accepted = [r.answered for r in referrals if r.status == "accepted" and r.answered]
    if incident := centre.incidents.get(emergency.incident or ""):
        steps = (centre.missions[mission].times for mission in incident.missions)
        accepted += [times["accepted"] for times in steps if "accepted" in times]
    if accepted:
        news["help_coming"] = max(min(accepted), emergency.received)
    if emergency.closed:
        news["closed"] = emergency.closed
    return news


def is_settled(emergency: Emergency, news: News, to: str) -> bool:
    notices = (notice.report for notice in emergency.notices)
    return any((n.news, n.to) == (news, to) and n.outcome != "retrying" for n in notices)


def record_notice(centre: Centre, command: RecordNotice) -> list[Event]:
    emergency = find(centre.emergencies, command.emergency, "emergency")
    return [NoticeRecorded(emergency.id, command.news, command.to, command.outcome, command.cause)]
