"""How a rule says no to a command."""

from collections.abc import Mapping
from typing import TypeVar

from events.decisions import Refusal, RefusalKind

Found = TypeVar("Found")


class Refused(Exception):
    def __init__(self, kind: RefusalKind, detail: str) -> None:
        super().__init__(detail)
        self.refusal = Refusal(kind, detail)


def find(table: Mapping[str, Found], key: str, what: str) -> Found:
    if key not in table:
        raise Refused("unknown", f"there is no {what} {key!r}")
    return table[key]
