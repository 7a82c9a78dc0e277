import pytest

from greentunnel.textfiles import decode

TOLD = [
    ("cp1252", "São João, Conceição, Rua nº 5, 41°09'N"),
    ("cp1252", "Hôpital Ampère – Crèche"),
    ("cp1252", "Muñoz, Almería"),
    ("cp1252", "København, Næstved"),
    ("cp1252", "St Mary’s, £5, “Straße”"),
    ("cp1252", "Müller, Peña, São Bento, Ødegård"),
    ("cp1250", "Szpital Śląski, Białystok"),
    ("cp1250", "Plzeň, Třebíč"),
    ("cp1250", "Győr, Petőfi Kórház"),
    ("cp1250", "Bucureşti, Piaţa Română"),
    ("cp1251", "Скорая помощь №3"),
    ("cp1251", "Лікарня, Київ"),
    ("cp1253", "Νοσοκομείο Αθηνών"),
    ("cp1254", "Kadıköy İtfaiyesi, Şişli"),
    ("cp1257", "Šiaulių ligoninė"),
    ("cp1257", "Rīgas slimnīca, Ķekava, Cēsis"),
    ("cp1255", "בית חולים שערי צדק ירושלים"),
    ("cp1256", "مستشفى القاهرة"),
    ("cp874", "โรงพยาบาลศิริราช, สถานีดับเพลิง"),
    ("cp932", "救急車"),
    ("gbk", "北京市急救中心, 协和医院, 消防站"),
]


@pytest.mark.parametrize(("page", "names"), TOLD)
def test_a_code_page_is_told_from_a_few_names(page, names):
    text, doubt = decode(f"id,name\r\n1,{names}".encode(page))
    assert text == f"id,name\n1,{names}"
    assert page in doubt


@pytest.mark.parametrize(
    ("data", "read", "cause"),
    [
        ("Süd\n".encode() + b"Caf\xe9 Th\xe9 \xe9", "Süd\nCaf� Th� �", "a byte that is not UTF-8"),
        ("Скорая\n".encode() + b"\xff", "Скорая\n�", "a byte that is not UTF-8"),
        (b"North\nSo\x81\x81uth", "North\nSo��uth", "nor a word in a Windows code page"),
        ("North\nKöln".encode("cp850"), "North\nK�ln", "nor a word in a Windows code page"),
    ],
)
def test_stray_bytes_do_not_make_a_file_a_code_page(data, read, cause):
    text, doubt = decode(data)
    assert (text, doubt.startswith("line 2"), cause in doubt) == (read, True, True), doubt
