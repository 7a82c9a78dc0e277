"""A query's rows as JSON, and as CSV that is safe in a spreadsheet."""

import csv
import json
import re
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from typing import Any, TextIO

import msgspec

from greentunnel.analytics.querying import Result

# Where a spreadsheet would start a formula. In many countries it splits cells at a semicolon.
_FORMULA = re.compile(r'(?:^|(?<=[;\t]))(?=[ \r\n"]*[-=+@＝＋－＠])|^(?=[\t\r\n])')
_encode = msgspec.json.Encoder(enc_hook=str, decimal_format="number").encode


def json_rows(result: Result) -> Iterator[bytes]:
    """Each as an object. A column of JSON is nested rather than quoted."""
    nested = [kind == "JSON" for kind in result.types]
    for row in result.rows:
        cells = zip(result.columns, nested, row, strict=True)
        yield _encode(
            {name: _parsed(cell) if is_json else _plain(cell) for name, is_json, cell in cells}
        )


def write_json(result: Result, out: TextIO) -> None:
    out.write("[")
    for number, row in enumerate(json_rows(result)):
        out.write((",\n" if number else "") + row.decode())
    out.write("]\n")


def write_csv(result: Result, out: TextIO) -> None:
    writer = csv.writer(out)
    writer.writerow(map(_harmless, result.columns))
    for row in result.rows:
        writer.writerow(map(_harmless, row))


def as_text(cell: Any) -> str:
    match cell:
        case None:
            return ""
        case str():
            return cell
        case datetime() | date() | time():
            return cell.isoformat().replace("+00:00", "Z")
        case bool() | list() | tuple() | dict() | bytes():
            return _encode(_plain(cell)).decode()
    return str(_plain(cell))


def _harmless(cell: Any) -> str:
    """Numbers are not text, so they keep their sign."""
    text = as_text(cell)
    return _FORMULA.sub("'", text) if isinstance(cell, str | list | tuple | dict) else text


def _parsed(text: str | None) -> object:
    try:
        return None if text is None else json.loads(text)
    except (ValueError, RecursionError):
        return text


def _plain(cell: Any) -> Any:
    match cell:
        case timedelta():
            return cell.total_seconds()
        case dict():
            return {as_text(key): _plain(each) for key, each in cell.items()}
        case list() | tuple():
            return [_plain(each) for each in cell]
    return cell
