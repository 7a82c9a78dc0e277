import asyncio
import os
import shutil
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from edge.roadside.driver import Call, Refused, Unreachable
from edge.roadside.ntcip import messages
from edge.roadside.ntcip.credentials import Credentials
from edge.roadside.ntcip.phases import light_of
from tests.edge.street import V2C, request, until

ASC, SCP = "1.3.6.1.4.1.1206.4.2.1", "1.3.6.1.4.1.1206.4.2.11.2"
V3 = {"version": "3", "user": "kerb", "auth_password": "s3cret-auth"}
SECRET = {"privacy_password": "s3cret-privacy"}
AS_USER = "-v3 -u kerb -A s3cret-auth"
SIGN_INS = {
    "v1": (Credentials("1", "s3cret-community"), "-v1 -c s3cret-community"),
    "v2c": (V2C, "-v2c -c s3cret-community"),
    "MD5": (Credentials(**V3, auth="MD5"), f"{AS_USER} -l authNoPriv -a MD5"),
    **{
        f"{auth} {privacy}": (
            Credentials(**V3, **SECRET, auth=auth, privacy=privacy),
            f"{AS_USER} -l authPriv -a {auth} -x {privacy} -X s3cret-privacy",
        )
        for auth, privacy in (("SHA", "DES"), ("SHA-256", "AES"), ("SHA", "AES-256"))
    },
}


@pytest.fixture
def net_snmp(kerb, tmp_path):
    if not shutil.which("snmpget"):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("net-snmp is not installed")

    async def run(tool, sign_in, *arguments, fails=False):
        host, port = kerb.cables["J2"].cabinet
        own = {"MIBS": "", "SNMPCONFPATH": str(tmp_path), "SNMP_PERSISTENT_DIR": str(tmp_path)}
        process = await asyncio.create_subprocess_exec(
            *(tool, "-Oqv", *sign_in.split(), f"{host}:{port}", *arguments),
            stdout=asyncio.subprocess.PIPE,
            stderr=asyncio.subprocess.PIPE,
            env=os.environ | own,
        )
        said, errors = await process.communicate()
        assert bool(process.returncode) == fails, errors
        return (errors if fails else said).decode().strip()

    return run


@pytest.mark.parametrize("name", SIGN_INS)
async def test_net_snmp_sees_the_agents_call_and_the_agent_releases_net_snmps(kerb, net_snmp, name):
    credentials, sign_in = SIGN_INS[name]
    cabinet = await kerb.cabinet("ntcip1202", credentials=credentials)
    await net_snmp("snmpset", sign_in, f"{ASC}.6.3.1.2.1", "i", "1")
    assert cabinet.wanted == [1]
    async with kerb.drivers() as drivers:
        assert await drivers["C-J2"].examine() == []
        await drivers["C-J2"].hold([Call(request("r1", "N"), "2", 10, 10)])
        await until(lambda: cabinet.lamps.light(2) == "green")
        oids = f"{ASC}.6.3.1.2.1", f"{ASC}.6.3.1.2.2", f"{ASC}.6.2.1.16.2", f"{ASC}.1.4.1.4.1"
        assert (await net_snmp("snmpget", sign_in, *oids)).split() == ["0", "1", "6", "2"]
        assert (await drivers["C-J2"].observe()).lights == {1: "red", 2: "green"}


async def test_net_snmp_can_follow_and_cancel_the_agents_priority_request(kerb, net_snmp):
    cabinet, sign_in = await kerb.cabinet("ntcip1211"), SIGN_INS["v2c"][1]
    key = "01" + "4131" + "00" * 15 + "01" + "03" + "02"
    async with kerb.drivers() as drivers:
        await drivers["C-J2"].hold([Call(request("r1", "N", urgency=3), "2", 20, 300)])
        assert cabinet.requests[bytes.fromhex(key)].times.hex() == "00140131"
        await net_snmp("snmpset", sign_in, f"{SCP}.5.0", "x", key)
        await net_snmp("snmpset", sign_in, f"{SCP}.3.0", "x", key)
        buffer = await net_snmp("snmpget", sign_in, f"{SCP}.4.0")
        assert bytes.fromhex(buffer.strip('"')).hex() == f"{key}0800"
        assert (await drivers["C-J2"].observe()).progress["r1"].detail == "closedCanceled"
    assert "wrongLength" in await net_snmp("snmpset", sign_in, f"{SCP}.1.0", "x", key, fails=True)
    assert (await net_snmp("snmpbulkwalk", sign_in, f"{ASC}.6.2.1.11")).split() == ["6000"] * 4


@pytest.mark.parametrize(
    ("right", "wrong"),
    [
        (V2C, Credentials("2c", "s3cret-other")),
        (Credentials(**V3), Credentials(**V3 | {"auth_password": "s3cret-other"})),
    ],
)
async def test_a_wrong_secret_fails_without_being_shown(kerb, right, wrong):
    await kerb.cabinet("ntcip1202", credentials=right)
    [controller] = kerb.controllers
    kerb.controllers = [replace(controller, link=replace(controller.link, credentials=wrong))]
    async with kerb.drivers() as drivers:
        with pytest.raises(Unreachable) as failure:
            await drivers["C-J2"].examine()
    assert "s3cret" not in f"{failure.value} {kerb.controllers}"


@pytest.mark.parametrize(
    ("north", "flash", "defect"),
    [
        (9, 2, "it has 4 pre-empts, so no 9"),
        (3, 2, "pre-empt 3 gives green to phases [3], but J2 N is phase 2"),
        (2, 6, "it is flashing by order of its conflict monitor"),
    ],
)
async def test_a_controller_that_does_not_fit_the_table_is_found_out(kerb, north, flash, defect):
    (await kerb.cabinet("ntcip1202", north=north)).flash_status = flash
    async with kerb.drivers() as drivers:
        assert await drivers["C-J2"].examine() == [defect]


async def test_a_release_that_is_refused_does_not_keep_the_others_on(kerb):
    cabinet = await kerb.cabinet("ntcip1202", north=0)
    cabinet.called_at_s[1] = 0
    async with kerb.drivers() as drivers:
        with pytest.raises(Refused, match="noCreation"):
            await drivers["C-J2"].hold([])
    assert cabinet.wanted == []


@given(
    st.integers(1, 255), st.text(), st.integers(1, 4), st.floats(-1e9, 1e9), st.floats(-1e9, 1e9)
)
def test_any_request_is_25_bytes_with_its_times_in_range(number, vehicle, urgency, eta_s, gone_s):
    key = messages.key(number, vehicle, urgency, 7)
    message = messages.request(key, eta_s, gone_s)
    assert (len(message), message[0], message[18:21]) == (25, number, bytes([1, urgency, 7]))
    assert 1 <= int.from_bytes(message[21:23]) <= int.from_bytes(message[23:])


@given(st.binary(min_size=20, max_size=25))
def test_any_status_buffer_is_read_or_refused(buffer):
    if len(buffer) in (22, 23):
        assert bool(messages.progress(buffer[:21], buffer)) == (2 <= buffer[21] <= 15)
    else:
        with pytest.raises(Refused):
            messages.progress(bytes(21), buffer)


def test_a_status_is_matched_to_its_request_whatever_the_padding():
    key = messages.key(5, "A1", 1, 2)
    assert messages.progress(key, b"\5" + b"A1".rjust(17) + b"\1\1\2\4").outcome == "granted"
    assert messages.progress(key, b"\6" + key[1:] + b"\4") is None


def test_a_phase_is_a_bit_of_its_group():
    masks = {"red": 0b1000_0100, "yellow": 0b0100, "green": 0b0001}
    assert [light_of(phase, masks) for phase in (9, 10, 11, 16)] == ["green", None, None, "red"]
