"""Checks a table of controllers, and installs it as the site's."""

import csv
import io
from collections import Counter
from collections.abc import Iterable, Mapping
from pathlib import Path

from greentunnel.errors import BadInput
from greentunnel.importing.report import Report
from greentunnel.maps.changes import map_in_force
from greentunnel.roadside.check import against_map
from greentunnel.roadside.draft import inert
from greentunnel.roadside.running import secrets_path, table_path
from greentunnel.roadside.secrets import read_secrets
from greentunnel.roadside.table import controllers_in, read_rows
from greentunnel.site import Site, write_durably
from greentunnel.tables import Row, Table
from greentunnel.tables.faults import Faults
from greentunnel.tables.reading import Hints
from greentunnel.textfiles import UNREADABLE
from roads.junctions import Junction

_PREVIOUS = "controllers.previous.csv"

Settings = dict[tuple[str, ...], dict[str, str]]


def install_controllers(site: Site, path: Path, hints: Hints, *, dry_run: bool) -> Report:
    """Works whether or not the site is being served."""
    saved, faults = read_rows(path, hints), Faults()
    if not saved.rows:
        raise BadInput(f"{path} has no rows, and would leave the site without controllers")
    junctions = map_in_force(site).junction
    spelled = {key.casefold(): key for key in junctions}
    saved.rows = [_as_on_map(row, junctions, spelled) for row in saved]
    table = controllers_in(saved.rows, read_secrets(secrets_path(site)), faults)
    for row in saved:  # The engineer's own columns are installed too, and must not be garbled.
        if row not in faults and (lost := [c for c in row.cells if UNREADABLE in row.cells[c]]):
            with faults.of(row):
                row.text(lost[0])
    row_at = {f"line {row.line}": row for row in saved}
    for about, problem in against_map(table, junctions):
        if about in row_at:
            faults.add(row_at[about], str(problem))
        elif not faults:
            saved.notes.append(f"{about}: {problem}")
    target = table_path(site, None)
    counts = (
        Counter[str]() if faults else _changes(_installed(target, saved.notes), _settings(saved))
    )
    report = Report.of(counts, faults, saved.notes, dry_run=dry_run)
    if report.saved:
        try:
            if target.exists():
                write_durably(target.with_name(_PREVIOUS), target.read_bytes())
                report.notes.append(f"the table that it replaces is kept as {_PREVIOUS}")
            write_durably(target, _as_csv(saved))
        except OSError as error:
            raise BadInput(f"cannot write {target}: {error.strerror}") from error
        report.notes.append("restart the roadside agent for it to take effect")
    return report


def _as_on_map(row: Row, junctions: Mapping[str, Junction], spelled: Mapping[str, str]) -> Row:
    """With the map's letter case."""
    name, approach = _plain(row, "junction"), _plain(row, "approach")
    if junction := junctions.get(name) or junctions.get(spelled.get(name.casefold(), "")):
        ways_in = {way_in.id.casefold(): way_in.id for way_in in junction.approaches}
        name, approach = junction.id, ways_in.get(approach.casefold(), approach)
    return row._replace(cells=row.cells | {"junction": name, "approach": approach})


def _installed(target: Path, notes: list[str]) -> Settings:
    try:
        return _settings(read_rows(target)) if target.exists() else {}
    except BadInput as error:
        notes.append(f"the site's own table cannot be read, so all rows count as new: {error}")
        return {}


def _settings(rows: Iterable[Row]) -> Settings:
    """Each approach's row, as it stands in an installed table."""
    return {
        (_plain(row, "junction"), _plain(row, "approach")): {
            column: text for column in row.cells if (text := _written(row, column))
        }
        for row in rows
    }


def _changes(old: Settings, new: Settings) -> Counter[str]:
    counts = Counter(
        "unchanged" if old.get(place) == line else "changed" if place in old else "new"
        for place, line in new.items()
    )
    counts["removed"] = len(old.keys() - new.keys())
    return counts


def _as_csv(table: Table) -> bytes:
    """The engineer's own columns are kept."""
    text, names = io.StringIO(), list(dict.fromkeys(table.names))
    csv.writer(text).writerows([names, *([_written(row, name) for name in names] for row in table)])
    return text.getvalue().encode("utf-8-sig")  # Excel needs the mark to see UTF-8.


def _written(row: Row, column: str) -> str:
    return inert(_plain(row, column))


def _plain(row: Row, column: str) -> str:
    return row.cells.get(column, "").removeprefix("'").strip()
