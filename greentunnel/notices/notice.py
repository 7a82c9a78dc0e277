"""One piece of news, for one destination."""

from typing import NamedTuple

from events.emergencies import News
from web.emergencies import Emergency

TIMEOUT_S = 10


class Notice(NamedTuple):
    id: str  # The same on every try, so that a receiver can tell a repeat.
    sender: str
    news: News
    emergency: Emergency


class NotDelivered(Exception):
    """The message enters the log, so it names no address and quotes no answer."""

    def __init__(self, cause: str, *, for_good: bool = False) -> None:
        super().__init__(cause)
        self.for_good = for_good


def unreachable(error: Exception) -> NotDelivered:
    return NotDelivered(getattr(error, "strerror", None) or type(error).__name__)
