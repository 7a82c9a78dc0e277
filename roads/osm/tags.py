"""What OpenStreetMap's tags mean for an emergency vehicle."""

import re

from roads.network import RoadClass
from roads.osm.extract import Tags

VEHICLE_HEIGHT_M = 2.8
GATE_DELAY_S = 20

# The class of each kind of highway, and its speed in km/h where no limit is mapped.
_ROADS = {
    "motorway": (RoadClass.MOTORWAY, 110),
    "motorway_link": (RoadClass.MOTORWAY, 60),
    "trunk": (RoadClass.TRUNK, 80),
    "trunk_link": (RoadClass.TRUNK, 50),
    "primary": (RoadClass.PRIMARY, 60),
    "primary_link": (RoadClass.PRIMARY, 40),
    "secondary": (RoadClass.SECONDARY, 50),
    "secondary_link": (RoadClass.SECONDARY, 40),
    "tertiary": (RoadClass.TERTIARY, 45),
    "tertiary_link": (RoadClass.TERTIARY, 35),
    "unclassified": (RoadClass.STREET, 35),
    "residential": (RoadClass.STREET, 30),
    "road": (RoadClass.STREET, 25),
    "living_street": (RoadClass.STREET, 15),
    "service": (RoadClass.SERVICE, 15),
}
# Closed unless the map opens them.
_PATHS = {
    "busway": (RoadClass.STREET, 40),
    "track": (RoadClass.PATH, 15),
    "pedestrian": (RoadClass.PATH, 15),
    "cycleway": (RoadClass.PATH, 15),
    "footway": (RoadClass.PATH, 10),
    "path": (RoadClass.PATH, 10),
    "bridleway": (RoadClass.PATH, 10),
}

MODES = ("emergency", "motorcar", "motor_vehicle", "vehicle")  # The most specific first.
_ALLOWING = {"yes", "designated", "official", "permissive", "destination", "delivery", "customers"}
_DENYING = {"no", "private", "permit", "agricultural", "forestry", "military", "psv", "bus"}

_OPEN_BARRIERS = {"no", "cattle_grid", "toll_booth", "border_control", "entrance", "sally_port"}
_OPEN_BARRIERS |= {"arch", "height_restrictor", "kerb", "bump_gate"}
_GATES = {"gate", "lift_gate", "swing_gate", "sliding_gate"}

_KPH_PER_UNIT = {"": 1, "km/h": 1, "kmh": 1, "kph": 1, "kmph": 1, "mph": 1.609344, "m/s": 3.6}
_KPH_PER_UNIT |= {"knots": 1.852, "kn": 1.852}
# Limits given as a zone, such as `DE:rural`. A country's own entry wins over the general one.
_ZONES_KPH = {
    "none": 130,
    "walk": 7,
    "living_street": 15,
    "urban": 50,
    "rural": 90,
    "trunk": 100,
    "motorway": 120,
    "nsl_restricted": 48,
    "nsl_single": 97,
    "nsl_dual": 113,
    "gb:motorway": 113,
    "de:rural": 100,
    "de:motorway": 130,
    "at:rural": 100,
    "fr:rural": 80,
    "fr:motorway": 130,
    "ch:rural": 80,
    "nl:rural": 80,
    "ru:urban": 60,
    "ru:motorway": 110,
}


def values(tags: Tags, key: str) -> list[str]:
    """A tag's values: it may hold a list, separated by semicolons."""
    text = tags.get(key)
    return [value.strip().lower() for value in text.split(";")] if text else []


def road_class(tags: Tags) -> RoadClass | None:
    """The class of a way that responders can drive on, or None if they cannot."""
    kind = _kind(tags)
    if kind is None or tags.get("area") == "yes" or _too_low(tags):
        return None
    if kind in _PATHS:
        # `access=yes` on a footway invites walkers, not vehicles.
        return _PATHS[kind][0] if _access(tags, MODES) else None
    return None if _access(tags, (*MODES, "access")) is False else _ROADS[kind][0]


def directions(tags: Tags) -> tuple[bool, bool]:
    """Whether responders may drive along the way, and against it."""
    keys = (*(f"oneway:{mode}" for mode in MODES), "oneway")
    oneway = next((tags[key].strip().lower() for key in keys if key in tags), None)
    if oneway is None:
        implied = tags.get("junction") in ("roundabout", "circular") or _kind(tags) == "motorway"
        return True, not implied
    if oneway == "reversible":  # The map cannot say which way it runs now.
        return False, False
    return oneway not in ("-1", "reverse"), oneway not in ("yes", "true", "1")


def speed_kph(tags: Tags, direction: str) -> float | None:
    """The limit `forward` or `backward`, or the road's usual speed. None if it is unreadable."""
    limits = values(tags, f"maxspeed:{direction}") or values(tags, "maxspeed")
    stated = [limit for limit in limits if limit not in ("signals", "variable")]
    if not stated:
        return usual_speed_kph(tags)
    return min(filter(None, map(_limit_kph, stated)), default=None)


def usual_speed_kph(tags: Tags) -> float:
    kind = _kind(tags) or ""
    return (_ROADS.get(kind) or _PATHS[kind])[1]


def barrier_delay_s(tags: Tags) -> int | None:
    """The time it takes to pass a node, or None if it cannot be passed."""
    barrier = tags.get("barrier")
    if barrier is None:
        return 0
    access = _access(tags, (*MODES, "access"))
    if access is False or _too_low(tags):
        return None
    if barrier in _OPEN_BARRIERS:
        return 0
    yields = barrier in _GATES or tags.get("bollard") in ("rising", "flexible")
    return GATE_DELAY_S if yields or access else None


def is_signal(tags: Tags) -> bool:
    if tags.get("traffic_signals") in ("blinker", "blink_mode", "emergency", "ramp_meter"):
        return False
    highway = tags.get("highway")
    return highway == "traffic_signals" or (
        highway == "crossing" and "traffic_signals" in values(tags, "crossing")
    )


def _kind(tags: Tags) -> str | None:
    return next((v for v in values(tags, "highway") if v in _ROADS or v in _PATHS), None)


def _access(tags: Tags, keys: tuple[str, ...]) -> bool | None:
    """The most specific rule that the tags give, or None if they give none."""
    if tags.get("emergency") == "no":
        return False
    if tags.get("service") == "emergency_access":
        return True
    if any("emergency" in values(tags, key) for key in (*MODES, "access")):
        return True
    for key in keys:
        stated = values(tags, key)
        if _ALLOWING.intersection(stated):
            return True
        if _DENYING.intersection(stated):
            return False
    return None


def _limit_kph(text: str) -> float | None:
    if number := re.fullmatch(r"(?:\w\w:(?:zone:?)?)?(\d{1,3}(?:[.,]\d+)?)\s*([a-z/]*)", text):
        unit = "mph" if text.startswith("gb:") else number[2]
        limit = float(number[1].replace(",", ".")) * _KPH_PER_UNIT.get(unit, 0)
        return limit if 1 <= limit <= 200 else None
    return _ZONES_KPH.get(text) or _ZONES_KPH.get(text.rpartition(":")[2])


def _too_low(tags: Tags) -> bool:
    text = tags.get("maxheight", "").strip()
    if metres := re.fullmatch(r"(\d+(?:[.,]\d+)?) ?m?", text):
        return float(metres[1].replace(",", ".")) < VEHICLE_HEIGHT_M
    if feet := re.fullmatch(r"""(\d+) ?(?:'|ft) ?(\d*) ?(?:"|in)?""", text):
        return int(feet[1]) * 0.3048 + int(feet[2] or 0) * 0.0254 < VEHICLE_HEIGHT_M
    return False
