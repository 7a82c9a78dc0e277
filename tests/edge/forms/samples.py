"""Messages of each form, and ways to damage them."""

from hypothesis import strategies as st

# The worked examples that circulate with EN 15722.
MSD_3 = "0324101A01C614A2873C52ABA870010010089AF166285C59A4C86408FE29C16C01054010F010"
MSD_2 = "02251C0680E30A51439E2955D43800800437F80A3105669023F8A71166932185B004150043C040"

SMS_1 = (
    'A"ML=1;lt=+41.14961;lg=-8.61099;rd=12;top=20260301081530;lc=68;pm=W;'
    "si=268010000000000;ei=490154203237518;mcc=268;mnc=01;ml=127"
)
SMS_2 = (
    'A"ML=2;en=112;et=1772352930;lo=41.14961,-8.61099,12.5;lt=-30;lc=68;lz=80.5,3;ls=F;'
    "ei=490154203237518;nc=26801;hc=23415;lg=pt-PT"
)
HTTPS = (
    "v=1&emergency_number=112&source=CALL&time=1772352930000&location_latitude=41.14961"
    "&location_longitude=-8.61099&location_time=1772352931250&location_accuracy=9.5"
    "&location_source=GPS&location_confidence=0.68&location_bearing=270&location_speed=3.5"
    "&device_number=%2B351210000000&adr_carcrash_time=1772352900000"
)


def alert(area="<circle>41.15,-8.61 0.25</circle>", status="Actual", event="Colisão", more=""):
    return f"""<alert xmlns="urn:oasis:names:tc:emergency:cap:1.2">
<identifier>7</identifier><sender>roads@example.org</sender>
<sent>2026-03-01T09:15:30+01:00</sent><status>{status}</status>
<msgType>Alert</msgType><scope>Public</scope>
<info><language>pt-PT</language><category>Transport</category><event>{event}</event>
<urgency>Immediate</urgency><severity>Severe</severity><certainty>Observed</certainty>
<area><areaDesc>Ponte</areaDesc>{area}</area></info>{more}
</alert>"""


def mutations(*messages):
    inserts = st.binary(max_size=3) | st.sampled_from(
        [b"nan", b"1e999", b"-", b",", b";", b"=", b"&", b" ", b"\n", b"9" * 30, b"%ff", b"<a>"]
    )

    @st.composite
    def mutated(draw):
        data = bytearray(draw(st.sampled_from(messages)))
        for _ in range(draw(st.integers(1, 3))):
            at = draw(st.integers(0, len(data)))
            data[at : at + draw(st.integers(0, 3))] = draw(inserts)
        return bytes(data)

    return mutated() | st.binary(max_size=60)
