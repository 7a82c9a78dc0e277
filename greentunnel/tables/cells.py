"""Numbers, headings and answers, as people write them. What could mean two things is refused."""

import math
import re
import unicodedata

from greentunnel.errors import BadInput

_NOTHING = {"", "-", "na", "n/a", "#n/a", "nan", "null", "none"}
_WORDS = ("north", "northeast", "east", "southeast", "south", "southwest", "west", "northwest")
_LETTERS = ("n", "ne", "e", "se", "s", "sw", "w", "nw")
_COMPASS = {
    name: 45.0 * index
    for index, (word, letters) in enumerate(zip(_WORDS, _LETTERS, strict=True))
    for name in (word, f"{word}bound", letters, f"{letters}b")
}
_NUMBER = re.compile(r"[-+]?(\d+([.,]\d*)?|[.,]\d+)([eE][-+]?\d+)?")
_YES = ("yes", "y", "true", "t", "1", "1.0", "x", "ja", "oui", "si", "sí", "sim", "wahr", "vrai")
_NO = ("no", "n", "false", "f", "0", "0.0", "nein", "non", "não", "nee", "falsch", "faux")


def is_empty(cell: str) -> bool:
    return cell.lower() in _NOTHING


def plain_digits(cell: str) -> str:
    """With ASCII digits, spaces and minus signs, and without a spreadsheet's mark for text."""
    if not cell.isascii():
        cell = re.sub("[−–‐]", "-", unicodedata.normalize("NFKC", cell))
    return cell[2:-1] if cell.startswith('="') and cell.endswith('"') else cell.removeprefix("'")


def as_number(cell: str) -> float | None:
    """With a decimal point or a decimal comma."""
    text = plain_digits(cell).removesuffix("°")
    return float(text.replace(",", ".")) if _NUMBER.fullmatch(text) else None


def has_decimal_comma(cell: str) -> bool:
    """Before three digits, a comma may only group them."""
    return "," in cell and bool(re.fullmatch(r"[-+]?\d+,(?!\d{3}$)\d+", cell))


def number(cell: str, low: float = -math.inf, high: float = math.inf) -> float:
    found = as_number(cell)
    if found is None or not math.isfinite(found):
        raise BadInput("not a number")
    if not low <= found <= high:
        raise BadInput(f"outside {low:g} to {high:g}")
    return found


def count(cell: str, high: float, *, decimal_comma: bool) -> float:
    if re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", cell) and ("," in cell or decimal_comma):
        raise BadInput("which may be thousands or a fraction: leave the separator out")
    cell = re.sub(r"(?<=\d)[\s'’](?=\d{3}\b)", "", cell)
    return number(cell, 0, high)


def way(cell: str) -> int:
    """An id is whole, so any separator before three digits only groups them."""
    text = re.sub(r"(?<=\d)[\s.,'’](?=\d{3}\b)", "", cell.lower())
    if found := re.fullmatch(r"(?:way/|w|')?(-?\d{1,18})(?:[.,]0+)?", text):
        return int(found[1])
    raise BadInput("not the id of a way")


def compass_deg(cell: str | None) -> float | None:
    return _COMPASS.get(re.sub(r"[\s_-]", "", (cell or "").lower()))


def heading_deg(cell: str) -> float:
    named = compass_deg(cell)
    return number(cell, -360, 360) % 360 if named is None else named


def yes_or_no(cell: str) -> bool:
    if cell.lower() not in (*_YES, *_NO):
        raise BadInput("not yes or no")
    return cell.lower() in _YES
