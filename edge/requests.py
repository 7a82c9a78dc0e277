"""The priority requests that stand at one junction."""

from datetime import datetime

from events.signals import PriorityAsked, PriorityReleased


class Requests:
    """A request lapses by the roadside's own clock, so a silent centre holds nothing."""

    def __init__(self) -> None:
        self._asked: dict[str, PriorityAsked] = {}

    def hear(self, event: PriorityAsked | PriorityReleased) -> None:
        if isinstance(event, PriorityAsked):
            self._asked[event.request] = event
        else:
            self._asked.pop(event.request, None)

    def standing(self, now: datetime) -> list[PriorityAsked]:
        """The most urgent first, and among those the first to arrive."""
        self._asked = {key: asked for key, asked in self._asked.items() if asked.expires > now}
        return sorted(self._asked.values(), key=lambda asked: (asked.urgency, asked.arrival))
