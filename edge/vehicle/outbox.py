"""Where a crew's reports wait until the centre has answered them."""

from typing import Protocol

from bus.dialogue import Report

_MOST_REPORTS = 1000


class OutboxFull(Exception):
    """The report was not taken."""


class Outbox(Protocol):
    def add(self, report: Report) -> None:
        """Raises `OutboxFull` rather than drop an older one."""

    def first(self) -> Report | None:
        """The next to send."""

    def remove(self, report_id: str) -> None:
        """Does nothing if it is gone already."""


class MemoryOutbox:
    def __init__(self) -> None:
        self._reports: dict[str, Report] = {}

    def add(self, report: Report) -> None:
        if len(self._reports) >= _MOST_REPORTS:
            raise OutboxFull(f"{_MOST_REPORTS} reports are waiting for the centre")
        self._reports[report.id] = report

    def first(self) -> Report | None:
        return next(iter(self._reports.values()), None)

    def remove(self, report_id: str) -> None:
        self._reports.pop(report_id, None)
