"""What an import did, or would do."""

from collections import Counter
from typing import Self

from msgspec import Struct

from greentunnel.tables.faults import Faults
from web.desk import BadRow


class Report(Struct, frozen=True):
    counts: dict[str, int]
    bad_rows: list[BadRow]
    notes: list[str]
    dry_run: bool
    saved: bool

    @classmethod
    def of(cls, counts: Counter[str], faults: Faults, notes: list[str], *, dry_run: bool) -> Self:
        bad_rows = [BadRow(where, cause) for where, cause in faults]
        found = {"new": 0, "changed": 0, "unchanged": 0} | counts | {"bad": len(bad_rows)}
        saved = _differs(found) and not bad_rows and not dry_run
        return cls(found, bad_rows, notes, dry_run, saved)

    def summary(self) -> str:
        counted = ", ".join(f"{count} {what}" for what, count in self.counts.items() if count)
        if not _differs(self.counts):
            return f"Nothing to change: {counted or 'it has no rows'}"
        return f"Dry run, so nothing was saved: {counted}" if self.dry_run else f"Saved: {counted}"


def _differs(counts: dict[str, int]) -> bool:
    return any(count for what, count in counts.items() if what != "unchanged")
