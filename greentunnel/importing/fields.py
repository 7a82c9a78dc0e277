"""From a row's cells to a record's fields, in the site's own spelling."""

import difflib
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import get_args

from events.records import DOCTOR, TRANSPORT, FacilityType
from greentunnel.errors import BadInput
from greentunnel.tables import Row, cells, places
from greentunnel.tables.rows import listed, plain_name
from projections.centre import Centre

_FACILITY_TYPES = {name: name for name in get_args(FacilityType)} | {
    "ambulance": "ambulance_station",
    "fire": "fire_station",
    "police_post": "police",
    "police_station": "police",
}
_MANGLED = re.compile(r"\d([.,]\d+)?E\+\d\d|\d{4}-\d\d-\d\dT00:00:00")


class Fields:
    def __init__(self, centre: Centre, kind: str) -> None:
        self._kind = kind
        self._types = _Names("vehicle type", dict.fromkeys(centre.vehicle_types, ""))
        self._named = {
            "station": _Names("facility", {f.id: f.name for f in centre.facilities.values()}),
            "department": _Names("department", {d.id: d.name for d in centre.departments.values()}),
        }
        in_use = [
            *(word for each in centre.vehicle_types.values() for word in each.capabilities),
            *(word for each in centre.vehicles.values() for word in each.record.capabilities),
            *(word for each in centre.facilities.values() for word in each.services),
        ]
        self._words = {word.casefold(): word for word in (*in_use, TRANSPORT, DOCTOR)}

    def read(self, row: Row, column: str) -> object:
        """None for an empty cell."""
        if not (text := row.text(column)):
            return None
        if re.search(r"[\x00-\x08\x0e-\x1f\x7f]", text):
            raise BadInput(f"{column} has a control character: retype it")
        match column:
            case "type":
                return self._types.find(text) if self._kind == "vehicle" else _facility_type(text)
            case "station" | "department":
                names = self._named[column]
                return None if cells.is_empty(text) and text not in names.ids else names.find(text)
            case "capabilities" | "services":
                return self._listed(re.split(r"[,;|\n]", text))
            case "takes_patients":
                return row.read(column, cells.yes_or_no)
            case "geometry":
                return {"type": "Polygon", "coordinates": row.read(column, places.rings)}
            case "phone":
                return as_typed(row, column)
        return " ".join(text.split())

    def _listed(self, words: Iterable[str]) -> list[str]:
        filled = (word for word in map(str.strip, words) if not cells.is_empty(word))
        return list(dict.fromkeys(self._words.get(w.casefold(), w.lower()) for w in filled))


def as_typed(row: Row, column: str) -> str:
    if _MANGLED.fullmatch(text := row.text(column)):
        raise BadInput(
            f"{column} is {text!r}, as a spreadsheet rewrites what it takes for a number or a "
            "date: format the column as text, and type it again"
        )
    return text


class _Names:
    """Finds a record by its id, or else by its id or name in any letter case."""

    def __init__(self, kind: str, names: Mapping[str, str]) -> None:
        self.ids, self._kind = names.keys(), kind
        self._by_id, self._by_name = (
            defaultdict[str, list[str]](list),
            defaultdict[str, list[str]](list),
        )
        for key, name in names.items():
            self._by_id[plain_name(key) or key].append(key)
            self._by_name[plain_name(name) or name].append(key)

    def find(self, text: str) -> str:
        """What is unknown comes back as it is, for the centre's rules to refuse."""
        if text in self.ids:
            return text
        plain = plain_name(text) or text
        found = self._by_id.get(plain) or self._by_name.get(plain) or [text]
        if len(found) > 1:
            raise BadInput(f"the {self._kind} {text!r} could be {listed(found)}: give its exact id")
        return found[0]


def _facility_type(text: str) -> str:
    if found := _FACILITY_TYPES.get(plain_name(text)):
        return str(found)
    known = get_args(FacilityType)
    close = difflib.get_close_matches(plain_name(text[:64]), known, n=1)
    cure = f"did you mean {close[0]}?" if close else f"the types are {', '.join(known)}"
    raise BadInput(f"unknown type {text[:64]!r}; {cure}")
