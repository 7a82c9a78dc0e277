"""Folds emergencies and their referrals."""

from events import emergencies as alarms
from events import referrals
from events.message import Envelope, Event
from events.records import RecordRemoved
from projections.centre import Centre
from projections.reported import Reported
from projections.rescues import Emergency, Referral

CLOSED_EMERGENCIES_HELD = 1000  # Older ones stay in the log.


def evolve(centre: Centre, fact: Envelope[Event]) -> None:
    match fact.body:
        case alarms.EmergencyRaised(emergency, alarm=alarm) as first:
            facts = alarm.type, alarm.place, first.particulars
            centre.emergencies[emergency] = Emergency(first, fact.time, *facts)
            centre.open_emergencies.append(emergency)
            centre.emergencies_raised += 1
        case alarms.EmergencyEvent(emergency) if known := centre.emergencies.get(emergency):
            _change(known, fact)
            _link(known, fact.body)
            _refer(known, fact)
            if isinstance(fact.body, alarms.EmergencyClosed):
                _hold(centre, emergency)
        case referrals.CapacitySet(facility) as capacity:
            centre.capacities[facility] = Reported(capacity, fact.time)
        case RecordRemoved(facility, "facility"):
            centre.capacities.pop(facility, None)


def _change(known: Emergency, fact: Envelope[Event]) -> None:
    match fact.body:
        case alarms.EmergencyEdited(_, kind, place, particulars):
            known.was_at, known.type, known.place = known.point, kind, place
            known.particulars = particulars or known.particulars
        case alarms.PhotoAdded() as photo:
            known.photos.append(photo)
        case alarms.NoticeRecorded(_, news, to) as notice:
            others = [n for n in known.notices if (n.report.news, n.report.to) != (news, to)]
            known.notices = [*others, Reported(notice, fact.time)]
        case alarms.EmergencyTaken():
            known.taken, known.taken_by = fact.time, fact.actor
        case alarms.EmergencyClosed(_, outcome):
            known.closed, known.outcome = fact.time, outcome
        case alarms.EmergencyForgotten():
            known.forgotten = True


def _link(known: Emergency, event: Event) -> None:
    match event:
        case alarms.EmergencyJoined(_, first):
            known.joined = first
        case alarms.EmergencyParted():
            known.joined, known.incident, known.opened_incident = None, None, False
        case alarms.EmergencyLinked(_, incident, opened):
            known.incident, known.opened_incident = incident, opened
        case alarms.ObstacleProposed(_, report):
            known.obstacle_report = report


def _refer(known: Emergency, fact: Envelope[Event]) -> None:
    match fact.body:
        case referrals.RecipientsOverridden():
            known.operator_chooses = True
        case referrals.Referred() as made:
            known.referrals.append(Referral(made, fact.time))
        case referrals.ReferralAnswered(_, name, verdict, team, reason) if asked := known.referral(
            name
        ):
            asked.status, asked.answered = verdict, fact.time
            asked.team, asked.reason = team or asked.team, reason
        case referrals.ProgressReported(_, name) as progress if asked := known.referral(name):
            asked.progress.append(Reported(progress, fact.time))


def _hold(centre: Centre, closed: str) -> None:
    centre.open_emergencies.remove(closed)
    centre.closed_emergencies.append(closed)
    if len(centre.closed_emergencies) > CLOSED_EMERGENCIES_HELD:
        del centre.emergencies[centre.closed_emergencies.pop(0)]
