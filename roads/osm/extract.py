"""Reads an OpenStreetMap file, in any of its forms, into plain data."""

import bz2
import gzip
import shutil
import sys
import tempfile
import zlib
from array import array
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
import osmium

from roads.errors import BadMap
from roads.geo import Flags, Floats, Ints, Point
from roads.osm.pbf import check_strings

Tags = dict[str, str]


class Node(NamedTuple):
    id: int
    tags: Tags
    point: Point


class Way(NamedTuple):
    id: int
    tags: Tags
    nodes: Sequence[int]


class Member(NamedTuple):
    kind: str  # "n", "w" or "r"
    ref: int
    role: str


class Relation(NamedTuple):
    id: int
    tags: Tags
    members: list[Member]


@dataclass(frozen=True)
class Extract:
    """Tagged nodes, all ways and all relations, each in order of id, and where every node is.

    The order of the file does not matter, and ids may be negative, as editors save them.
    """

    nodes: dict[int, Node]
    ways: dict[int, Way]
    relations: dict[int, Relation]
    node_ids: Ints
    lat: Floats
    lon: Floats

    def find(self, node_ids: Sequence[int] | Ints) -> tuple[Ints, Flags]:
        """Each node's index into `lat` and `lon`, and whether the extract holds it at all."""
        wanted = np.asarray(node_ids, dtype=np.int64)
        index = self.node_ids.searchsorted(wanted).clip(max=len(self.node_ids) - 1)
        return index, self.node_ids[index] == wanted

    def points(self, node_ids: Sequence[int]) -> list[Point]:
        """The places of those nodes that the extract holds."""
        index, found = self.find(node_ids)
        return list(map(Point, self.lat[index[found]].tolist(), self.lon[index[found]].tolist()))


def read_extract(path: Path) -> Extract:
    try:
        with _unpacked(path) as plain:
            if (form := _format_of(plain)) == "pbf":
                check_strings(plain)
            extract = _read(osmium.io.File(str(plain), form))
    except (
        RuntimeError,
        ValueError,
        OSError,
        EOFError,
        zlib.error,
        osmium.InvalidLocationError,
    ) as error:
        raise BadMap(f"{path} is damaged or is not an OpenStreetMap file: {error}") from error
    if not len(extract.node_ids):
        raise BadMap(f"{path} holds no roads: it has no nodes at all")
    return extract


def _head(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(32)


@contextmanager
def _unpacked(path: Path) -> Iterator[Path]:
    """Goes by the first bytes, since downloads are often renamed or unpacked on the way."""
    head = _head(path)
    if not head.startswith((b"\x1f\x8b", b"BZh")):
        yield path.resolve()
        return
    with tempfile.TemporaryDirectory() as folder:
        plain = Path(folder) / "extract"
        packed = bz2.open(path) if head.startswith(b"BZh") else gzip.open(path)  # noqa: SIM115
        with packed, plain.open("wb") as file:
            shutil.copyfileobj(packed, file)
        yield plain


def _format_of(path: Path) -> str:
    head = _head(path)
    if not head:
        raise ValueError("it is empty")
    return "pbf" if b"OSMHeader" in head else "osm"


def _read(file: osmium.io.File) -> Extract:
    nodes: dict[int, Node] = {}
    ways: dict[int, Way] = {}
    relations: dict[int, Relation] = {}
    ids, lats, lons = array("q"), array("d"), array("d")
    for item in osmium.FileProcessor(file):
        if isinstance(item, osmium.osm.Node):
            location = item.location
            if item.visible and location.valid():
                ids.append(item.id)
                lats.append(location.lat)
                lons.append(location.lon)
                if len(item.tags):
                    nodes[item.id] = Node(item.id, _tags(item.tags), Point(lats[-1], lons[-1]))
        elif isinstance(item, osmium.osm.Way) and item.visible:
            ways[item.id] = Way(item.id, _tags(item.tags), array("q", (n.ref for n in item.nodes)))
        elif isinstance(item, osmium.osm.Relation) and item.visible:
            members = [Member(member.type, member.ref, member.role) for member in item.members]
            relations[item.id] = Relation(item.id, _tags(item.tags), members)
    node_ids, first = np.unique(np.array(ids, dtype=np.int64), return_index=True)
    return Extract(
        dict(sorted(nodes.items())),
        dict(sorted(ways.items())),
        dict(sorted(relations.items())),
        node_ids,
        np.array(lats)[first],
        np.array(lons)[first],
    )


def _tags(tags: Iterable[osmium.osm.Tag]) -> Tags:
    return {sys.intern(key): sys.intern(value) for key, value in tags}
