"""Drafts the table of controllers from a map."""

import csv
import io
import re
from collections.abc import Iterable

from greentunnel.roadside.table import FORMAT, LANDMARKS, OPTIONAL, REQUIRED
from roads.junctions import Junction

# Where a formula could start, also for a spreadsheet that splits lines at semicolons.
_FORMULA = re.compile(r"(^|;)(?=[\s\"]*[=+\-@＝＋－＠])")


def draft(junctions: Iterable[Junction]) -> bytes:
    """One row for each approach, with the controller's cells left to fill in."""
    text = io.StringIO()
    writer = csv.DictWriter(text, [*REQUIRED[:2], *LANDMARKS, *REQUIRED[2:], *OPTIONAL])
    writer.writeheader()
    for junction in junctions:
        for approach in junction.approaches:
            words = {
                "junction": junction.id,
                "approach": approach.id,
                "name": junction.name,
                "street": approach.street,
            }
            numbers = {"lat": f"{junction.lat:.6f}", "lon": f"{junction.lon:.6f}", "format": FORMAT}
            writer.writerow({column: inert(word) for column, word in words.items()} | numbers)
    return text.getvalue().encode("utf-8-sig")  # Excel needs the mark to see UTF-8.


def inert(text: str) -> str:
    return _FORMULA.sub(r"\1'", re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", text))
