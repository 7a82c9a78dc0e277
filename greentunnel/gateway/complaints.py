"""Where word of a message that was not taken goes."""

import math
import time

import structlog

from bus.channel import BadFrame
from bus.errors import BusError
from events.codec import MalformedMessage
from handlers.refusals import Refused
from web.audit import Audit

_OUTAGE_EVERY_S = 5.0

log = structlog.get_logger()


class Complaints:
    def __init__(self, audit: Audit) -> None:
        self.audit, self._unsaid, self._said_s = audit, 0, -math.inf

    def note(self, who: str, what: str, error: Exception) -> None:
        """An outage fails every agent's messages, so those are counted and not listed."""
        if isinstance(error, BadFrame | MalformedMessage | Refused):
            self.audit.refused(who, what, str(error))
        elif not isinstance(error, BusError):
            log.error("A message was not taken", agent=who, cause=str(error), exc_info=error)
        elif (now_s := time.monotonic()) - self._said_s < _OUTAGE_EVERY_S:
            self._unsaid += 1
        else:
            log.error("A message was not taken", agent=who, cause=str(error), others=self._unsaid)
            self._unsaid, self._said_s = 0, now_s
