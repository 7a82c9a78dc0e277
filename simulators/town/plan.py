"""The parts of the town that never change, in metres east and north of the market cross."""

from typing import NamedTuple

from roads.geo import Point
from roads.osm.extract import Tags
from simulators.town import patterns
from simulators.town.curves import parse

NAME = "Alderwick"
ORIGIN = Point(52.35, -1.0)


class Road(NamedTuple):
    name: str
    highway: str
    through: list[complex]
    bridges: tuple[str, ...] = ()


class Quarter(NamedTuple):
    name: str
    centre: complex
    pattern: patterns.Pattern
    axis: complex | None = None  # the heading of its grid, if it has one


class Green(NamedTuple):
    tags: Tags
    outline: list[complex]


def _path(text: str) -> list[complex]:
    """Reads `east,north` pairs and the names of junctions."""
    return [JUNCTIONS[word] if word in JUNCTIONS else parse(word)[0] for word in text.split()]


# Roads meet only here, so that they share the very same spot.
JUNCTIONS = {
    "market": 0j,
    "westgate": -370 + 150j,
    "northgate": -50 + 370j,
    "eastgate": 310 + 200j,
    "west-quay": -350 - 60j,
    "town-quay": 10 - 245j,
    "east-quay": 345 - 25j,
    "shambles": 150 + 75j,
    "fish-steps": 200 - 190j,
    "abbey": -700 + 290j,
    "highfield": -470 + 570j,
    "college": -30 + 630j,
    "elms": 390 + 590j,
    "priory": 700 + 370j,
    "tanners": -570 - 310j,
    "bridgefoot": -10 - 490j,
    "mill": 550 - 230j,
    "ring-w": -1090 + 270j,
    "ring-nw": -800 + 720j,
    "ring-n": -110 + 900j,
    "ring-ne": 640 + 830j,
    "ring-e": 1120 + 340j,
    "ring-wharf": 1000 - 240j,
    "ring-se": 810 - 560j,
    "ring-s": 70 - 830j,
    "ring-sw": -700 - 690j,
    "ring-ferry": -1040 - 300j,
}
ROUNDABOUT = ("Coronation Circus", JUNCTIONS["ring-n"])
# The junction, the road that the turn is from, the road it is into, and who is excepted.
BANNED_RIGHT_TURNS = [
    (JUNCTIONS["bridgefoot"], "Southbank Road", "Station Road", "emergency"),
    (JUNCTIONS["college"], "Queens Avenue", "North Road", ""),
    (JUNCTIONS["priory"], "Queens Avenue", "Priory Road", ""),
]

RIVER_NAME = "River Alder"
RIVER = _path(
    "-1750,170 -1430,-20 -1080,-30 -770,50 -500,-70 -260,-280 40,-335 310,-220 530,20 800,90"
    " 1070,-50 1330,-170 1560,-90 1750,-130"
)
RAILWAY = _path("-1750,-800 -1000,-940 -100,-985 600,-950 1200,-800 1750,-560")
STATION = -70 - 985j

ROADS = [
    Road(
        "Western Way",
        "primary",
        _path("ring-sw -920,-520 ring-ferry -1085,-30 ring-w -1000,530 ring-nw"),
        ("Jubilee Bridge",),
    ),
    Road("Northern Way", "primary", _path("ring-nw -480,880 ring-n 270,890 ring-ne")),
    Road(
        "Eastern Way",
        "primary",
        _path("ring-ne 960,650 ring-e 1120,120 ring-wharf ring-se"),
        ("Kingfisher Bridge",),
    ),
    Road("Southern Way", "primary", _path("ring-se 480,-770 ring-s -350,-810 ring-sw")),
    Road("Abbey Road", "secondary", _path("westgate abbey ring-w -1380,330 -1700,520")),
    Road("North Road", "secondary", _path("northgate college ring-n -150,1100 -290,1330")),
    Road("Priory Road", "secondary", _path("eastgate 490,310 priory ring-e 1400,380 1700,520")),
    Road(
        "Station Road",
        "secondary",
        _path("town-quay bridgefoot 20,-660 ring-s 110,-1050 60,-1300"),
        ("Old Bridge",),
    ),
    Road(
        "Mill Road",
        "secondary",
        _path("east-quay mill 660,-410 ring-se 1080,-700 1230,-950 1450,-1200"),
        ("Mill Bridge",),
    ),
    Road("Castle Walls", "secondary", _path("west-quay westgate -260,320 northgate")),
    Road("Friars Walls", "secondary", _path("northgate 170,340 eastgate 325,80 east-quay")),
    Road("The Quay", "secondary", _path("west-quay -200,-200 town-quay fish-steps east-quay")),
    Road(
        "Southbank Road",
        "secondary",
        _path(
            "ring-ferry -800,-250 tanners -310,-450 bridgefoot 310,-420 mill 760,-170 ring-wharf"
        ),
    ),
    Road(
        "Queens Avenue",
        "tertiary",
        _path("abbey -620,450 highfield -260,620 college elms 600,510 priory"),
    ),
    Road("Beacon Hill", "tertiary", _path("highfield -640,620 ring-nw -1020,930 -1350,1100")),
    Road("Windmill Road", "tertiary", _path("elms 500,720 ring-ne 760,1030 1020,1250")),
    Road("Tannery Road", "tertiary", _path("tanners -610,-500 ring-sw -860,-920 -940,-1250")),
    Road("High Street", "tertiary", _path("town-quay -15,-120 market -5,190 northgate")),
    Road("Westgate", "residential", _path("westgate -250,90 -120,55 market")),
    Road("Eastgate", "residential", _path("market shambles 230,150 eastgate")),
    Road("The Shambles", "pedestrian", _path("shambles 165,-20 160,-110 fish-steps")),
]

# Each starts and ends on the nearest road. Without them the outskirts would be all dead ends.
LANES = {
    "Ferry Lane": "-1075,-150 -930,-115 -760,-60 -560,-160 -330,-355 -170,-400 -5,-410",
    "Wharfside": "490,-160 600,-50 790,0 930,-40 1060,-130",
    "Station Approach": "-480,-785 -440,-880 -300,-920 -70,-930 90,-930",
    "Gasworks Lane": "90,-930 350,-920 560,-880 720,-790 700,-650",
    "Ferry End Loop": "-1075,-150 -1230,-190 -1290,-400 -1170,-650 -960,-790 -790,-820",
    "Beacon Drive": "-1320,310 -1330,480 -1270,680 -1130,810 -960,880",
    "Northcote Drive": "-135,1040 60,1100 330,1110 560,1040 700,940",
    "Windmill Drive": "900,700 1010,830 1170,790 1290,600 1310,365",
    "Water Lane": "720,370 820,240 950,150 1110,130",
    "Enterprise Way": "1060,-130 1230,-270 1370,-420 1300,-590 1080,-700",
}

QUARTERS = [
    Quarter("Old Town", -130 + 150j, patterns.MEDIEVAL),
    Quarter("Fishgate", 210 - 90j, patterns.MEDIEVAL),
    Quarter("Abbeyfields", -740 + 400j, patterns.VILLAS),
    Quarter("Highfield", -250 + 690j, patterns.TERRACES, 0.97 + 0.243j),
    Quarter("College Park", 250 + 740j, patterns.TERRACES, 0.995 - 0.1j),
    Quarter("Priory Green", 760 + 420j, patterns.VILLAS),
    Quarter("Beacon Rise", -1130 + 680j, patterns.GARDEN_SUBURB),
    Quarter("Windmill Hill", 1080 + 720j, patterns.GARDEN_SUBURB),
    Quarter("Northcote", 200 + 1100j, patterns.GARDEN_SUBURB),
    Quarter("Ferry End", -900 - 440j, patterns.GARDEN_SUBURB),
    Quarter("Southbank", -280 - 620j, patterns.TERRACES, 0.985 - 0.174j),
    Quarter("Millside", 430 - 520j, patterns.TERRACES, 0.906 + 0.423j),
    Quarter("Wharf Industrial Estate", 1150 - 520j, patterns.WORKS, 0.866 - 0.5j),
]
TOWN_LIMIT = _path(
    "-1420,200 -1440,600 -1150,930 -800,980 -420,1020 0,1200 500,1180 950,1080 1330,760 1450,300"
    " 1330,-100 1520,-450 1250,-780 600,-960 -100,-1000 -800,-960 -1250,-740 -1400,-330 -1420,200"
)

GREENS = [
    Green(
        {"leisure": "park", "name": "Abbey Gardens"},
        _path("-400,110 -560,205 -700,262 -850,255 -870,80 -740,85 -520,-10 -385,-70"),
    ),
    Green(
        {"leisure": "park", "name": "Priory Meadows"},
        _path("345,190 500,290 680,335 730,260 790,150 520,60 385,-20 350,80"),
    ),
    Green(
        {"leisure": "park", "name": "Victoria Park"},
        _path("40,-520 200,-490 290,-660 70,-730"),
    ),
    Green(
        {"leisure": "park", "name": "Highfield Common"},
        _path("-455,600 -270,645 -310,800 -520,760"),
    ),
    Green(
        {"landuse": "cemetery", "name": "St Anne's Cemetery"},
        _path("690,830 850,750 940,900 780,1000"),
    ),
    Green(
        {"natural": "wood", "name": "Beacon Wood"},
        _path(
            "-770,790 -490,920 -330,950 -230,1120 -330,1290 -470,1190 -600,1300 -760,1270 -800,1140"
            " -1000,1230 -1150,1080"
        ),
    ),
    Green(
        {"natural": "wood", "name": "Heron Copse"},
        _path("1160,110 1130,-20 1340,-110 1560,-30 1490,70 1570,200 1400,270 1320,150"),
    ),
]
PONDS = {
    "Abbey Pond": _path("-760,170 -700,200 -620,165 -560,110 -610,85 -680,135 -760,170"),
    "Boating Lake": _path("120,-580 180,-555 215,-610 170,-650 125,-635 120,-580"),
}


def quarter_at(spot: complex) -> Quarter:
    return min(QUARTERS, key=lambda quarter: abs(quarter.centre - spot))
