"""Hospitals, stations and other public buildings, each in its own grounds on a road of the plan."""

from typing import NamedTuple

import numpy as np
import shapely

from roads.osm.extract import Tags
from simulators.town.curves import Spots, parse, polygon, unit
from simulators.town.network import Network, Street
from simulators.town.osm_file import OsmFile

# Floor plans one unit wide and deep, with the road along the bottom.
_BLOCK = np.array(parse("0,0 1,0 1,1 0,1 0,0"))
_WINGS = np.array(parse("0,0 5,0 5,5 4,5 4,2 3,2 3,4 2,4 2,2 1,2 1,5 0,5 0,0")) / 5
_CROSS = np.array(parse("0,1 3,1 3,0 4,0 4,1 5,1 5,4 4,4 4,5 3,5 3,4 0,4 0,1")) / 5


class Kind(NamedTuple):
    tags: Tags
    building: str
    floor_plan: Spots
    width_m: float
    depth_m: float
    margin_m: float


_HOSPITAL = Kind({"amenity": "hospital", "emergency": "yes"}, "hospital", _WINGS, 100, 62, 16)
_SCHOOL = Kind({"amenity": "school"}, "school", _WINGS, 60, 36, 16)
_AMBULANCE = Kind({"emergency": "ambulance_station"}, "civic", _BLOCK, 36, 20, 4)
_FIRE = Kind({"amenity": "fire_station"}, "fire_station", _BLOCK, 38, 22, 4)
_POLICE = Kind({"amenity": "police"}, "civic", _BLOCK, 34, 22, 4)
_TOWN_HALL = Kind({"amenity": "townhall"}, "civic", _WINGS, 42, 26, 3)
_CHURCH = Kind({"amenity": "place_of_worship"}, "church", _CROSS, 46, 22, 5)
_MARKET = Kind({"amenity": "marketplace"}, "retail", _BLOCK, 26, 16, 13)
_STATION = Kind({}, "train_station", _BLOCK, 80, 18, 5)

# The numbers from 01632 960000 to 960999 are set aside for fiction.
_LANDMARKS = [
    ("Alderwick General Hospital", _HOSPITAL, 150 + 570j, "+44 1632 960100"),
    ("St Luke's Hospital", _HOSPITAL, -420 - 470j, "+44 1632 960200"),
    ("Abbeyfields Ambulance Station", _AMBULANCE, -820 + 340j, "+44 1632 960110"),
    ("Millside Ambulance Station", _AMBULANCE, 570 - 370j, "+44 1632 960210"),
    ("Priory Fire Station", _FIRE, 860 + 400j, "+44 1632 960120"),
    ("Ferry End Fire Station", _FIRE, -680 - 520j, "+44 1632 960220"),
    ("Northgate Police Station", _POLICE, -80 + 480j, "+44 1632 960130"),
    ("Southbank Police Station", _POLICE, -30 - 680j, "+44 1632 960230"),
    ("Town Hall", _TOWN_HALL, 30 + 130j, ""),
    ("Market Hall", _MARKET, -40 - 55j, ""),
    ("St Mary's Church", _CHURCH, -190 + 110j, ""),
    ("All Saints Church", _CHURCH, 400 - 410j, ""),
    ("Alderwick College", _SCHOOL, -70 + 770j, ""),
    ("Ferry End Primary School", _SCHOOL, -850 - 230j, ""),
    ("Station House", _STATION, -70 - 960j, ""),
]


class Plot(NamedTuple):
    street: Street
    gate: complex
    grounds: shapely.Polygon
    building: shapely.Polygon
    kind: Kind
    tags: Tags


def place_landmarks(network: Network) -> list[Plot]:
    plots = []
    for name, kind, near, phone in _LANDMARKS:
        gate = network.nearest(near)
        street, along = network.street_at(gate), network.heading_at(gate)
        inwards = unit(along * 1j * ((near - gate) / along).imag)
        front = gate + inwards * (street.half_width_m + 3)
        margin_m = kind.margin_m
        grounds = _facing(
            _BLOCK, front, inwards, kind.width_m + 2 * margin_m, kind.depth_m + 2 * margin_m
        )
        door = front + inwards * margin_m
        building = _facing(kind.floor_plan, door, inwards, kind.width_m, kind.depth_m)
        tags = {**kind.tags, "name": name} | ({"phone": phone} if phone else {})
        plots.append(Plot(street, gate, grounds, building, kind, tags))
    return plots


def draw_landmark(osm: OsmFile, plot: Plot, address: Tags) -> None:
    """Hospitals and schools are mapped as their grounds, the rest as their buildings."""
    building = {"building": plot.kind.building, **address}
    if plot.kind is _HOSPITAL or plot.kind is _SCHOOL:
        osm.area(plot.grounds, plot.tags)
        osm.area(plot.building, building)
    else:
        osm.area(plot.building, building | plot.tags)


def _facing(
    floor_plan: Spots, front: complex, inwards: complex, width_m: float, depth_m: float
) -> shapely.Polygon:
    scaled = (floor_plan.real - 0.5) * width_m + 1j * floor_plan.imag * depth_m
    return polygon(front + scaled * inwards / 1j)
