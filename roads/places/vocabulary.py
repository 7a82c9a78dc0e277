"""The words that addresses are built from, in their folded spelling.

In each table, commas part the meanings and spaces part the spellings of one meaning. An
abbreviation with two meanings, such as "st", makes them one word; position tells them apart.
"""


def _spellings(table: str) -> dict[str, str]:
    """Every spelling, mapped to the first of its group."""
    groups = [group.split() for group in table.split(",")]
    return {spelling: group[0] for group in groups for spelling in group}


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


_LAST = _spellings("""
    street st str strasse straat saint, road rd, lane ln, drive dr drv doctor doutor, close cl,
    court ct crt, crescent cres cresc, terrace ter terr tce, way wy, grove gr grv, gardens gdns,
    circle cir, parkway pkwy, highway hwy, freeway fwy, expressway expy, trail trl, alley aly,
    walk wlk, mews, parade pde, row, rise, loop, square sq, gasse, weg, allee
""")
_FIRST = _spellings("""
    rua r rue, travessa tv trav, alameda al, largo lg lgo, praca pc pca pr, praceta pct,
    estrada estr est, rodovia rod, beco bc, viela, calcada calc, caminho cam, rotunda rot,
    calle cll, carrer, paseo, via, viale, piazza pza, corso, chemin, impasse, ulica ulice ul,
    namesti nam, the
""")
_EITHER_END = _spellings("""
    avenue ave av avenida avda, boulevard blvd bd, place pl platz plaza,
    улица ул вулиця вул, переулок пер, проспект просп пркт, проезд прд пр, бульвар бул бр,
    шоссе ш, площадь пл, набережная наб, тупик туп, аллея
""")
_COMPASS = _spellings("""
    north n, south s, east e, west w, northeast ne, northwest nw, southeast se, southwest sw
""")
_OTHERS = _spellings("""
    mount mt, fort ft, bridge br, park pk, station stn, hospital hosp, centre center ctr,
    junior jr, santo sto, santa sta, dom d dona, doutora dra, professor prof, professora profa,
    engenheiro eng, general gen gal, coronel cel, marechal mal, presidente pres, padre pe,
    capitao cap, senador sen, senhora sra, большая большои бол б, малая малыи мал м,
    академика акад ак
""")
ORDINALS = {
    word: str(number)
    for number, word in enumerate(
        """first second third fourth fifth sixth seventh eighth ninth tenth eleventh twelfth
        thirteenth fourteenth fifteenth sixteenth seventeenth eighteenth nineteenth twentieth
        """.split(),  # noqa: SIM905
        start=1,
    )
}

STANDARD_SPELLING = _LAST | _FIRST | _EITHER_END | _COMPASS | _OTHERS | ORDINALS
TYPES_LAST = frozenset((_LAST | _EITHER_END).values())
TYPES_FIRST = frozenset((_FIRST | _EITHER_END).values())
TYPES_ANYWHERE = frozenset(word for word in _EITHER_END.values() if not word.isascii())
DIRECTIONS = frozenset(_COMPASS.values())
QUADRANTS = _words("northeast northwest southeast southwest")

PARTICLES = _words("de da do das dos du des del di of and the")
ORDINAL_ENDINGS = _words("я и е ая ыи ии ои ое")
CORNER_OPENERS = _words("at the on corner cnr junction intersection of esquina cruzamento угол roh")
CORNER_JOINERS = _words("and at x e y et und com con esquina ecke with и х")
NUMBER_MARKERS = _words("no nr n num numero number д дом cp")
UNIT_MARKERS = _words("flat apt apartment apto unit suite ste room кв квартира")
