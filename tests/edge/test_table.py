import csv

import pytest
from msgspec.structs import replace

from edge.roadside.table import Endpoint, Entry, NtcipLink, RsmpLink
from greentunnel.errors import BadInput
from greentunnel.roadside.check import against_map
from greentunnel.roadside.draft import draft
from greentunnel.roadside.secrets import TEMPLATE, read_secrets
from greentunnel.roadside.table import read_controllers
from tests.edge.street import V2C

HEADER = "junction,approach,controller,protocol,address,input,phase,credentials,component,format"
FIRST = "J2,W,C1,ntcip1202,127.0.0.1,3,2"


@pytest.fixture
def read(tmp_path):
    def read(*rows, header=HEADER):
        (tmp_path / "table.csv").write_text("\n".join([header, *rows]))
        return read_controllers(tmp_path / "table.csv", {"default": V2C})

    return read


def test_a_controller_is_described_once_and_may_serve_several_junctions(read):
    table = read(
        "J2,W,C1,NTCIP 1202,[::1]:501,3,2",
        "J3,E,C1,,,3.0",
        "J3,N",
        "J4,W,C2,rsmp,RN+SI0001,KK+AG9998=001SG002,1,,TC",
        "J4,N,C2,,,inputid = 07",
    )
    ntcip, rsmp = table.controllers
    assert ntcip.link == NtcipLink("ntcip1202", Endpoint("::1", 501), V2C)
    assert ntcip.entries == (Entry("J2", "W", "3", 2), Entry("J3", "E", "3"))
    assert rsmp.link == RsmpLink("RN+SI0001", "TC")
    assert [e.input for e in rsmp.entries] == ["signalGroupId=KK+AG9998=001SG002", "inputId=7"]
    assert table.lines["J3", "N"] == 4


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("J2,W,C1,,,4", "J2 W is already on line 2"),
        ("J2,N,,,,4", "controller is empty"),
        ("J2,N,C1,,,", "input is empty"),
        ("J2,N,C1,,,256", "input is '256', not a whole number"),
        ("J2,N,C1,,,4,two", "phase is 'two', not a number"),
        ("J2,N,C1,rsmp,,4", "protocol differs from line 2"),
        ("J2,N,C2,scoot,127.0.0.2,4", "protocol is 'scoot'"),
        ("J2,N,C2,ntcip1211,127.0.0.1:161,4", "C2 has the address of C1"),
        ("J2,N,C2,ntcip1211,127.0.0.1:0,4", "the port 0"),
        ("J2,N,C2,ntcip1211,s3cret@127.0.0.2,4", "address must be an IP address"),
        ("J2,N,C2,ntcip1211,127.0.0.2,4,,s3cret", "keys/snmp.toml has no section"),
        ("J2,N,C2,rsmp,SIM1,SG1", "component is empty"),
        ("J2,N,C2,rsmp,SIM1,4,,,TC", "input 4 could be"),
        ("J2,N,C2,rsmp,SIM1,approachId=17,,,TC", "approachId must be"),
        ("J2,N,,,,,,,,2", "it has format 2"),
        ("J2,N,,,,,,,,1,more", "it has more cells"),
    ],
)
def test_an_error_names_its_line_and_cause(read, row, cause):
    with pytest.raises(BadInput, match=f"table.csv, line 3: {cause}") as error:
        read(FIRST, row)
    assert "s3cret" not in str(error.value)


def test_a_secret_in_the_table_is_refused(read):
    with pytest.raises(BadInput, match="line 2: the snmp_community belongs in"):
        read(f"{FIRST},,,,s3cret", header=f"{HEADER},SNMP community")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('[a]\nversion = 3\nuser = "u"\nauth_password = "s3cret"', "length >= 8"),
        ('[a]\nversion = "v3"\ncommunity = "s3cret"', "needs a user"),
        ('[a]\nversion = "2c"\ncommunity = s3cret', "line 3"),
        ('community = "s3cret"', "in a section"),
        ("format = 2", "format 2"),
    ],
)
def test_an_error_in_the_secrets_does_not_show_them(tmp_path, text, cause):
    (tmp_path / "snmp.toml").write_text(text)
    with pytest.raises(BadInput, match=cause) as error:
        read_secrets(tmp_path / "snmp.toml")
    assert "s3cret" not in str(error.value)


def test_the_examples_in_the_secrets_template_are_valid(tmp_path):
    examples = TEMPLATE.partition("\n")[2].replace("# ", "").replace("...", "long enough")
    (tmp_path / "snmp.toml").write_text(examples)
    assert list(read_secrets(tmp_path / "snmp.toml")) == ["default", "north"]


def test_a_draft_holds_no_formula_and_reads_back(tmp_path, grid_city):
    junction = replace(grid_city.junctions[0], id="-12", name='\t=HYPERLINK("x");@SUM(1)')
    path = tmp_path / "draft.csv"
    path.write_bytes(draft([junction]))
    row = next(csv.DictReader(path.read_text("utf-8-sig").splitlines()))
    assert (row["junction"], row["name"]) == ("'-12", "' =HYPERLINK(\"x\");'@SUM(1)")
    assert list(read_controllers(path, {}).lines) == [("-12", way) for way in "WEN"]


def test_the_table_is_compared_with_the_map(read, grid_city):
    table = read(FIRST, "J2,E", "J2,S", "J9,W")
    assert [f"{a}: {p[:32]}" for a, p in against_map(table, grid_city.junction)] == [
        "line 4: J2 has no approach S, only W, E,",
        "line 5: the map has no signalised juncti",
        "J2: approach N has no row; if it has",
    ]
