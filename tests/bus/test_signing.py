from datetime import UTC, datetime, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bus import decisions, reader, signing, streams
from bus.reader import Stored
from events.decisions import Decision, Mark
from events.message import Envelope, Tick
from events.signals import PriorityReleased
from events.site import SiteFounded
from greentunnel.access import visiting
from greentunnel.errors import BadInput
from greentunnel.roadside.keys import signing_key, verifying_key

KEY = signing.SigningKey.from_private_bytes(bytes(32))
SIGNED = Stored(7, 0, "a.b", b"data", {signing.HEADER: signing.sign(KEY, 7, "a.b", b"data")})


@pytest.mark.parametrize(
    ("change", "flaw"),
    [
        ({}, None),
        ({"headers": None}, "unsigned"),
        ({"data": b"date"}, "altered"),
        ({"subject": "a.c"}, "altered"),
        ({"sequence": 8}, "replayed"),
        (
            {"sequence": 8, "headers": {signing.HEADER: "8" + SIGNED.headers[signing.HEADER][1:]}},
            "altered",
        ),
    ],
)
def test_a_signature_holds_for_one_message_in_one_place(change, flaw):
    assert signing.flaw(KEY.public_key(), SIGNED._replace(**change)) == flaw


def test_another_key_does_not_verify():
    assert signing.flaw(signing.SigningKey.generate().public_key(), SIGNED) == "altered"


@given(st.text() | st.text().map("7 {}".format))
def test_any_other_header_is_an_alteration(header):
    stored = SIGNED._replace(headers={signing.HEADER: header})
    assert signing.flaw(KEY.public_key(), stored) == "altered"


async def test_priority_events_are_signed_and_can_be_followed_alone_from_a_time(site):
    now = datetime.now(UTC)
    events = SiteFounded("boat"), PriorityReleased("J2", "T1-1", "T1", "passed")
    facts = tuple(Envelope(event, "e", now, "centre") for event in events)
    decision = Decision("d", Envelope(Tick(), "", now, "centre"), Mark(), facts, None)
    async with visiting(site) as bus:
        await streams.ensure_streams(bus, 30, 1)
        for after in (0, 3):
            await decisions.append(bus, decision, after, "1.0", KEY)
        stream, subjects = streams.events_stream(bus), ["site.events.priority_released.*"]
        async with reader.follow(bus, stream, now - timedelta(minutes=1), subjects) as messages:
            taken = []
            while len(taken) < messages.backlog:
                taken += await messages.take()
        async with reader.follow(bus, stream, datetime.now(UTC), subjects) as later:
            assert later.backlog == 0
    assert [(s.sequence, signing.flaw(KEY.public_key(), s)) for s in taken] == [
        (3, None),
        (6, None),
    ]


def test_a_sites_key_is_made_once_and_its_public_half_is_enough_to_verify(site):
    public = verifying_key(site)
    assert signing_key(site).public_key() == public
    assert (site.keys / "priority.key").stat().st_mode & 0o077 == 0
    (site.keys / "priority.key").write_text("damaged")
    assert verifying_key(site) == public
    with pytest.raises(BadInput, match=r"priority\.key is damaged"):
        signing_key(site)
