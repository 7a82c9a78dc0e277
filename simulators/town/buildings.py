"""Lines the streets with buildings and gives each an address."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from random import Random
from typing import NamedTuple

import numpy as np
import shapely

from roads.osm.extract import Tags
from simulators.town import plan
from simulators.town.curves import unit
from simulators.town.landmarks import Plot, draw_landmark
from simulators.town.network import Network, Street
from simulators.town.osm_file import OsmFile

_WALL_GAP_M = 0.1  # more than the file's rounding of coordinates can close
_PREMISES = [
    ("pub", "The Three Herons", 60 - 220j),
    ("pub", "The Railway Arms", 40 - 780j),
    ("pub", "The Jolly Miller", 520 + 720j),
    ("cafe", "The Copper Kettle", 150 - 40j),
    ("restaurant", "The Old Granary", -220 - 150j),
    ("pharmacy", "Westgate Pharmacy", -280 + 80j),
    ("library", "Alderwick Library", -30 + 270j),
    ("post_office", "Eastgate Post Office", 100 + 20j),
    ("theatre", "Corn Exchange Theatre", 230 + 180j),
    ("cinema", "The Regal", -120 - 520j),
    ("doctors", "Highfield Surgery", -520 + 520j),
]


class House(NamedTuple):
    street: Street
    side: int  # 1 on the left, -1 on the right
    gate: complex
    corners: list[complex]
    building: str


def draw_buildings(
    osm: OsmFile, network: Network, land: shapely.Geometry, plots: Sequence[Plot], random: Random
) -> None:
    wanted = [
        house
        for street in network.streets
        if not street.is_roundabout
        for side in (1, -1)
        for house in _row(street, side, random)
    ]
    houses = _those_that_fit(wanted, network, land)
    gates = np.array([house.gate for house in houses])
    premises = {
        int(np.abs(gates - near).argmin()): {"amenity": amenity, "name": name}
        for amenity, name, near in _PREMISES
    }
    # A landmark takes the number after that of its nearest neighbour on the street.
    after = defaultdict(list)
    for plot in plots:
        on_street = np.array([house.street is plot.street for house in houses])
        after[int(np.where(on_street, np.abs(gates - plot.gate), np.inf).argmin())].append(plot)

    numbered: Counter[tuple[str, int]] = Counter()
    for index, house in enumerate(houses):
        tags = {"building": house.building, **_next_address(numbered, house)}
        osm.way(np.array([*house.corners, house.corners[0]]), tags | premises.get(index, {}))
        for plot in after.get(index, ()):
            draw_landmark(osm, plot, _next_address(numbered, house))


def _next_address(numbered: Counter[tuple[str, int]], house: House) -> Tags:
    """Odd numbers are on the left and even ones on the right."""
    row = house.street.name, house.side
    numbered[row] += 1
    number = 2 * numbered[row] - (house.side == 1)
    return {"addr:housenumber": str(number), "addr:street": house.street.name}


def _row(street: Street, side: int, random: Random) -> Iterator[House]:
    spots: list[complex] = street.spots.tolist()
    step_m = street.line.length / (len(spots) - 1)

    def spot_at(distance_m: float) -> complex:
        index, share = divmod(distance_m / step_m, 1)
        return spots[int(index)] * (1 - share) + spots[int(index) + 1] * share

    length_m, start_m = street.line.length, 9.0
    while start_m < length_m:
        housing = plan.quarter_at(spot_at(start_m)).pattern.housing
        end_m = start_m + random.uniform(*housing.width_m)
        if end_m >= length_m:
            return
        first, last = spot_at(start_m), spot_at(end_m)
        inwards = unit(last - first) * 1j * side
        front = inwards * (street.half_width_m + housing.front_garden_m + 1)
        back = front + inwards * random.uniform(*housing.depth_m)
        corners = [first + front, last + front, last + back, first + back]
        yield House(street, side, (first + last) / 2, corners, housing.building)
        start_m = end_m + housing.spacing_m


def _those_that_fit(wanted: list[House], network: Network, land: shapely.Geometry) -> list[House]:
    """Where two would overlap the earlier is built, which gives a corner to the older street."""
    corners = np.array([house.corners for house in wanted])
    shapes = np.asarray(shapely.polygons(np.stack([corners.real, corners.imag], axis=-1)))
    tree = shapely.STRtree(shapes)
    fits = shapely.contains(land, shapes)
    roadways = [street.line.buffer(street.half_width_m, quad_segs=3) for street in network.streets]
    fits[tree.query(roadways, predicate="intersects")[1]] = False
    for earlier, later in tree.query(shapes, "dwithin", _WALL_GAP_M).T.tolist():
        if earlier < later and fits[earlier]:
            fits[later] = False
    return [house for house, fit in zip(wanted, fits, strict=True) if fit]
