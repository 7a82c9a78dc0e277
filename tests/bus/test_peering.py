from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bus.attestation import Badge, Distress, Raised, attest, fingerprint
from bus.channel import BadFrame
from bus.peering import Peering
from bus.signing import SigningKey
from events.emergencies import Alarm, Particulars

CENTRE = SigningKey.generate()
ARREST = Raised(Alarm("a1", "crew", "heart"), Particulars("Ana Reis", "stopped", 0))


class Member:
    def __init__(self, name, unit="north", issuer=CENTRE):
        self.key, self.unit = SigningKey.generate(), unit
        self.public = self.key.public_key().public_bytes_raw().hex()
        self.badge = attest(issuer, Badge(name, self.public))
        self.start(1)

    def start(self, number):
        self.end = Peering(self.unit, self.key, CENTRE.public_key(), number)

    def hello(self):
        return self.end.hello(self.badge)

    def hear(self, frame, revoked=()):
        return self.end.open(frame, revoked)


def test_an_emergency_is_read_by_its_peer_and_by_no_one_on_the_way():
    a1, a2, a3 = map(Member, ("A1", "A2", "A3"))
    distress = attest(a1.key, Distress("A1", (ARREST,)))
    frame = a1.end.emergency(a1.badge, distress, a1.hear(a2.hello()).share)
    heard = a2.hear(frame)
    assert (heard.sender, heard.emergency) == ("A1", distress)
    assert a3.hear(frame).emergency is None
    assert not [word for word in (b"Ana Reis", b"stopped", b"heart") if word in frame]


def test_a_vehicle_cannot_raise_an_alarm_as_another():
    a1, a2 = Member("A1"), Member("A2")
    distress = attest(a1.key, Distress("A3", (ARREST,)))
    with pytest.raises(BadFrame, match="forged"):
        a2.hear(a1.end.emergency(a1.badge, distress, a1.hear(a2.hello()).share))


def test_a_badge_has_to_be_the_centres_the_senders_own_and_not_revoked():
    a1, a2, stranger = Member("A1"), Member("A2"), Member("A1", issuer=SigningKey.generate())
    for frame in (stranger.hello(), stranger.end.hello(a1.badge)):
        with pytest.raises(BadFrame, match="forged"):
            a2.hear(frame)
    with pytest.raises(BadFrame):
        a2.hear(a1.hello(), [fingerprint(a1.public)])


def test_repeats_its_own_and_other_units_are_passed_over_but_a_restart_is_not():
    a1, a2 = Member("A1"), Member("A2")
    first, second = a1.hello(), a1.hello()
    assert a2.hear(second)
    others = first, second, a2.hello(), Member("B1", "south").hello()
    assert [a2.hear(frame) for frame in others] == [None] * 4
    a1.start(2)
    assert a2.hear(a1.hello())


@given(st.data())
def test_no_altered_datagram_is_believed(data):
    frame = bytearray(Member("A1").hello())
    frame[data.draw(st.integers(0, len(frame) - 1))] ^= data.draw(st.integers(1, 255))
    for bad in (bytes(frame), b"P1" + data.draw(st.binary())):
        with suppress(BadFrame):
            assert Member("A2").hear(bad) is None
