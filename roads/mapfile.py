"""The compiled map as one file: a zip of NumPy arrays and JSON, the same bytes for the same map.

The log names arcs by number, and a later importer may number them otherwise. So a site keeps this
file, not only the extract that it came from.
"""

import dataclasses
import io
import zipfile
import zlib
from pathlib import Path
from typing import Any

import msgspec
import numpy as np

from roads.citymap import CityMap
from roads.errors import BadMap
from roads.facilities import Facility
from roads.junctions import Junction
from roads.network import Edges, Turns
from roads.places.place import Place
from roads.reach import Reach
from roads.scenery import Feature

FORMAT = 1
SUFFIX = ".gtmap"


class _Version(msgspec.Struct):
    format: int


class _Contents(_Version):
    names: list[str]
    junctions: list[Junction]
    facilities: list[Facility]
    notes: dict[str, int]


def encode_map(city: CityMap) -> bytes:
    contents = _Contents(FORMAT, city.edges.names, city.junctions, city.facilities, city.notes)
    arrays = {"search_order": city.search_order}
    for part in (city.edges, city.turns, city.reach):
        arrays |= {name: getattr(part, name) for name in _array_fields(type(part))}
    members = {
        "map.json": msgspec.json.encode(contents),
        "places.json": msgspec.json.encode(city.places()),
        "scenery.msgpack": msgspec.msgpack.encode(city.scenery()),
    }
    for name, array in arrays.items():
        np.save(buffer := io.BytesIO(), array, allow_pickle=False)
        members[f"{name}.npy"] = buffer.getvalue()
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        for name, data in members.items():
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED, compresslevel=1)
    return packed.getvalue()


def read_map(path: Path) -> CityMap:
    try:
        with zipfile.ZipFile(path) as archive:
            return _decode(archive, path)
    except (OSError, KeyError, ValueError, EOFError, zipfile.BadZipFile, zlib.error) as error:
        raise BadMap(f"the compiled map {path} cannot be read: {error}") from error


def _decode(archive: zipfile.ZipFile, path: Path) -> CityMap:
    def array(name: str) -> Any:
        return np.load(io.BytesIO(archive.read(f"{name}.npy")), allow_pickle=False)

    def arrays(part: type) -> dict[str, Any]:
        return {name: array(name) for name in _array_fields(part)}

    header = archive.read("map.json")
    if (found := msgspec.json.decode(header, type=_Version).format) > FORMAT:
        raise BadMap(f"{path} has map format {found}, and this release reads {FORMAT}: upgrade it")
    contents = msgspec.json.decode(header, type=_Contents)
    places, scenery = archive.read("places.json"), archive.read("scenery.msgpack")
    return CityMap(
        edges=Edges(names=contents.names, **arrays(Edges)),
        turns=Turns(**arrays(Turns)),
        reach=Reach(**arrays(Reach)),
        search_order=array("search_order"),
        junctions=contents.junctions,
        facilities=contents.facilities,
        notes=contents.notes,
        places=lambda: msgspec.json.decode(places, type=list[Place]),
        scenery=lambda: msgspec.msgpack.decode(scenery, type=list[Feature]),
    )


def _array_fields(part: type) -> list[str]:
    return [field.name for field in dataclasses.fields(part) if field.name != "names"]
