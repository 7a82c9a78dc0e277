"""A table or a query as a file: Parquet, CSV, or tracks in GeoJSON or GPX."""

import json
import re
from collections.abc import Iterator
from datetime import datetime
from itertools import chain, groupby, islice
from pathlib import Path
from typing import Any, NamedTuple, TextIO
from xml.sax.saxutils import escape

from greentunnel.analytics import formats, querying
from greentunnel.analytics.engine import Connection
from greentunnel.analytics.store import Store
from greentunnel.errors import BadInput
from projections.analysts import tables

_TRACK_COLUMNS = ("vehicle", "time", "lat", "lon")
_TRACK_BREAKS_AFTER_S = 300
_LONGEST_LINE = 50_000
_FIXES = """
SELECT CAST(vehicle AS VARCHAR), CAST("time" AS TIMESTAMPTZ), CAST(lat AS DOUBLE),
    CAST(lon AS DOUBLE)
FROM chosen WHERE "time" IS NOT NULL AND abs(lat) <= 90 AND abs(lon) <= 180
    AND (abs(lat) >= 1e-4 OR abs(lon) >= 1e-4)
ORDER BY ALL"""


class Line(NamedTuple):
    vehicle: str
    fixes: list[tuple[str, float, float]]  # Time, latitude and longitude.


def check_kind(file: Path) -> str:
    kind = file.suffix.lower()
    if kind not in (".parquet", ".csv", ".geojson", ".gpx"):
        raise BadInput(f"{file} must end in .parquet, .csv, .geojson or .gpx")
    return kind


def export(store: Store, what: str, file: Path) -> None:
    """`what` is a table's name or a SELECT. The file appears whole or not at all."""
    kind, sql = check_kind(file), f"FROM {what}" if re.fullmatch(r"\w+", what) else what
    if file.resolve().is_relative_to(store.folder):
        raise BadInput(f"{file} is among the site's own tables; choose another place")
    partial = file.resolve().with_name(f"{file.name}.partial")
    try:
        partial.touch()
        try:
            with querying.opened(store) as duck:
                querying.confine(duck, store, partial)
                _write(duck, sql, kind, partial)
            partial.replace(file)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise BadInput(f"cannot write {file}: {error.strerror}") from error


def _write(duck: Connection, sql: str, kind: str, path: Path) -> None:
    if kind == ".parquet":
        with querying.blamed_on_sql():
            querying.choose(duck, sql)
            duck.execute(
                f"COPY chosen TO {tables.quoted(path)} (FORMAT parquet, USE_TMP_FILE false)"
            )
        return
    # Without the byte-order mark, Excel reads a CSV file in a legacy code page.
    with path.open("w", encoding="utf-8-sig" if kind == ".csv" else "utf-8", newline="") as out:
        if kind == ".csv":
            formats.write_csv(querying.run(duck, sql), out)
        else:
            (_write_gpx if kind == ".gpx" else _write_geojson)(_lines(duck, sql), out)


def _lines(duck: Connection, sql: str) -> Iterator[Line]:
    chosen = querying.choose(duck, sql)
    if missing := [name for name in _TRACK_COLUMNS if name not in map(str.lower, chosen)]:
        raise BadInput(
            f"tracks need the columns {', '.join(_TRACK_COLUMNS)}, as in `positions`; "
            f"these rows lack {', '.join(missing)}"
        )
    for (vehicle, _), run in groupby(querying.run(duck, _FIXES).rows, _Runs().of):
        fixes = ((formats.as_text(time), lat, lon) for _, time, lat, lon in run)
        while line := list(islice(fixes, _LONGEST_LINE)):
            yield Line(vehicle or "", line)


class _Runs:
    """A line across a long silence would show a drive that nobody saw."""

    def __init__(self) -> None:
        self._last: datetime | None = None
        self._breaks = 0

    def of(self, fix: tuple[Any, ...]) -> tuple[str, int]:
        if self._last and (fix[1] - self._last).total_seconds() > _TRACK_BREAKS_AFTER_S:
            self._breaks += 1
        self._last = fix[1]
        return fix[0], self._breaks


def _write_geojson(lines: Iterator[Line], out: TextIO) -> None:
    out.write('{"type": "FeatureCollection", "features": [')
    for number, (vehicle, fixes) in enumerate(lines):
        points = [[lon, lat] for _, lat, lon in fixes]
        shape = ("LineString", points) if len(points) > 1 else ("Point", points[0])
        feature = {
            "type": "Feature",
            "properties": {"vehicle": vehicle, "times": [time for time, _, _ in fixes]},
            "geometry": dict(zip(("type", "coordinates"), shape, strict=True)),
        }
        out.write((",\n" if number else "\n") + json.dumps(feature))
    out.write("\n]}\n")


def _write_gpx(lines: Iterator[Line], out: TextIO) -> None:
    out.write('<?xml version="1.0" encoding="UTF-8"?>\n')
    out.write(
        '<gpx version="1.1" creator="Green Tunnel" xmlns="http://www.topografix.com/GPX/1/1">\n'
    )
    for vehicle, own in groupby(lines, lambda line: line.vehicle):
        name = "".join(letter for letter in vehicle if letter.isprintable())
        out.write(f"<trk><name>{escape(name)}</name>\n")
        for line in own:
            points = (
                f'<trkpt lat="{lat:.7f}" lon="{lon:.7f}"><time>{time}</time></trkpt>\n'
                for time, lat, lon in line.fixes
            )
            out.writelines(chain(["<trkseg>\n"], points, ["</trkseg>\n"]))
        out.write("</trk>\n")
    out.write("</gpx>\n")
