import sqlite3
from datetime import UTC, datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st
from structlog.testing import capture_logs

from bus import dialogue
from bus.attestation import Distress, Raised, Received, attest, claimed
from bus.channel import BadFrame
from bus.enrolment import read_enrolment
from bus.signing import SigningKey
from edge.vehicle.alarms import Alarms
from edge.vehicle.album import Album
from edge.vehicle.courier import Courier
from edge.vehicle.outbox import MOST_REPORTS, Outbox
from edge.vehicle.store import Store
from events.emergencies import Alarm
from greentunnel import BadDatabase, OutboxFull
from projections.onboard import Onboard

NOW = datetime(2030, 1, 1, tzinfo=UTC)


def fix(lat):
    return dialogue.Fix(NOW, lat, 0.0)


def note(name):
    return dialogue.Note(name, None, NOW, "text")


def alarm(name):
    return Raised(Alarm(name, "crew", "button"))


@pytest.fixture
def own(enrolled):
    return read_enrolment(enrolled("A1"), "vehicle")


def test_after_a_restart_alarms_go_first_then_the_present_position_then_the_rest(own, tmp_path):
    store = Store(tmp_path / "outbox", "A1")
    outbox = Outbox(store)
    outbox.add_report(note("n1"))
    for lat in (1, 2, 3):
        outbox.add_entry(fix(lat))
    Alarms(store, own).add(alarm("a1"))
    store.close()

    store = Store(tmp_path / "outbox", "A1")
    courier = Courier(Outbox(store), Alarms(store, own), Album(store), "north")
    emergency, present, report, backlog, hello = courier.due(0)
    assert claimed(emergency.distress, Distress).alarms == (alarm("a1"),)
    assert ([entry.lat for _, entry in present.entries], present.present) == ([3], True)
    assert report == note("n1")
    assert ([entry.lat for _, entry in backlog.entries], backlog.present) == ([1, 2], False)
    assert hello == dialogue.Hello("north")
    assert list(courier.due(0.9)) == []
    assert list(courier.due(1)) == [emergency]


@given(st.lists(st.sampled_from(["fix", "through", "lost", "unanswered", "reconnect"])))
def test_however_the_link_behaves_each_entry_is_stored_once(happenings):
    store = Store(None, "A1")
    outbox, centre, stored, made = Outbox(store), Onboard(), [], 0
    no_alarms = type("NoAlarms", (), {"revision": 0, "for_the_centre": list})()
    courier = Courier(outbox, no_alarms, Album(store), "north")
    for second, what in enumerate([*happenings, *["through"] * 10]):
        if what == "fix":
            outbox.add_entry(fix(made := made + 1))
        elif what == "reconnect":
            courier.start_over()
        logs = [sent for sent in courier.due(second) if isinstance(sent, dialogue.Log)]
        for log in logs if what in ("through", "unanswered") else ():
            for serial, entry in log.entries:
                if not centre.has_stored(serial):
                    centre.note_stored(serial)
                    stored.append(entry.lat)
            if what == "through":
                courier.settle(log.id)
    assert sorted(stored) == list(range(1, made + 1))
    assert outbox.entries == 0
    assert len(centre.serials) <= 1


def test_a_full_outbox_drops_its_oldest_fix_but_refuses_a_report():
    outbox = Outbox(Store(None, "A1"), most_entries=3)
    for lat in range(5):
        outbox.add_entry(fix(lat))
    assert [entry.lat for _, entry in outbox.backlog(())] == [2, 3, 4]
    for number in range(MOST_REPORTS):
        outbox.add_report(note(str(number)))
    with pytest.raises(OutboxFull, match="1000 reports"):
        outbox.add_report(note("more"))
    assert outbox.first_report().id == "0"


def test_only_the_centres_answer_drops_alarms_and_only_those_that_it_lists(own, centre_key):
    alarms = Alarms(Store(None, "A1"), own)
    for name in ("a1", "a2", "a1"):
        alarms.add(alarm(name))
    with pytest.raises(BadFrame, match="forged"):
        alarms.acknowledge(attest(SigningKey.generate(), Received("A1", ("a1", "a2"))))
    alarms.acknowledge(attest(centre_key, Received("A2", ("a1", "a2"))))
    for _ in range(2):
        alarms.acknowledge(attest(centre_key, Received("A1", ("a1",))))
        assert claimed(alarms.distress(), Distress).alarms == (alarm("a2"),)
    alarms.acknowledge(attest(centre_key, Received("A1", ("a2",))))
    assert alarms.for_the_centre() == []


def test_a_peers_alarm_is_carried_across_a_restart_until_the_centre_has_it(own, centre_key):
    store = Store(None, "A1")
    distress = attest(SigningKey.generate(), Distress("A2", (alarm("a1"), alarm("a2"))))
    Alarms(store, own).carry("A2", distress)
    alarms = Alarms(store, own)
    alarms.acknowledge(attest(centre_key, Received("A2", ("a1",))))
    assert alarms.for_the_centre() == [distress]
    alarms.acknowledge(attest(centre_key, Received("A2", ("a1", "a2"))))
    assert Alarms(store, own).for_the_centre() == []


def test_a_peers_alarm_that_finds_no_room_is_logged(own, monkeypatch):
    monkeypatch.setattr("edge.vehicle.alarms._MOST_CARRIED", 1)
    alarms = Alarms(Store(None, "A1"), own)
    with capture_logs() as logged:
        for peer in ("A2", "A3"):
            alarms.carry(peer, attest(SigningKey.generate(), Distress(peer, (alarm("a1"),))))
    assert (len(alarms.for_the_centre()), [line["peer"] for line in logged]) == (1, ["A3"])


def test_a_full_disk_is_reported_and_stops_nothing(tmp_path):
    store = Store(tmp_path / "outbox", "A1")
    outbox = Outbox(store)
    store.run("PRAGMA max_page_count = 8")
    for lat in range(500):
        outbox.add_entry(fix(lat))
    assert "full" in store.fault
    assert store.run("SELECT count(*) FROM log") == [(500,)]


def test_a_damaged_file_is_set_aside(tmp_path):
    (tmp_path / "outbox").write_bytes(b"not a database" * 100)
    store = Store(tmp_path / "outbox", "A1")
    [aside] = tmp_path.glob("outbox.damaged-*")
    assert aside.name in store.fault
    assert aside.read_bytes() == b"not a database" * 100


def test_a_file_that_is_in_use_anothers_or_newer_is_refused(tmp_path):
    path = tmp_path / "outbox"
    store = Store(path, "A1")
    with pytest.raises(BadDatabase, match="another agent"):
        Store(path, "A1")
    store.close()
    with pytest.raises(BadDatabase, match="outbox of A1"):
        Store(path, "A2")
    database = sqlite3.connect(path)
    database.execute("PRAGMA user_version = 2")
    database.close()
    with pytest.raises(BadDatabase, match="format 2"):
        Store(path, "A1")
