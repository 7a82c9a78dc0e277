import io
import re
import zipfile
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from greentunnel.errors import BadInput
from greentunnel.tables import places, read_table
from greentunnel.tables.pairs import ends_of, read_pairs
from greentunnel.tables.reading import Hints, content_of, parse_table
from tests.greentunnel.tables.saving import geojson, xlsx

CLEAN = "id,name,lat,lon\n007,Süd,48.2,-11.5\n"
HEADER = ["id", "name", "lat", "lon"]


@pytest.fixture
def read(tmp_path):
    def read(data, most_rows=100, **hints):
        (path := tmp_path / "table").write_bytes(data.encode() if isinstance(data, str) else data)
        others = ["name", *places.USUAL_NAMES]
        return read_table(path, ["id"], others, hints=Hints(**hints), most_rows=most_rows)

    return read


def padded(sheet):
    sheet["A4"].number_format = "000"


SAVED = {
    "mark": CLEAN.encode("utf-8-sig"),
    "utf-16 with tabs": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-be"),
    "code page": CLEAN.encode("cp1252"),
    "old mac": CLEAN.replace("\n", "\r"),
    "german": "Fuhrpark, 2030;;;\n;;;\nID;Name;Lat;Lon\n\n007;Süd;48,2;-11,5\n;;;",
    "sep": "sep=^\n" + CLEAN.replace(",", "^"),
    "spaces": ' Id , "Name" ,Latitude (°), LNG\n\u200b007\xa0, "Su\u0308d" , 48.2 ,−11.5 ',
    "kept as text": CLEAN.replace("007", '="007"'),
    "joined files": CLEAN.partition("\n")[0] + "\n" + CLEAN,
    "bracketed title": "[Draft]\n" + CLEAN,
    "pasted": f"```csv\n{CLEAN}```".replace("Süd", "Süd\0"),
    "one column": "id,name,Lat/Lon\n007,Süd,\"48°12'N, 11°30'W\"",
    "wkt": "WKT,id,name\nPOINT (-11.5 48.2),007,Süd",
    "xlsx": xlsx([["Our fleet"], [], HEADER, [7, " Süd", 48.2, "-11,5"]], padded, Notes=[["x"]]),
    "geojson": geojson(("Point", [-11.5, 48.2, 500], {"ID": "007", "name": "Süd"})),
}


@pytest.mark.parametrize("how", SAVED)
def test_a_table_reads_the_same_however_it_was_saved(read, how):
    [row] = read(SAVED[how])
    assert (row.text("id"), row.text("name")) == ("007", "Süd")
    assert places.optional_point(row) == (48.2, -11.5)


def test_a_code_page_is_owned_up_to_and_can_be_overruled(read):
    polish = "id,name\n1,Łódź\n2,Kraków".encode("cp1250")
    assert "cp1250, in which line 2 has 'Łódź'" in read(polish).notes[0]
    told = read(polish, encoding="cp1252")
    assert (told.rows[0].text("name"), told.notes) == ("£ódŸ", [])
    with pytest.raises(BadInput, match="unknown encoding 'base64'"):
        read(polish, encoding="base64")


def test_a_name_that_two_code_pages_spell_differently_is_a_bad_cell(read):
    table = read("id,name\n1,Köprü\n2,Aydın".encode("cp1254"))
    assert re.match("line 3 is not UTF-8, .*'Aydın' in cp1254.*give --encoding", table.notes[0])
    assert table.rows[0].text("name") == "Köprü"
    with pytest.raises(BadInput, match="name has an unreadable letter"):
        table.rows[1].text("name")


def test_one_stray_byte_spoils_only_its_own_cell(read):
    table = read(CLEAN.encode() + b"8,Caf\xe9")
    assert table.rows[0].text("name") == "Süd"
    assert table.notes == ["line 3 has a byte that is not UTF-8"]
    with pytest.raises(BadInput, match="unreadable letter"):
        table.rows[1].text("name")


def test_columns_that_are_not_read_are_named(read):
    assert read("id,nmae,lat,lon,location,,\n1,a,2,3,Depot,,x").notes == [
        "columns that are not read: nmae, location, unnamed_column_7; is nmae meant to be name?"
    ]


def test_a_workbook_is_read_as_it_is_shown(read):
    def style(sheet):
        sheet["A2"].number_format, sheet["A3"].number_format = '"A"00\\-00', "0.00"
        sheet.merge_cells("B2:B3")

    rows = [HEADER, [104, "North"], [7.0], [8], [9, "=B2"], [10, "#REF!"]]
    *plain, uncomputed, broken = read(xlsx(rows, style))
    shown = [(row.text("id"), row.text("name")) for row in plain]
    assert shown == [("A01-04", "North"), ("7", "North"), ("8", "")]
    assert uncomputed.where == "sheet 'Fleet', row 5"
    assert "B5 has no saved result" in uncomputed.fault
    with pytest.raises(BadInput, match="name is #REF!"):
        broken.text("name")


def test_one_of_several_sheets_is_chosen_by_name(read):
    book = xlsx([HEADER, ["new"]], Old=[HEADER, ["old"]])
    with pytest.raises(BadInput, match=r"\(Fleet, Old\): give --sheet"):
        read(book)
    assert read(book, sheet="old").rows[0].text("id") == "old"


def zipped(name, data):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(name, data)
    return file.getvalue()


REFUSED = {
    "is empty": lambda: "\n \n",
    "needs a header row with the column id; it has nr, name": lambda: "Nr;Name\n1;a",
    "the column lat twice": lambda: "id,lat,LAT\n1,2,3",
    "more than 100 rows": lambda: "id\n" + "1\n" * 101,
    "more than 16,384 columns": lambda: "id" + "," * 17_000,
    "larger than the limit of 50 MB": lambda: bytes(50_000_001),
    "unpacks to more than 50 MB": lambda: zipped("xl/sheet.xml", bytes(50_000_001)),
    "not a readable xlsx": lambda: xlsx([HEADER])[:-40],
    r"an \.ods file": lambda: zipped("content.xml", ""),
    r"an old \.xls": lambda: b"\xd0\xcf\x11\xe0\xa1\xb1",
    "not a table of text": lambda: b"\x89PNG\r\n\x1a\n\0\0\0",
    "not JSON": lambda: "[" * 100_000,
    "in EPSG:27700": lambda: geojson(crs={"properties": {"name": "EPSG:27700"}}),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_a_file_that_cannot_be_used_says_why(read, cause):
    with pytest.raises(BadInput, match=cause):
        read(REFUSED[cause]())


@pytest.mark.parametrize(
    "data",
    [
        b"1.5;2;3;4",
        b"From,To,FromLat,From Longitude,lat_to,dest lng\nhome,work,1.5,2,3,4",
        b'origin,destination\n"1.5, 2",3N 4E',
        xlsx([["from_lat", "from_lon", "to_lat", "to_lon"], [1.5, 2, 3, 4]]),
        geojson(("LineString", [[2, 1.5], [4, 3]], None)),
    ],
    ids=["bare", "spelled", "paired", "xlsx", "geojson"],
)
def test_route_pairs_come_in_any_form(tmp_path, data):
    (tmp_path / "pairs").write_bytes(data)
    assert list(map(ends_of, read_pairs(tmp_path / "pairs", Hints()))) == [((1.5, 2), (3, 4))]


PIECES = [
    *b'id lat geometry , ; " \n \r { } [ ] : 1 . POINT( ) \xe9 \xff\xfe sep='.split(b" "),
    b" ",
]


@settings(derandomize=True, deadline=None, max_examples=300)
@given(st.lists(st.sampled_from(PIECES), max_size=30).map(b"".join), st.booleans())
def test_any_bytes_give_rows_or_a_refusal(data, headed):
    with suppress(BadInput):
        content, _ = content_of(b"id;geometry\n" * headed + data, None)
        table = parse_table(content, lambda names: "id" in names)
        for row in table:
            assert row.cells.keys() <= set(table.names)
            places.optional_point(row)
