"""The centre without a bus: the same `step`, called directly."""

from datetime import datetime
from itertools import count

from events.decisions import CommandRefused, Mark, RuleFailed
from events.message import Envelope, Event, Message, Telemetry, own_actor
from events.site import AdoptRules, FoundSite, Rules
from handlers.step import step
from projections.centre import Centre
from roads.citymap import CityMap


class OfflineCentre:
    def __init__(self, city: CityMap, rules: Rules, now: datetime) -> None:
        self._centre, self._marks = Centre(lambda _: city), count(1)
        self.tell(FoundSite("simulation", "map", ""), now)
        self.tell(AdoptRules(rules), now)

    def tell(self, message: Message, now: datetime) -> list[Event]:
        """A simulation that the centre cannot follow must not pass for a result, so this raises."""
        mark = Mark(next(self._marks)) if isinstance(message, Telemetry) else None
        decision = step(self._centre, Envelope(message, "", now, own_actor("simulation")), mark)
        events = [fact.body for fact in decision.events] if decision else []
        faults = [str(event) for event in events if isinstance(event, RuleFailed | CommandRefused)]
        if faults or self._centre.rejected.count:
            raise RuntimeError(f"the centre failed: {faults or self._centre.rejected.last_reason}")
        return events
