import contextlib
import random

import pytest

from roads.errors import BadPlace
from roads.geo import distance_m
from roads.osm.extract import read_extract
from roads.places.gazetteer import Gazetteer
from roads.places.osm import read_places


@pytest.fixture(scope="module", params=["moscow.osm.gz", "portland.osm.pbf", "newport-uk.osm.pbf"])
def city(request, data_file):
    places = read_places(read_extract(data_file(f"maps/{request.param}")))
    return places, Gazetteer(places)


def test_every_label_resolves_to_its_place(city):
    places, gazetteer = city
    assert [gazetteer.resolve(place.label) for place in places] == places


def test_swapped_letters_are_mostly_forgiven_and_never_mislead(city):
    places, gazetteer = city
    chance = random.Random(1)
    right = 0
    for place in chance.sample(places, 300):
        name = place.names[0]
        i = chance.choice([i for i in range(len(name)) if name[i : i + 2].isalpha()] or [len(name)])
        name = name[:i] + name[i : i + 2][::-1] + name[i + 2 :]
        text = " & ".join((name, *place.cross_names[:1])) + "".join(f", {n}" for n in place.numbers)
        with contextlib.suppress(BadPlace):
            assert distance_m(gazetteer.resolve(text).point, place.point) < 80, text
            right += 1
    assert right > 210
