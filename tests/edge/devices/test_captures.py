import csv
import json
from datetime import datetime

import pytest

from greentunnel.cli import captures
from greentunnel.errors import BadInput
from simulators.onboard.sensors import sentence
from tests.processes import greentunnel

# Every difference from gpsd, as docs/position.md explains them.
ONE_MORE_AT_THE_START = {
    *("ac12_binary", "beidou-bd", "garmin38", "geos-1m", "gp-320fw-2019-04-07-coldboot"),
    *("motorola-t805", "tr737A+", "ublox-zed-f9t-ubx_nmea_l5"),
}
OTHER_MOTION = {
    "humminbird-M37": {f"19:41:{second:02}" for second in (2, 8, 14, 18, 20, 24)},
    "tr737A+": {"07:17:43"},
}


def test_nmea_agrees_with_gpsd_on_real_receivers(data_file, capsys):
    logs = sorted(data_file("nmea").glob("*.nmea"))
    assert len(logs) >= 16
    for log in logs:
        captures.nmea(log)
        fixes = [json.loads(line) for line in capsys.readouterr().out.splitlines()]
        fixes = fixes[log.stem in ONE_MORE_AT_THE_START :]
        ours = {datetime.fromisoformat(fix["time"]): fix for fix in fixes}
        rows = csv.DictReader(log.with_suffix(".expected.csv").read_text().splitlines())
        theirs = {datetime.fromisoformat(row["time"]): row for row in rows}
        more = {f"{when:%X}" for when in ours.keys() - theirs.keys()}
        assert more == ({"19:41:03", "19:41:04"} if "humminbird" in log.stem else set()), log
        other_motion = set()
        for when, row in theirs.items():
            fix, within = ours[when], 1e-6 if log.stem == "ac12_binary" else 2e-9
            for name in ("lat", "lon"):
                assert fix[name] == pytest.approx(float(row[name]), abs=within), (log, when)
            motion = [float(row[k]) if row[k] else None for k in ("speed_mps", "heading_deg")]
            if [fix["speed_mps"], fix["heading_deg"]] != pytest.approx(motion, abs=0.0011):
                other_motion.add(f"{when:%X}")
        assert other_motion == OTHER_MOTION.get(log.stem, set()), log


def test_the_command_prints_fixes_and_tells_what_it_rejects(tmp_path):
    capture = tmp_path / "gps.log"
    old = sentence("GPRMC,120000,A,3351.0000,S,15112.6000,E,0.0,,040599,,")
    capture.write_bytes(b"\x1b[2J\n" * 12 + old)
    done = greentunnel("decode", "nmea", capture)
    fix = json.loads(done.stdout)
    assert (fix["time"], fix["lat"], fix["heading_deg"]) == ("1999-05-04T12:00:00Z", -33.85, None)
    assert r"Rejected, as this is not a sentence: \x1b[2J" in done.stderr
    assert "Rejected 2 more" in done.stderr


@pytest.mark.parametrize("encoding", ["ascii", "utf-8-sig", "utf-16"])
def test_obd_and_compass_captures(tmp_path, capsys, encoding):
    capture = tmp_path / "capture"
    capture.write_text("41 0D 48\r\r>010D\rNO DATA\r\r>", encoding)
    captures.obd(capture)
    out, err = capsys.readouterr()
    assert json.loads(out) == {"speed_mps": 20, "speed_kph": 72, "ecu": None}
    assert err == "No value: NO DATA\n"
    capture.write_text("$C328.3T22.3*2E", encoding)
    captures.compass(capture)
    assert json.loads(capsys.readouterr().out)["heading_deg"] == 328.3


@pytest.mark.parametrize("command", captures.COMMANDS)
@pytest.mark.parametrize("content", [None, b"", b"id,type\nA1,ambulance\n"])
def test_a_missing_or_foreign_file_is_bad_input(tmp_path, command, content):
    capture = tmp_path / "capture"
    if content is not None:
        capture.write_bytes(content)
    with pytest.raises(BadInput, match="No such file" if content is None else "holds no"):
        command(capture)
