"""The languages of each code page: their letters, and where those hardly ever stand in a name."""

import re
from contextlib import suppress
from functools import cache
from string import ascii_lowercase
from typing import NamedTuple

_VOWELS = "aeiouyàáâãäåæèéêëìíîïòóôõöøùúûüýœăąęěőůűıāēīūėįųơư"
_DOUBLED = r"([b-df-hj-np-tv-z])\1"


class Language(NamedTuple):
    name: str
    letters: frozenset[str]
    odd: re.Pattern[str]  # Is sought in a word in lower case.


def _latin(name: str, letters: str, *odd: str, syllabic: str = "") -> Language:
    """In `odd`, V stands for a vowel and C for any other letter."""
    patterns = " ".join([*odd, f"^[^{_VOWELS}{syllabic}]+$"])
    spelled = patterns.replace("V", f"[{_VOWELS}]").replace("C", f"[^{_VOWELS}]")
    return _script(name, ascii_lowercase + letters, spelled)


def _script(name: str, letters: str, odd: str = "(?!)") -> Language:
    """`odd` is patterns, with spaces between them."""
    return Language(name, frozenset(letters), re.compile("|".join(odd.split())))


def _span(page: str, first: int, last: int, lowest_trail: int = 0) -> str:
    """The characters that a code page has from one code to another."""
    found = []
    for code in range(first, last + 1):
        if code & 0xFF >= lowest_trail:
            with suppress(UnicodeDecodeError):
                found.append(code.to_bytes(1 + (code > 0xFF)).decode(page))
    return "".join(found)


def _western() -> list[Language]:
    return [
        _latin("German", "äöüßé", r"^ß Cß"),
        _latin("Swedish and Finnish", "åäöé", r"[åäö]å å[åäö]"),
        _latin("Danish and Norwegian", "æøåé", r"Vø(?!e|y|$) Væ [æø][aiouæøåé] [^nrl]æ$ [qxz]"),
        _latin(
            "French",
            "àâçèéêëîïôùûœ",
            r"à. (?<!o)ù ù. (?<![^aeoy])è è(?!CC?u?e|s$) [êô](?!C) â(?![bcglmnpt]) î(?![lnt])",
            r"û(?![clmnrt]) ç(?![aouâô]) (?<!V)[ëï] œ(?![ui]) [kw] [âîû].*[âîû]",
        ),
        _latin("Spanish and Irish", "áéíóúüñ", r"ñ(?!V) Cñ [áéíóú].*[áéíóú] [kw]"),
        _latin(
            "Portuguese",
            "áàâãçéêíóôõú",
            r"ã(?![oe]|s?$|zinh) (?<![mhçlvp])ã$ õ(?!e) à. .à ç(?![aouãõáóúâô]) ^ç â(?![mn])",
            r"ô$ ê[aeiou] [kw] [áéíóúâêô].*[áéíóúâêô]",
        ),
        _latin("Italian", "àèéìòù", r"[àèéìòù]. [jkwxy] [aeo][èìòù]"),
        _latin(
            "Catalan",
            "àçèéíïòóúü",
            r"[àèéíòóú].*[àèéíòóú] [aeo][èò] ò$ ^[èò]V [èò][aeou] [kwz] (?<!V)ï ç[^aou]",
        ),
        _latin("Dutch", "ëïéö", r"(?<!V)[ëïö]"),
        _latin(
            "Icelandic",
            "áéíóúýðþæö",
            r"(?<![rfg])(?<!V)ð ð[ek] þ(?!V|[jrv]) Vþ (?<![bmnr])ý ý$ ý[aeiouy] æ$ [cqwz]",
        ),
    ]


def _central() -> list[Language]:
    slavic = rf"[qwx] {_DOUBLED} (?<=.)č(?!V|[klnt]|$) [bfgjpv]č"
    soft = r"[čřšžňďťľ][yý] ^ý Vý [ňďťľ][eiěí]"
    return [
        _latin(
            "Polish",
            "ąćęłńóśźż",
            r"[ńśćź]V ^[ąęń] [aeouy][ąę] [ąę](V|[mn]|s$) łi Cń ó$ [qvx]",
            r"ć[^mw]",
        ),
        _latin(
            "Czech",
            "áčďéěíňóřšťúůýž",
            rf"{slavic} {soft} (?<![bdfmnptv])ě ^ů Vů ůV ^ř(?![aeiíáéu]) (?<!V)ř(?!V) [lnrj]ř [fg]",
            syllabic="rl",
        ),
        _latin(
            "Slovak",
            "áäčďéíĺľňóôŕšťúýž",
            rf"{slavic} {soft} (?<![bmpv])ä ĺ (?<![vtkhs])ŕ [ŕô](?!C)",
            syllabic="rlŕĺ",
        ),
        _latin("Hungarian", "áéíóöőúüű", r"[qwx] [aeiou][őű] ő[aeo]s?$ [őű]C+[aou]"),
        _latin(
            "Croatian and Slovene",
            "čćđšž",
            rf"{slavic} y [^rnaeiou]đ đ(?!V) ć(?![aeiunk]|$) (?<![rlnpv])(?<!V)ć",
            syllabic="r",
        ),
        _latin("Romanian", "ăâîşţ", r"^ă ă[aeoă] [aeo]ă â(?!C|[iu]) (?<!^[rn]e)(?<=.)î [kqwy]"),
    ]


def _baltic() -> list[Language]:
    return [
        _latin(
            "Latvian",
            "āčēģīķļņšūž",
            rf"[qwxy] {_DOUBLED}(?<!ll|mm|nn) [čģķ](?!V) ķ[ao] C[ļņ]$ [āēīū]V [aeio][āēīū] ch",
        ),
        _latin(
            "Lithuanian",
            "ąčęėįšųūž",
            rf"[qwx] {_DOUBLED} (?<!^s)ą(?!ž) ę .į [įųėū]V [aeou][ųėū] iė č(?![iekn]) ų.",
        ),
        _latin("Estonian", "äöõüšž", r"[cqwxyz] õ$ õe[sm]$ V.*C.*õ.$"),
    ]


def _cyrillic() -> list[Language]:
    shared, vowels = "абвгдежзиклмнопрстуфхцчш", "аеёиоуыэюяіїєъ"
    odd = (
        rf"^[ьыъ] [{vowels}][ьы] [^{vowels}]й ^й[^ое] [жшчщ][ыэ] [^{vowels}ь]{{5}} ^є$ "
        rf"^[^{vowels}р]{{3,}}$ [{vowels}]{{4}}"
    )
    own = {
        "Russian and Bulgarian": "ёйщъыьэюя",
        "Ukrainian": "ґєіїйщьюя",
        "Belarusian": "ёійўыьэюя",
        "Serbian and Macedonian": "ђјљњћџѓѕќ",
    }
    return [_script(name, shared + letters, odd) for name, letters in own.items()]


@cache
def languages() -> dict[str, list[Language]]:
    """By code page. Of the Asian ones, only the characters in common use count."""
    accent, tones = "[άέήίόύώΐ]", "\u0300\u0301\u0303\u0309\u0323"
    greek = rf"ς. {accent}.*{accent} ^[^αεηιουωάέήίόύώ]{{3,}}$ .[βγδζθκλμπτφχψ]$ ^ί$ ΰ"
    turkish = (
        r"^ğ Cğ ğ[kt] ç[çs] [qwxj] [aeioöuü]ı ı[aeıioöuü] [eioöuü]C+ı$ [âî] "
        r"Cç$(?<![nlr]ç) ^ç[^aeıioöuü]"
    )
    vietnamese = rf"ă(?![cmnpt{tones}]) (?<!V)[{tones}] .đ [fjwz] [bdklqrsvx]$ ơo ^.{{9}}"
    syllables = rf"V[^{_VOWELS}{tones}]+V"
    arabic = "".join(map(chr, range(0x621, 0x653))) + "پچژگک"
    thai = "^[\u0e30-\u0e3a\u0e45-\u0e4c] [เ-ไ](?![ก-ฮ]) ^.$ [ก-ฮ]{6}"
    japanese = _span("cp932", 0x829F, 0x8396) + _span("cp932", 0x889F, 0x9872) + "ー々"
    return {
        "cp1252": _western(),
        "cp1250": _central(),
        "cp1251": _cyrillic(),
        "cp1253": [_script("Greek", _span("cp1253", 0xDC, 0xFE) + "ΐ", greek)],
        "cp1254": [_latin("Turkish", "çğıöşüâî", turkish)],
        "cp1257": _baltic(),
        "cp1255": [_script("Hebrew", _span("cp1255", 0xD7, 0xFA), "[ךםןףץ][א-ת] ..[כמנצ]$ ^.$")],
        "cp1256": [_script("Arabic", arabic, "[ةى]. ^[ةىئؤء]")],
        "cp1258": [_latin("Vietnamese", "àáâăèéêíóôơùúưđ" + tones, vietnamese, syllables)],
        "cp874": [_script("Thai", _span("cp874", 0xA1, 0xEC), thai)],
        "cp932": [_script("Japanese", japanese)],
        "gbk": [_script("Simplified Chinese", _span("gbk", 0xB0A1, 0xD7F9, 0xA1))],
        "cp949": [_script("Korean", _span("cp949", 0xB0A1, 0xC8FE, 0xA1))],
        "cp950": [_script("Traditional Chinese", _span("cp950", 0xA440, 0xC67E))],
    }
