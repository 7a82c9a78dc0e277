"""The sealed channel, without a bus."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bus.channel import FRESH_FOR_S, BadFrame, Initiator, Responder
from bus.confinement import Corner
from bus.signing import SigningKey

NOW = 1_800_000_000.0
CENTRE, A1, A2 = (SigningKey.generate() for _ in range(3))


def hello(key=A1, name="A1", now=NOW):
    return Initiator(Corner("town", "vehicle", name), key, CENTRE.public_key(), now)


def centre_for(key=A1, name="A1"):
    return Responder(Corner("town", "vehicle", name), key.public_key(), CENTRE)


def sessions(key=A1, name="A1"):
    initiator = hello(key, name)
    welcome, centre = centre_for(key, name).accept(initiator.hello, NOW)
    return initiator.finish(welcome), centre


def flaw(attempt, *arguments):
    with pytest.raises(BadFrame) as caught:
        attempt(*arguments)
    return caught.value.flaw


def each_byte_changed(frame):
    return (frame[:i] + bytes([frame[i] ^ 1]) + frame[i + 1 :] for i in range(len(frame)))


def test_each_end_reads_the_other_and_no_one_else_can():
    vehicle, centre = sessions()
    frame = vehicle.seal(b"chest pain", NOW)
    assert b"chest" not in frame
    assert centre.open(frame, NOW) == b"chest pain"
    assert vehicle.open(centre.seal(b"go", NOW), NOW) == b"go"


def test_replayed_overtaken_and_stale_messages_are_refused():
    vehicle, centre = sessions()
    first, second, third = (vehicle.seal(b"x", NOW) for _ in range(3))
    centre.open(second, NOW)
    assert flaw(centre.open, second, NOW) == flaw(centre.open, first, NOW) == "replayed"
    assert flaw(centre.open, third, NOW + FRESH_FOR_S + 1) == "stale"
    assert flaw(centre.open, third, NOW - FRESH_FOR_S - 1) == "stale"


def test_any_changed_byte_is_refused_and_spoils_nothing():
    vehicle, centre = sessions()
    frame = vehicle.seal(b"on scene", NOW)
    for changed in each_byte_changed(frame):
        flaw(centre.open, changed, NOW)
    assert centre.open(frame, NOW) == b"on scene"


def test_messages_of_another_vehicle_session_or_direction_are_refused():
    _, centre = sessions()
    assert flaw(centre.open, sessions(A2, "A2")[0].seal(b"x", NOW), NOW) == "under other keys"
    assert flaw(centre.open, sessions()[0].seal(b"x", NOW), NOW) == "under other keys"
    assert flaw(centre.open, centre.seal(b"x", NOW), NOW) == "altered"


def test_the_centre_welcomes_only_a_fresh_hello_of_that_vehicle():
    centre, good = centre_for(), hello().hello
    assert flaw(centre.accept, hello(key=A2).hello, NOW) == "forged"
    assert flaw(centre.accept, hello(name="A2").hello, NOW) == "forged"
    assert flaw(centre.accept, good, NOW + FRESH_FOR_S + 1) == "stale"
    for changed in each_byte_changed(good):
        flaw(centre.accept, changed, NOW)
    centre.accept(good, NOW)
    assert flaw(centre.accept, good, NOW) == "replayed"


def test_a_vehicle_takes_only_the_centres_welcome_to_this_hello():
    initiator = hello()
    welcome, _ = centre_for().accept(initiator.hello, NOW)
    assert flaw(hello().finish, welcome) == "forged"
    assert flaw(initiator.finish, welcome[:34] + A2.sign(welcome[:34])) == "forged"
    for changed in each_byte_changed(welcome):
        flaw(initiator.finish, changed)


@given(st.sampled_from([b"", b"H1", b"W1", b"S1"]), st.binary(max_size=120))
def test_noise_is_refused(start, noise):
    flaw(sessions()[1].open, start + noise, NOW)
    flaw(centre_for().accept, start + noise, NOW)
    flaw(hello().finish, start + noise)
