"""What each type of alarm calls for."""

from typing import Literal, NamedTuple

from events.emergencies import AlarmType
from events.records import FacilityType

Priority = Literal["high", "medium", "low"]


class Response(NamedTuple):
    priority: Priority
    goes_to: tuple[FacilityType, ...] = ()
    urgency: int = 2  # Of its incident. Urgency 1 also sends for a doctor.


RESPONSES: dict[AlarmType, Response] = {
    "accident": Response("high", ("police", "hospital"), 1),
    "medical": Response("high", ("hospital",), 1),
    "criminal": Response("high", ("police",), 2),
    "civil": Response("medium", ("police", "civil_office"), 3),
    "mechanical": Response("low", ("workshop",)),
    # These wait for an operator, who can give them one of the types above.
    "crew": Response("high"),
    "unknown": Response("high"),
}

# The type of vehicle that answers for each kind of rescue centre.
RESPONDERS: dict[FacilityType, str] = {"hospital": "ambulance", "police": "police"}
