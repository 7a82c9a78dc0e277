"""Latitudes and longitudes, as people write them."""

import re
from contextlib import suppress

from greentunnel.errors import BadInput
from greentunnel.tables import cells

_LONGEST = 100
# Before the text is normalised, which would turn º into a letter and ´ into a space.
_MARKS = str.maketrans("º˚′’‘´″”“", "°°''''\"\"\"")
_PART = r"\d+(?:[.,]\d+)?"
_ANGLE = re.compile(
    rf"(?P<before>[NSEWO])? ?(?P<sign>[-+])? ?(?P<degrees>{_PART})"
    rf"(?:(?: ?[°:D] ?| )(?P<minutes>{_PART})(?:(?: ?[':] ?| )(?P<seconds>{_PART}))?)?"
    r" ?(?:°|''|'|\")? ?(?P<after>[NSEWO])?"
)
# The surest separators come first, since a comma or a space may also be part of one angle.
_BETWEEN = ("[;/|]", ", ", " ", ",")


def latitude(cell: str) -> float:
    return _degrees(cell, "NS")


def longitude(cell: str) -> float:
    return _degrees(cell, "EW")


def pair(cell: str) -> tuple[float, float]:
    """Latitude first, unless hemispheres say otherwise."""
    text = _plain(cell).strip("()[] ")
    if re.fullmatch(r"[-+]?\d+,\d+", text):
        raise BadInput("which may be one number or two: give both with their decimals")
    for between in _BETWEEN if len(text) <= _LONGEST else ():
        readings = set[tuple[float, float]]()
        for gap in re.finditer(between, text):
            with suppress(BadInput):
                readings.add(_halves(text[: gap.start()].strip(), text[gap.end() :].strip()))
        if len(readings) == 1:
            return readings.pop()
        if readings:
            raise BadInput("which can be split in two ways: put a semicolon between the two")
    raise BadInput("not a latitude and a longitude")


def _halves(first: str, second: str) -> tuple[float, float]:
    if "°" not in first and len(re.findall(_PART, first)) != len(re.findall(_PART, second)):
        raise BadInput("not written alike")
    if re.search("[EW]", first) and re.search("[NS]", second):
        first, second = second, first
    return latitude(first), longitude(second)


def _degrees(cell: str, hemispheres: str) -> float:
    if (number := cells.as_number(cell)) is not None:
        return number
    if len(cell) > _LONGEST or not (found := _ANGLE.fullmatch(_plain(cell))):
        raise BadInput("not a number")
    side = (found["before"] or "") + (found["after"] or "")
    if side not in ("", *hemispheres):
        raise BadInput(f"but its hemisphere must be {' or '.join(hemispheres)}")
    if side and found["sign"]:
        raise BadInput("which has both a sign and a hemisphere: keep one")
    written = [part for part in found.group("degrees", "minutes", "seconds") if part]
    parts = [float(part.replace(",", ".")) for part in written]
    if not all(map(str.isdecimal, written[:-1])) or any(part >= 60 for part in parts[1:]):
        raise BadInput("not degrees, minutes and seconds")
    if len(parts) == 1 and re.search("['\"]", _plain(cell)):
        raise BadInput("which has minutes but no degrees")
    if len(parts) > 1:
        parts = [round(sum(part / 60**index for index, part in enumerate(parts)), 9)]
    return -parts[0] if found["sign"] == "-" or side in ("S", "W") else parts[0]


def _plain(cell: str) -> str:
    text = " ".join(cells.plain_digits(cell.translate(_MARKS)).upper().split())
    return re.sub(r"NORTH|SOUTH|EAST|WEST", lambda word: word[0][0], text)
