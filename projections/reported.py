"""The latest report of some kind, with its time."""

from datetime import datetime
from typing import Generic, TypeVar

from msgspec import Struct

Report = TypeVar("Report")


class Reported(Struct, Generic[Report], frozen=True):
    report: Report
    time: datetime
