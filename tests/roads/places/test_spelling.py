import pytest
from hypothesis import given
from hypothesis import strategies as st

from roads.places.spelling import fold, is_slip


@pytest.mark.parametrize(
    ("text", "folded"),
    [
        ("  St. João’s-Road ", "st joaos road"),
        ("Straße", "strasse"),
        ("Łódź Ørsted İzmir", "lodz orsted izmir"),
        ("Звёздный", "звездныи"),
        ("A&B", "a and b"),
        ("１２ ٣", "12 3"),
    ],
)
def test_fold_ignores_case_accents_and_punctuation(text, folded):
    assert fold(text) == folded


@given(st.text())
def test_folding_twice_changes_nothing(text):
    assert fold(fold(text)) == fold(text)


@pytest.mark.parametrize("pair", ["mian main", "mainn main", "markt market", "burnsode burnside"])
def test_a_small_typo_is_a_slip(pair):
    assert is_slip(*pair.split())


@pytest.mark.parametrize("pair", ["hill mill", "rhone rhine", "112th 121th", "xiiii xiii"])
def test_another_name_or_number_is_no_slip(pair):
    assert not is_slip(*pair.split())
