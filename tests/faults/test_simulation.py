import pytest

from greentunnel import leader
from tests.faults.simulation import FAULTS, simulate


def test_the_promises_hold_through_every_fault():
    met = simulate(range(60))
    wanted = *FAULTS, "fenced", "mended", "priority_requested", "emergency_raised", "mission_ended"
    assert [name for name in wanted if not met[name]] == []


def test_it_would_notice_a_centre_that_decides_a_repeat_again(monkeypatch):
    async def never_seen(*_):
        return None

    monkeypatch.setattr(leader.decisions, "earlier_record", never_seen)
    with pytest.raises(AssertionError, match=r"(?s)doubled.*Seed \d+ fails"):
        simulate(range(200))
