import contextlib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from roads.errors import BadPlace
from roads.places.gazetteer import AmbiguousPlace, Gazetteer
from tests.roads.places.sketch import Sketch, is_at

SPELLINGS = {
    (20, 10): [
        *("12 High Street", "high st 12", "HIGH STREET, 12", "No. 12, High St.", "12 Hgih Stret"),
        *("12 High", "12 Stryd Fawr", "Flat 3, 12 High Street", "12 High St Easton EA1 2BC"),
    ],
    (30, 10): ["12a High Street", "12 A High Street", "High Street 12-A", "High Street 12/A"],
    (40, 10): ["20-24 High Street", "22 High Street"],
    (50, 10): ["33 High Street"],
    (9010, 10): ["10 High St, Weston", "10 high st we98zz", "10 High St WE9", "10 High St Westno"],
    (110, 2100): ["12 NW 5th Ave", "12 N.W. Fifth Avenue", "12 5th Avenue NW", "12 5th Ave"],
    (50, 3010): [
        "R. Sao Joao 45",
        "rua s. joão, nº 45",
        "Rua Direita 45",
        "São João 45",
        "Rau de Sao Joao 45",
    ],
    (0, 4000): ["ул. Академика Королева, д. 9, корп. 2", "Москва, Академика Королёва ул 9к2"],
    (0, 4200): ["Новоостанкинская 3-я ул., 5a"],
    (0, 5000): ["Hauptstr. 8", "haupt strasse 8"],
    (0, 6000): ["Vinohradska 1367/67", "Vinohradská 67", "Vinohradská 1367"],
    (0, 7000): ["Lhota 21"],
    (50, 7000): ["Lhota ev. 21"],
    (200, 0): [
        *(f"High St{joiner}Mill Ln" for joiner in (" & ", " and ", "/", " at ", " x ", " @ ")),
        *("corner of Mill Lane and High Street", "mill & high", "Mill Lane & High St, Easton"),
    ],
    (100, 2000): ["5th & Burnside", "NW Burnsde St / NW 5th"],
    (100, 3000): ["Av. Dr. Antunes Guimaraes e R. de Sao Joao"],
    (100, 600): ["Saint Johns Rd", "st john's"],
    (750, 750): ["belle vue park", "Bellevue Park", "the Belle Vue Park"],
    (300, 20): ["marks and spencer"],
    (50, 8000): ["marlow cl"],
}


def candidates(gazetteer, text):
    with pytest.raises(AmbiguousPlace) as caught:
        gazetteer.resolve(text)
    assert caught.value.candidates[0].label in str(caught.value)
    return [place.label for place in caught.value.candidates]


@pytest.mark.parametrize(("text", "spot"), [(t, s) for s in SPELLINGS for t in SPELLINGS[s]])
def test_a_place_is_found_however_it_is_written(town, text, spot):
    assert is_at(town.resolve(text), *spot)
    assert town.search(text)[0] == town.resolve(text)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("10 High Street", ["10 High Street, Easton", "10 High Street, Weston"]),
        ("High Street", ["High Street, Easton", "High Street, Weston"]),
        ("Tesco", ["Tesco, near Mill Lane", "Tesco, near Quay Side"]),
        ("Victoria", ["Victoria Avenue", "Victoria Road"]),
        ("7 Victoria", ["7 Victoria Road", "Victoria Avenue"]),
        ("Marlo Close", ["Marlon Close", "Marlow Close"]),
    ],
)
def test_several_fits_give_candidates(town, text, expected):
    assert candidates(town, text) == expected


@pytest.mark.parametrize(
    ("text", "offered"),
    [
        ("14 High Street", "12 High Street, Easton"),
        ("12b High Street", "12a High Street, Easton"),
        ("21 High Street", "20-24 High Street, Easton"),
        ("5 Mill Lane", "Mill Lane"),
        ("3 Marlow Close", "Marlow Close"),
        ("12 High Street, Weston", "10 High Street, Weston"),
        ("12 High Street, Gotham", "12 High Street, Easton"),
        ("Hill Lane", "Mill Lane"),
        ("Mill Road", "Mill Lane"),
        ("SW 5th Avenue", "Northwest 5th Avenue"),
        ("Belle Vue", "Belle Vue Park"),
    ],
)
def test_a_doubtful_fit_is_offered_but_not_chosen(town, text, offered):
    assert offered in candidates(town, text)


@pytest.mark.parametrize("text", ["NW 6th Avenue", "12 NW 15th Ave", "Sixth Ave & Burnside", "5"])
def test_a_number_is_never_corrected(town, text):
    with pytest.raises(BadPlace):
        town.resolve(text)


def test_a_postcode_is_not_mistaken_for_a_missing_house_nor_the_reverse():
    sketch = Sketch()
    sketch.street("Rua Nova", (0, 0), (100, 0))
    sketch.house("1", "Rua Velha", 0, 50, addr__postcode="4430-123")
    assert sketch.gazetteer().resolve("Rua Nova, 4430-123").kind == "street"
    assert candidates(sketch.gazetteer(), "Rua Nova, 4430") == ["Rua Nova"]


def test_streets_that_do_not_meet_are_suggested_singly(town):
    with pytest.raises(BadPlace, match=r"not found.*High Street.*Railway Bridge"):
        town.resolve("High Street & Railway Bridge")


def test_a_far_miss_is_not_found_but_suggests_something(town):
    with pytest.raises(BadPlace, match=r"not found.*Victoria Avenue"):
        town.resolve("Viktoorija Avenue")


@pytest.mark.parametrize(
    ("text", "problem"), [("", "empty"), (" ,\0? ", "empty"), ("a " * 500_000, "too long")], ids=len
)
def test_unusable_text_is_refused(town, text, problem):
    with pytest.raises(BadPlace, match=problem):
        town.resolve(text)
    assert town.search(text) == []


@pytest.mark.parametrize(
    ("prefix", "first"),
    [
        ("bel", "Belle Vue Park"),
        ("12 hig", "12 High Street, Easton"),
        ("high st & mi", "High Street & Mill Lane"),
        ("guimar", "Avenida Doutor Antunes Guimarães"),
    ],
)
def test_search_completes_a_prefix(town, prefix, first):
    assert [place.label for place in town.search(prefix, limit=1)] == [first]


def test_every_label_resolves_to_its_place(town, town_places):
    assert [town.resolve(place.label.upper()) for place in town_places] == town_places


def test_a_map_without_places_finds_nothing():
    with pytest.raises(BadPlace, match="not found"):
        Gazetteer([]).resolve("12 High Street")


@given(st.text() | st.lists(st.sampled_from(["12", "high", "st", "&", ",", "²"])).map(" ".join))
def test_any_text_gets_a_place_or_a_refusal(town, text):
    assert len(town.search(text, limit=3)) <= 3
    with contextlib.suppress(BadPlace):
        town.resolve(text)


@given(st.integers(0, 40), st.integers(0, 10), st.sampled_from(["", "a", "x", "hh"]))
def test_no_typo_leads_to_another_house(town, number, position, slip):
    shared = dict.fromkeys((20, 22, 24), "20-24") | dict.fromkeys((31, 33), "31;33")
    street = "High Street"[:position] + slip + "High Street"[position + 1 :]
    with contextlib.suppress(BadPlace):
        found = town.resolve(f"{street}, {number}")
        assert found.numbers[0] == shared.get(number, str(number))
