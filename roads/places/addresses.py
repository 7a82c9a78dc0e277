"""Reads house numbers: those that are tagged, and those that an interpolation way implies."""

import re
from collections.abc import Iterator
from itertools import pairwise

import shapely

from roads.osm.extract import Extract, Tags, Way
from roads.osm.shapes import Feature, Shapes
from roads.places.clusters import clusters, grouped
from roads.places.names import name_of
from roads.places.numbers import key_of, stated_keys
from roads.places.place import Place
from roads.places.spelling import fold
from roads.places.streets import Streets
from roads.places.tags import distinct, localities_in, street_in, town_in

# A building, its entrance and the shop inside often all carry the same address.
SAME_HOUSE_M = 40
FARTHEST_FROM_STREET_M = 300
MOST_INTERPOLATED = 500

_NUMBER_KEYS = ("addr:housenumber", "addr:streetnumber", "addr:conscriptionnumber")
_STEPS = {"all": 1, "odd": 2, "even": 2}
_LETTERED = re.compile(r"(\d+) ?([a-z]?)")


def read_addresses(shapes: Shapes, streets: Streets) -> list[Place]:
    associated = _associated_streets(shapes.extract)
    tagged = [
        house._replace(tags=associated[house.id] | house.tags) if house.id in associated else house
        for house in shapes.features(lambda tags: bool(_numbers(tags)))
    ]
    houses = [house for house in tagged if fold(street_in(house.tags))]
    houses += _unmapped(list(_interpolated(shapes, associated)), houses)
    alike = grouped(houses, lambda h: (name_of(street_in(h.tags)), key_of(_numbers(h.tags)[0])))
    return [
        _address(copies, streets)
        for group in alike.values()
        for copies in clusters(group, lambda house: house.shape, SAME_HOUSE_M)
    ]


def _numbers(tags: Tags) -> tuple[str, ...]:
    numbers = [tags[key] for key in _NUMBER_KEYS if key in tags]
    if "addr:provisionalnumber" in tags:
        numbers.append(f"ev.{tags['addr:provisionalnumber']}")
    return distinct(filter(key_of, numbers)) if numbers else ()


def _address(copies: list[Feature], streets: Streets) -> Place:
    house = copies[0]
    tags = {key: value for copy in reversed(copies) for key, value in copy.tags.items()}
    street = street_in(house.tags)
    stretch = streets.nearest_called(street, house.shape, FARTHEST_FROM_STREET_M)
    return Place(
        "",
        "address",
        *house.point,
        names=distinct([street, *(stretch.names if stretch else ())]),
        numbers=_numbers(tags),
        localities=distinct([*localities_in(tags), tags.get("addr:place", "")]),
        town=town_in(tags),
        postcode=tags.get("addr:postcode", ""),
    )


def _associated_streets(extract: Extract) -> dict[str, Tags]:
    """The address tags that houses inherit from a street relation, by feature id."""
    inherited: dict[str, Tags] = {}
    for relation in extract.relations.values():
        if relation.tags.get("type") not in ("associatedStreet", "street"):
            continue
        names = [relation.tags.get("name")] + [
            extract.ways[ref].tags.get("name")
            for kind, ref, role in relation.members
            if kind == "w" and role == "street" and ref in extract.ways
        ]
        tags = {"addr:street": next(filter(None, names), "")} | _address_tags(relation.tags)
        inherited |= {f"{m.kind}{m.ref}": tags for m in relation.members if m.role != "street"}
    return inherited


def _address_tags(tags: Tags) -> Tags:
    return {k: v for k, v in tags.items() if k.startswith("addr:") and not k.endswith("number")}


def _interpolated(shapes: Shapes, associated: dict[str, Tags]) -> Iterator[Feature]:
    nodes = shapes.extract.nodes
    for way in shapes.extract.ways.values():
        if "addr:interpolation" not in way.tags:
            continue
        numbered = [
            (position, associated.get(f"n{node}", {}) | nodes[node].tags)
            for position, node in enumerate(way.nodes)
            if node in nodes and "addr:housenumber" in nodes[node].tags
        ]
        for (start, first), (end, last) in pairwise(numbered):
            tags = _address_tags(associated.get(f"w{way.id}", {}) | way.tags | last | first)
            rule = way.tags["addr:interpolation"]
            between = _between(first["addr:housenumber"], last["addr:housenumber"], rule)
            for _, line in shapes.lines([Way(way.id, tags, way.nodes[start : end + 1])]):
                for number, share in between if fold(street_in(tags)) else ():
                    dot = shapely.line_interpolate_point(line, share, normalized=True)
                    point = shapes.centres([dot])[0]
                    yield Feature(f"w{way.id}", tags | {"addr:housenumber": number}, dot, point)


def _between(first: str, last: str, rule: str) -> list[tuple[str, float]]:
    """The numbers between two others, each with its share of the way from first to last."""
    a, b = (_LETTERED.fullmatch(number.lower()) for number in (first, last))
    if not a or not b:
        return []
    if rule == "alphabetic" and a[1] == b[1]:
        start, end = (ord(match[2]) if match[2] else ord("a") - 1 for match in (a, b))
        return [(a[1] + chr(letter), share) for letter, share in _steps(start, end, 1)]
    step = int(rule) if rule.isdecimal() else _STEPS.get(rule, 0)
    return [(str(number), share) for number, share in _steps(int(a[1]), int(b[1]), step)]


def _steps(start: int, end: int, step: int) -> list[tuple[int, float]]:
    """Nothing if the ends do not fit the step: one of them is then a mapping mistake."""
    if not step or (end - start) % step or abs(end - start) > step * MOST_INTERPOLATED:
        return []
    values = range(start, end, step if end > start else -step)[1:]
    return [(value, (value - start) / (end - start)) for value in values]


def _unmapped(estimates: list[Feature], houses: list[Feature]) -> list[Feature]:
    """The estimates for which no real house has been mapped nearby."""
    on_street = grouped(houses if estimates else (), lambda h: name_of(street_in(h.tags)))
    mapped = {
        street: grouped(
            ((key, house) for house in row for key in stated_keys(_numbers(house.tags))),
            lambda numbered: numbered[0],
        )
        for street, row in on_street.items()
    }

    def is_mapped(estimate: Feature) -> bool:
        row = mapped.get(name_of(street_in(estimate.tags)), {})
        twins = row.get(key_of(estimate.tags["addr:housenumber"]), ())
        return any(
            twin.shape.distance(estimate.shape) < FARTHEST_FROM_STREET_M for _, twin in twins
        )

    return [estimate for estimate in estimates if not is_mapped(estimate)]
