"""A controller that answers nonsense is reported as failing, and is usable once it stops."""

import asyncio
import os
import random

import pytest
from pyasn1.codec.ber import decoder, encoder
from pysnmp.proto import rfc1902, rfc1905
from pysnmp.proto.api import v2c
from structlog.testing import capture_logs

from edge.roadside.driver import Call, ControllerError, Timing
from edge.roadside.ntcip.credentials import Credentials
from tests.edge.street import V2C, request

DEPTH = int(os.environ.get("GREENTUNNEL_FUZZ_DEPTH", "1"))
SEED = int(os.environ.get("GREENTUNNEL_FUZZ_SEED", "0"))
V3 = Credentials("3", user="kerb", auth_password="s3cret-auth", privacy_password="s3cret-privacy")
BREAKING = b"\xa0\x12\x04\x10s3cret-community"
VALUES = [
    *map(rfc1902.Integer, (0, -1, 9, 256, 2**31 - 1, -(2**31))),
    *map(rfc1902.OctetString, (b"", b"\xff" * 22, bytes(23), bytes(range(256)) * 4)),
    rfc1902.Counter64(2**64 - 1),
    rfc1902.Gauge32(2**32 - 1),
    rfc1902.IpAddress("127.0.0.1"),
    rfc1902.ObjectName("1.3.6"),
    rfc1902.Opaque(b"\x9f"),
    rfc1902.Null(""),
    rfc1905.noSuchInstance,
    rfc1905.endOfMibView,
]


def with_odd_content(answer, chance):
    """Well formed, so that it gets past the library to our own code."""
    message, _ = decoder.decode(answer, asn1Spec=v2c.Message())
    pdu = v2c.apiMessage.get_pdu(message)
    bindings = v2c.apiPDU.get_varbinds(pdu)
    at = chance.randrange(len(bindings))
    match chance.randrange(6):
        case 0:
            v2c.apiPDU.set_error_status(pdu, chance.choice([1, 2, 5, 18, 19, 200, -1]))
            v2c.apiPDU.set_error_index(pdu, chance.choice([0, 1, 99]))
        case 1:
            bindings = chance.choice([[], bindings * 2, bindings[::-1]])
        case 2:
            bindings[at] = "1.3.6.1.2.1.1.1.0", bindings[at][1]
        case _:
            bindings[at] = bindings[at][0], chance.choice(VALUES)
    v2c.apiPDU.set_varbinds(pdu, bindings)
    return encoder.encode(message)


def with_damaged_bytes(answer, chance):
    at = chance.randrange(len(answer))
    byte = bytes([chance.choice([0, 0x30, 0x80, 0x84, 0xFF, chance.randrange(256)])])
    return answer[:at] + chance.choice([b"", byte + answer[at:], *[byte + answer[at + 1 :]] * 4])


def meddle(cable, change):
    """`change` gives the datagrams that the agent gets in place of an answer."""
    passing = type(cable).datagram_received

    def received(data, sender):
        for each in change(data) if sender == cable.cabinet else [data]:
            passing(cable, each, sender)

    cable.datagram_received = received


@pytest.mark.parametrize(
    ("protocol", "credentials", "spoil"),
    [
        ("ntcip1202", V2C, with_odd_content),
        ("ntcip1211", V2C, with_odd_content),
        ("ntcip1202", Credentials("1", "s3cret-community"), with_damaged_bytes),
        ("ntcip1211", V2C, with_damaged_bytes),
        ("ntcip1202", V3, with_damaged_bytes),
    ],
)
async def test_any_answer_is_used_or_refused(kerb, protocol, credentials, spoil):
    cabinet = await kerb.cabinet(protocol, credentials=credentials)
    chance, escaped, causes = random.Random(SEED), [], []
    asyncio.get_running_loop().set_exception_handler(lambda _, what: escaped.append(what))
    # The sound answer follows the spoilt one, so that few rounds have to wait for a timeout.
    meddle(
        kerb.cables["J2"],
        lambda answer: [spoil(answer, chance), answer] if chance.random() < 0.4 else [answer],
    )
    async with kerb.drivers(Timing(answer_s=0.1)) as drivers:
        driver = drivers["C-J2"]
        for number in range(4 * DEPTH):
            calls = [Call(request(f"r{number // 2}", "N"), "2", 10, 10)]
            for step in (driver.examine, lambda calls=calls: driver.hold(calls), driver.observe):
                try:
                    await step()
                except ControllerError as error:
                    causes.append(str(error))
        meddle(kerb.cables["J2"], lambda answer: [answer])
        async with asyncio.timeout(30):
            while not driver.is_clear:
                await driver.hold([])
        assert await driver.examine() == []
    assert (escaped, cabinet.wanted) == ([], [])
    assert "s3cret" not in " ".join(causes)


async def test_a_message_that_breaks_the_library_is_logged_without_its_bytes(kerb):
    await kerb.cabinet("ntcip1202")
    meddle(kerb.cables["J2"], lambda answer: [BREAKING, answer])
    async with kerb.drivers() as drivers:
        with capture_logs() as logs:
            assert await drivers["C-J2"].examine() == []
    assert {line["event"] for line in logs} == {"An SNMP message is unreadable"}
    assert "s3cret" not in str(logs)
