"""Who, apart from the operators, is on an emergency."""

from events.records import User
from events.referrals import Recipient
from handlers.emergencies import lead_of
from handlers.incidents import active
from projections.centre import Centre
from projections.rescues import Emergency


def recipients(user: User) -> list[Recipient]:
    """Those whose referrals they answer."""
    facility = [Recipient("facility", user.facility)] if user.facility else []
    return facility + ([Recipient("vehicle", user.vehicle)] if user.vehicle else [])


def is_on_case(centre: Centre, user: User, emergency: Emergency) -> bool:
    """The crew that raised it, and whoever has a referral, a mission or its patient."""
    incident = centre.incidents.get(emergency.incident or "")
    missions = active(centre, incident) if incident else []
    enquiries = (mission.enquiry for mission in missions if mission.enquiry)
    return (
        (user.vehicle is not None and user.vehicle == emergency.first.vehicle)
        or any(mission.vehicle == user.vehicle for mission in missions)
        or any(asked.hospital == user.facility for asked in enquiries if asked.status == "accepted")
        or any(each.to in recipients(user) for each in lead_of(centre, emergency).standing)
    )
