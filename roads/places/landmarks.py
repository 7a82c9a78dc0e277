"""Reads named places: amenities, shops, stations, parks, buildings and settlements."""

from roads.osm.extract import Tags
from roads.osm.shapes import Feature, Shapes
from roads.places.clusters import clusters, grouped
from roads.places.names import name_of
from roads.places.place import Place
from roads.places.spelling import fold
from roads.places.streets import Streets
from roads.places.tags import distinct, localities_in, names_in, street_in, town_in
from roads.places.whereabouts import SETTLEMENT_REACH_M

SAME_PLACE_M = 60
# The stops for the two directions, and the thing they are named after, stand farther apart.
SAME_STOP_M = 200

# The first of these that an object has says what it is.
_CATEGORY_KEYS = (
    *("place", "amenity", "shop", "tourism", "leisure", "healthcare", "emergency", "office"),
    *("craft", "historic", "aeroway", "man_made", "natural", "landuse", "building"),
)
_TRANSPORT = {
    ("railway", "station"): "station",
    ("railway", "halt"): "station",
    ("railway", "subway_entrance"): "station entrance",
    ("railway", "level_crossing"): "level crossing",
    ("highway", "motorway_junction"): "junction",
    ("highway", "services"): "services",
    ("junction", "yes"): "junction",
    ("public_transport", "station"): "station",
    ("railway", "tram_stop"): "stop",
    ("highway", "bus_stop"): "stop",
    ("highway", "platform"): "stop",
    ("public_transport", "platform"): "stop",
}
_TRANSPORT_KEYS = tuple(dict.fromkeys(key for key, _ in _TRANSPORT))
_NOT_LANDMARKS = {
    "",
    "continent",
    "country",
    "state",
    "region",
    "province",
    "county",
    "sea",
    "ocean",
}


def read_landmarks(shapes: Shapes, streets: Streets) -> list[Place]:
    features = [f for f in shapes.features(_is_landmark) if not _repeats_street(f, streets)]
    alike = grouped(features, lambda f: (name_of(_names(f.tags)[0]), _is_settlement(f)))
    return [_landmark(copies) for group in alike.values() for copies in _gathered(group)]


def _is_landmark(tags: Tags) -> bool:
    return bool(_names(tags)) and _category(tags) not in _NOT_LANDMARKS


def _names(tags: Tags) -> tuple[str, ...]:
    house_name = tags.get("addr:housename", "")
    return (
        distinct([*names_in(tags), house_name])
        if house_name and fold(house_name)
        else names_in(tags)
    )


def _category(tags: Tags) -> str:
    for key in _TRANSPORT_KEYS:
        if category := _TRANSPORT.get((key, tags.get(key, ""))):
            return category
    # On a road, such a tag describes the road: emergency=yes, or man_made=bridge.
    if "highway" in tags:
        return ""
    for key in _CATEGORY_KEYS:
        if (value := tags.get(key, "no")) != "no":
            return (key if value == "yes" else value).replace("_", " ")
    return "building" if "addr:housename" in tags else ""


def _is_settlement(feature: Feature) -> bool:
    return feature.tags.get("place") in SETTLEMENT_REACH_M


def _is_stop(feature: Feature) -> bool:
    return _category(feature.tags) == "stop"


def _repeats_street(feature: Feature, streets: Streets) -> bool:
    """A stop or a square that is named after the street beside it adds only a needless question."""
    if _is_settlement(feature) or _category(feature.tags) == "station":
        return False
    reach_m = SAME_STOP_M if _is_stop(feature) else SAME_PLACE_M
    names = _names(feature.tags)
    return all(streets.nearest_called(name, feature.shape, reach_m) for name in names)


def _gathered(namesakes: list[Feature]) -> list[list[Feature]]:
    """The sets of features that are each one place."""
    sites = clusters([f for f in namesakes if not _is_stop(f)], lambda f: f.shape, SAME_PLACE_M)
    stops = [
        stop
        for stop in filter(_is_stop, namesakes)
        if all(stop.shape.distance(f.shape) > SAME_STOP_M for site in sites for f in site)
    ]
    return sites + clusters(stops, lambda stop: stop.shape, SAME_STOP_M)


def _landmark(copies: list[Feature]) -> Place:
    main = max(copies, key=lambda feature: feature.shape.area)
    tags = {key: value for copy in (*copies, main) for key, value in copy.tags.items()}
    return Place(
        "",
        "place",
        *main.point,
        names=distinct(name for copy in (main, *copies) for name in _names(copy.tags)),
        localities=localities_in(tags),
        town=town_in(tags),
        postcode=tags.get("addr:postcode", ""),
        category=_category(main.tags),
        street=street_in(tags),
    )
