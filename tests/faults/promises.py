"""What has to hold of a log, whatever befell the processes that wrote it."""

from collections import Counter
from datetime import timedelta

from events.emergencies import EmergencyRaised
from events.incidents import IncidentOpened
from events.missions import MissionAssigned, MissionEnded
from events.signals import PriorityAsked
from events.site import RulesAdopted


def check_log(decided, calls, alarms):
    """`calls` and `alarms` were acknowledged: by indication, and by either id."""
    facts = [fact for decision in decided for fact in decision.events]
    opened = Counter(f.body.indication for f in facts if isinstance(f.body, IncidentOpened))
    raised = Counter(f.body.alarm.id for f in facts if isinstance(f.body, EmergencyRaised))
    raised.update(f.body.emergency for f in facts if isinstance(f.body, EmergencyRaised))
    for what, acknowledged, stored in (("call", calls, opened), ("alarm", alarms, raised)):
        assert not set(acknowledged) - stored.keys(), f"an acknowledged {what} is lost"
        assert max(stored.values(), default=1) == 1, f"a {what} is doubled: {stored.most_common(1)}"
    booked, lifetime = {}, None
    for fact in facts:
        match fact.body:
            case RulesAdopted(rules):
                lifetime = timedelta(seconds=rules.priority_lifetime_s)
            case MissionAssigned(mission, _, vehicle):
                assert vehicle not in booked, f"{vehicle} has {booked.get(vehicle)} and {mission}"
                booked[vehicle] = mission
            case MissionEnded(mission, vehicle):
                assert booked.pop(vehicle) == mission
            case PriorityAsked(expires=expires):
                assert expires <= fact.time + lifetime, (
                    f"{fact.id} would hold its junction too long"
                )
