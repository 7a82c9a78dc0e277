"""The hospitals and stations on a map."""

from typing import Literal

import msgspec

from roads.osm.extract import Extract, Tags
from roads.osm.shapes import Feature, Shapes
from roads.places.clusters import grouped
from roads.places.labels import address_line
from roads.places.names import name_of
from roads.places.tags import names_in, street_in

Kind = Literal["hospital", "ambulance_station", "fire_station", "police"]

# How far apart the parts of one facility may lie, when they share a name and when one has none.
NAMESAKE_GAP_M = 300
UNNAMED_GAP_M = 50

_KINDS: dict[tuple[str, str], Kind] = {
    ("amenity", "hospital"): "hospital",
    ("healthcare", "hospital"): "hospital",
    ("emergency", "ambulance_station"): "ambulance_station",
    ("amenity", "ambulance_station"): "ambulance_station",
    ("amenity", "fire_station"): "fire_station",
    ("amenity", "police"): "police",
}
_UNNAMED: dict[Kind, str] = {
    "hospital": "Hospital",
    "ambulance_station": "Ambulance station",
    "fire_station": "Fire station",
    "police": "Police station",
}


class Facility(msgspec.Struct, frozen=True):
    id: str
    """The OpenStreetMap type and id, such as "w123". A second kind on it adds a suffix."""
    kind: Kind
    name: str
    lat: float
    lon: float
    address: str | None = None
    phone: str | None = None
    emergency_department: bool | None = None
    """None where the map does not say, and for anything but a hospital."""


def read_facilities(extract: Extract) -> list[Facility]:
    """One facility for each site, however many nodes and buildings it is mapped as."""
    features = Shapes(extract).features(lambda tags: bool(_kinds(tags)))
    features.sort(key=lambda feature: -feature.shape.area)
    facilities = [
        _facility(kind, parts)
        for kind in _UNNAMED
        for parts in _sites([feature for feature in features if kind in _kinds(feature.tags)])
    ]
    namesakes = grouped(facilities, lambda facility: facility.name)
    return [
        msgspec.structs.replace(f, name=f"{f.name} {f.id}")
        if f.name == _UNNAMED[f.kind] and len(namesakes[f.name]) > 1
        else f
        for f in facilities
    ]


def _kinds(tags: Tags) -> list[Kind]:
    if tags.get("disused") == "yes" or tags.get("abandoned") == "yes":
        return []
    return [kind for (key, value), kind in _KINDS.items() if tags.get(key) == value]


def _sites(largest_first: list[Feature]) -> list[list[Feature]]:
    sites: list[list[Feature]] = []
    for feature in largest_first:
        if site := next((site for site in sites if _belongs(feature, site)), None):
            site.append(feature)
        else:
            sites.append([feature])
    return sites


def _belongs(feature: Feature, site: list[Feature]) -> bool:
    """A ward within the grounds is part of the hospital, but the hospital next door is not."""
    if site[0].shape.covers(feature.shape.representative_point()):
        return True
    gap_m = min(part.shape.distance(feature.shape) for part in site)
    own = set(map(name_of, names_in(feature.tags)))
    theirs = {name_of(name) for part in site for name in names_in(part.tags)}
    if own and theirs:
        return bool(own & theirs) and gap_m <= NAMESAKE_GAP_M
    return gap_m <= UNNAMED_GAP_M


def _facility(kind: Kind, parts: list[Feature]) -> Facility:
    main = parts[0]
    tags = {key: value for part in reversed(parts) for key, value in part.tags.items()}
    addressed = next((part.tags for part in parts if street_in(part.tags)), {})
    names = [name for part in parts for name in names_in(part.tags)]
    detail = tags.get("ref") or street_in(addressed) or tags.get("operator")
    return Facility(
        # One building can house both the fire brigade and the ambulances.
        main.id if kind == _kinds(main.tags)[0] else f"{main.id}-{kind}",
        kind,
        names[0] if names else ", ".join(filter(None, (_UNNAMED[kind], detail))),
        *main.point,
        address=_address(addressed),
        phone=tags.get("phone") or tags.get("contact:phone"),
        emergency_department=_has_emergency_department(parts) if kind == "hospital" else None,
    )


def _address(tags: Tags) -> str | None:
    street, number = street_in(tags), tags.get("addr:housenumber")
    line = address_line(street, number) if number else street
    return ", ".join(filter(None, (line, tags.get("addr:city"), tags.get("addr:postcode")))) or None


def _has_emergency_department(parts: list[Feature]) -> bool | None:
    answers = {part.tags.get("emergency") for part in parts}
    return True if "yes" in answers else False if "no" in answers else None
