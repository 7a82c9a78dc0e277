"""Everything in an OpenStreetMap extract that can be searched for."""

from roads.osm.extract import Extract
from roads.osm.shapes import Shapes
from roads.places.addresses import read_addresses
from roads.places.corners import read_corners
from roads.places.labels import labelled
from roads.places.landmarks import read_landmarks
from roads.places.localities import with_localities
from roads.places.place import Place
from roads.places.streets import Streets


def read_places(extract: Extract) -> list[Place]:
    """The same extract always gives the same list."""
    shapes = Shapes(extract)
    streets = Streets(shapes)
    places = [
        *streets.places(),
        *read_landmarks(shapes, streets),
        *read_addresses(shapes, streets),
        *read_corners(shapes, streets.stretches),
    ]
    return labelled(with_localities(places, shapes), streets.neighbour)
