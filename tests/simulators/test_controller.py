"""A crossroads. Links 0 and 2 go straight from west and east, 1 and 3 turn, and 4 crosses."""

from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from simulators.controller import LONGEST_HOLD_S, Call, Controller, Phase, Running
from simulators.lights import Conflicts
from simulators.sumo.safety import Shown, check

CONFLICTS = Conflicts(
    foes=[frozenset(foes) for foes in ({3, 4}, {2, 4}, {1, 4}, {0, 4}, {0, 1, 2, 3})],
    yields_to=[frozenset(others) for others in ((), {2}, (), {0}, {0, 1, 2, 3})],
)
STATES = [("GgGgr", 20), ("yyyyr", 3), ("rrrrr", 2), ("rrrrG", 15), ("rrrry", 3), ("rrrrr", 2)]
PROGRAM = dict(enumerate(map(Phase._make, STATES)))
WEST, EAST, NORTH = Call([0, 1]), Call([2, 3]), Call([4])


def run(calls_at, seconds):
    """Plays the program as SUMO would, and records what is shown."""
    controller = Controller(CONFLICTS, PROGRAM, "rrrrr")
    phase, left_s, shown = 0, 20, []
    for second in range(seconds):
        order = controller.advance(calls_at(second), Running(phase, left_s))
        if isinstance(order, str):
            shown.append(Shown(second, "online", order))
        else:
            phase, left_s = order or (phase, left_s)
            if left_s <= 0:
                phase = (phase + 1) % len(PROGRAM)
                left_s = PROGRAM[phase].duration_s
            left_s -= 1
            shown.append(Shown(second, "own", PROGRAM[phase].state))
        controller.lights.show(shown[-1].state)
    return shown


def during(start, end, call):
    return lambda second: {"r": call} if start <= second < end else {}


def spells(shown):
    return [(now.time_s, now.state) for before, now in pairwise(shown) if before.state != now.state]


def test_a_request_passes_through_least_green_yellow_and_all_red_and_so_does_the_way_back():
    assert spells(run(during(2, 20, NORTH), 40)) == [
        (5, "yyyyr"),
        (8, "rrrrr"),
        (10, "rrrrG"),
        (20, "rrrry"),
        (23, "rrrrr"),
        (25, "GgGgr"),
    ]


def test_a_turning_driver_is_not_trapped_when_only_the_other_side_is_wanted():
    assert spells(run(during(10, 30, WEST), 20)) == [(10, "Ggygr"), (13, "Ggrgr"), (15, "GGrgr")]


def test_a_request_for_the_running_green_only_extends_it():
    assert spells(run(during(30, 50, NORTH), 60))[3] == (51, "rrrry")


def test_a_request_that_is_never_dropped_is_cut_off():
    shown = run(during(0, 999, NORTH), 400)
    assert LONGEST_HOLD_S <= sum(each.program == "online" for each in shown) <= LONGEST_HOLD_S + 10


def test_a_late_program_is_brought_back_in_step_a_little_at_a_time():
    controller = Controller(CONFLICTS, PROGRAM, "rrrrr")
    assert [controller.correction_s(0, late_s) for late_s in (0, 2, 15, 40, 45)] == [
        0,
        -2,
        -4,
        4,
        0,
    ]
    assert controller.correction_s(1, 15) == 0


_REQUEST = st.tuples(st.integers(0, 200), st.integers(1, 150), st.sampled_from([WEST, EAST, NORTH]))


@settings(max_examples=300)
@given(st.lists(_REQUEST, max_size=8))
def test_no_run_of_requests_is_unsafe_or_keeps_it_from_its_program(requests):
    def calls_at(second):
        return {str(n): c for n, (at, lasts, c) in enumerate(requests) if at <= second < at + lasts}

    shown = run(calls_at, 400)
    assert list(check("C", shown, CONFLICTS)) == []
    assert shown[-1].program == "own"


@pytest.mark.parametrize(
    ("states", "rule"),
    [
        ({10: "GgGgG"}, "conflicting greens"),
        ({10: "rrrrr"}, "no yellow"),
        ({10: "yyyyr", 11: "rrrrr"}, "short yellow"),
        ({10: "yyyyr", 13: "GgGgr"}, "yellow to green"),
        ({10: "yyyyr", 13: "rrrrG"}, "no all-red"),
        ({10: "yyyyr", 13: "rrrrr", 14: "rrrrG"}, "no all-red"),
        ({10: "yyyyr", 13: "rrrrr", 15: "rrrrG", 17: "rrrry"}, "short green"),
        ({10: "Ggyyr"}, "yellow trap"),
    ],
)
def test_the_checker_can_fail(states, rule):
    for program in ("online", "own"):
        shown = [
            Shown(0, "own", "GgGgr"),
            *(Shown(at, program, state) for at, state in states.items()),
        ]
        found = {(v.rule, v.under_priority) for v in check("C", shown, CONFLICTS)}
        assert (rule, program == "online") in found
