"""What came of reading a feed once."""

from collections import Counter
from dataclasses import dataclass, field

from web.desk import BadRow

_LONGEST_CAUSE = 300


@dataclass
class Outcome:
    counts: Counter[str] = field(default_factory=Counter)
    bad_rows: list[BadRow] = field(default_factory=list)

    def reject(self, where: str, cause: object) -> None:
        self.counts["bad"] += 1
        self.bad_rows.append(BadRow(where, str(cause)[:_LONGEST_CAUSE]))
