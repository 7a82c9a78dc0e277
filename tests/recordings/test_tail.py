import pytest

from greentunnel import BadInput
from greentunnel.recordings.tail import Line, Sieve

ASKED = Line("e1", None, "priority_requested", "I1", ["A1"], ["J7"], "", None)


def sieve(types=(), incidents=(), vehicles=(), junctions=()):
    return Sieve(types, incidents, vehicles, junctions)


@pytest.mark.parametrize(
    ("filters", "passes"),
    [
        ({}, True),
        ({"types": ["tunnel_*", "priority_*"], "vehicles": ["A2", "A1"]}, True),
        ({"incidents": ["I1"], "junctions": ["J7"]}, True),
        ({"types": ["priority_released"]}, False),
        ({"incidents": ["I10"]}, False),
        ({"incidents": ["I1"], "vehicles": ["A2"]}, False),
        ({"junctions": ["J8"]}, False),
    ],
)
def test_a_line_has_to_pass_every_filter(filters, passes):
    assert sieve(**filters).passes(ASKED) == passes


@pytest.mark.parametrize(
    ("kind", "cause"),
    [("priority", "no type is like 'priority'"), ("position_fix", "add --telemetry")],
)
def test_a_type_that_could_never_show_is_refused(kind, cause):
    with pytest.raises(BadInput, match=cause):
        sieve([kind]).check(telemetry=False)
