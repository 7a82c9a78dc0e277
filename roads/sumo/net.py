"""Reads a SUMO `.net.xml`, gzipped or not, into plain data. Shapes are in the network's metres."""

import gzip
import math
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from pathlib import Path
from typing import IO, NamedTuple
from xml.etree import ElementTree

from roads.errors import BadMap
from roads.geo import Plane, Point

Shape = list[tuple[float, float]]

# A network without a projection has to be somewhere, and fixes at 0,0 are refused.
_NOWHERE = Plane.around(Point(0.5, 0.5))


class Lane(NamedTuple):
    id: str
    speed_mps: float
    length_m: float
    shape: Shape
    open: bool  # To emergency vehicles.


class Road(NamedTuple):
    """One direction of a street, from one junction to the stop line of the next."""

    id: str
    name: str
    kind: str
    start: str
    end: str
    lanes: list[Lane]


class Link(NamedTuple):
    """From a lane into a lane, across a junction."""

    source: str
    target: str
    source_lane: Lane
    target_lane: Lane
    inner: list[Lane]
    controller: str | None
    signal: int  # Its place in the controller's state.


class Crossing(NamedTuple):
    """A junction's right-of-way table. Entry `i` is for `links[i]`, and names links by place."""

    id: str
    x: float
    y: float
    links: list[Link]
    foes: list[frozenset[int]]
    yields_to: list[frozenset[int]]


@dataclass(frozen=True)
class Net:
    roads: dict[str, Road]
    links: list[Link]
    crossings: dict[str, Crossing]
    projection: str
    offset: tuple[float, float]

    def point(self, x: float, y: float) -> Point:
        point = self._unproject(x - self.offset[0], y - self.offset[1])
        if not all(map(math.isfinite, point)):
            raise BadMap(f"the SUMO network's projection has no place for {x:g},{y:g}")
        return point

    @cached_property
    def _unproject(self) -> Callable[[float, float], Point]:
        if not self.projection.startswith("+"):
            return _NOWHERE.point
        try:
            from pyproj import Proj
            from pyproj.exceptions import ProjError
        except ImportError as error:
            raise BadMap("a SUMO network needs the extra: pip install '.[sumo]'") from error
        try:
            projection = Proj(self.projection)
        except ProjError as error:
            raise BadMap(f"the SUMO network's projection cannot be used: {error}") from error
        return lambda x, y: Point(*projection(x, y, inverse=True)[::-1])


def open_xml(path: Path) -> IO[bytes] | gzip.GzipFile:
    with path.open("rb") as file:
        packed = file.read(2) == b"\x1f\x8b"
    return gzip.open(path) if packed else path.open("rb")


def is_net(path: Path) -> bool:
    """Anything unreadable is left for the OpenStreetMap importer to explain."""
    try:
        with open_xml(path) as file:
            return bool(next(ElementTree.iterparse(file, ["start"]))[1].tag == "net")
    except (OSError, EOFError, LookupError, ValueError, zlib.error, ElementTree.ParseError):
        return False


def read_net(path: Path) -> Net:
    try:
        with open_xml(path) as file:
            return _read(ElementTree.parse(file).getroot())
    except (OSError, EOFError, ValueError, zlib.error, ElementTree.ParseError) as error:
        raise BadMap(f"{path} is damaged or is not a SUMO network: {error}") from error
    except LookupError as error:
        raise BadMap(f"{path} is not a whole SUMO network: it lacks {error}") from error


def _read(root: ElementTree.Element) -> Net:
    lanes = {lane.attrib["id"]: _lane(lane) for lane in root.iter("lane")}
    roads = {
        edge.attrib["id"]: Road(
            edge.attrib["id"],
            edge.get("name", ""),
            edge.get("type", ""),
            edge.attrib["from"],
            edge.attrib["to"],
            [lanes[lane.attrib["id"]] for lane in edge.iter("lane")],
        )
        for edge in root.iter("edge")
        if edge.get("function", "normal") == "normal"
    }
    connections = [connection.attrib for connection in root.iter("connection")]
    # A turn that waits inside the junction has a second inner lane after the first.
    onward = {f"{c['from']}_{c['fromLane']}": c.get("via") for c in connections}
    links = []
    for c in connections:
        if c["from"] in roads and c["to"] in roads:
            inner, via = [], c.get("via")
            while via and lanes[via] not in inner:
                inner.append(lanes[via])
                via = onward.get(via)
            ends = lanes[f"{c['from']}_{c['fromLane']}"], lanes[f"{c['to']}_{c['toLane']}"]
            signal = int(c.get("linkIndex", -1))
            controller = c.get("tl") if signal >= 0 else None
            links.append(Link(c["from"], c["to"], *ends, inner, controller, signal))
    leaving: dict[str, list[Link]] = {}
    for link in links:
        leaving.setdefault(link.source_lane.id, []).append(link)
    junctions = (j for j in root.iter("junction") if j.get("type") != "internal")
    location = next(iter(root.iter("location")), ElementTree.Element("")).attrib
    [offset] = _shape(location.get("netOffset", "0,0"))
    crossings = {junction.attrib["id"]: _crossing(junction, leaving) for junction in junctions}
    return Net(roads, links, crossings, location.get("projParameter", "!"), offset)


def _crossing(junction: ElementTree.Element, leaving: dict[str, list[Link]]) -> Crossing:
    """SUMO numbers a junction's links by incoming lane, and writes the first as the last digit."""
    links = [
        link for lane in junction.get("incLanes", "").split() for link in leaving.get(lane, ())
    ]
    rows = {int(request.attrib["index"]): request.attrib for request in junction.iter("request")}

    def table(column: str) -> list[frozenset[int]]:
        digits = (rows.get(index, {}).get(column, "")[::-1] for index in range(len(links)))
        return [frozenset(i for i, d in enumerate(row[: len(links)]) if d == "1") for row in digits]

    x, y = float(junction.attrib["x"]), float(junction.attrib["y"])
    return Crossing(junction.attrib["id"], x, y, links, table("foes"), table("response"))


def _lane(lane: ElementTree.Element) -> Lane:
    ours = {"emergency", "all"}
    allowed = ours.intersection(lane.get("allow", "all").split())
    is_open = bool(allowed) and ours.isdisjoint(lane.get("disallow", "").split())
    speed_mps, length_m = float(lane.attrib["speed"]), float(lane.attrib["length"])
    name, shape = lane.attrib["id"], _shape(lane.attrib["shape"])
    if not all(map(math.isfinite, chain((speed_mps, length_m), *shape))):
        raise ValueError(f"the lane {name} has a number that is not finite")
    if not shape and not name.startswith(":"):  # One within a junction can do without.
        raise ValueError(f"the lane {name} has no shape")
    return Lane(name, speed_mps, length_m, shape, is_open)


def _shape(text: str) -> Shape:
    return [(float(x), float(y)) for x, y, *_ in (pair.split(",") for pair in text.split())]
