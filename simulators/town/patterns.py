"""The ways in which a quarter can be built, each after the fashion of its time."""

from typing import NamedTuple


class Housing(NamedTuple):
    building: str
    width_m: tuple[float, float]
    depth_m: tuple[float, float]
    spacing_m: float
    front_garden_m: float


class Pattern(NamedTuple):
    gap_m: float  # the least distance between two streets that run side by side
    block_m: float  # the distance between side turnings
    bend: float  # how far a street may swing from straight, in radians
    dead_ends: float  # the share of streets that stop short although they could go through
    one_ways: float
    housing: Housing
    suffixes: tuple[str, ...]


MEDIEVAL = Pattern(
    gap_m=42,
    block_m=52,
    bend=0.45,
    dead_ends=0,
    one_ways=0.45,
    housing=Housing("retail", (10, 19), (11, 18), spacing_m=0.5, front_garden_m=0),
    suffixes=("Lane", "Street", "Row"),
)
TERRACES = Pattern(
    gap_m=54,
    block_m=68,
    bend=0,
    dead_ends=0,
    one_ways=0,
    housing=Housing("terrace", (18, 28), (11, 12), spacing_m=1.5, front_garden_m=2),
    suffixes=("Street", "Terrace", "Road"),
)
VILLAS = Pattern(
    gap_m=66,
    block_m=90,
    bend=0.25,
    dead_ends=0.1,
    one_ways=0,
    housing=Housing("house", (12, 18), (10, 14), spacing_m=8, front_garden_m=5),
    suffixes=("Avenue", "Road", "Grove"),
)
GARDEN_SUBURB = Pattern(
    gap_m=66,
    block_m=95,
    bend=0.55,
    dead_ends=0.25,
    one_ways=0,
    housing=Housing("house", (11, 16), (9, 12), spacing_m=9, front_garden_m=5),
    suffixes=("Drive", "Crescent", "Rise"),
)
WORKS = Pattern(
    gap_m=105,
    block_m=130,
    bend=0,
    dead_ends=0,
    one_ways=0,
    housing=Housing("industrial", (32, 62), (26, 42), spacing_m=10, front_garden_m=6),
    suffixes=("Way", "Road"),
)
