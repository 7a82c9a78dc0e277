"""A store that fills up within a decision, which a single NATS server leaves half written."""

import asyncio
import os
import shutil
import subprocess
from pathlib import Path

import pytest

from bus import jetstream, reader, streams
from greentunnel.access import visiting
from tests.processes import COMMAND, Served, eventually, greentunnel
from tests.sketch import at

CALL = at(1900, 0)._asdict() | {"urgency": 1, "needs": {"ambulance": 1}}
_PRIVATELY = "unshare", "--map-root-user", "--mount"


class OnSmallDisk(Served):
    """Its log is on a disk of 64 MiB, which only its own processes see."""

    def _start(self, arguments):
        (self.folder / "log").mkdir()
        script = 'mount -t tmpfs -o size=64m small "$0" && exec "$@"'
        command = [*_PRIVATELY, "sh", "-c", script, self.folder / "log", *COMMAND, *arguments]
        return subprocess.Popen(list(map(str, command)), stderr=self._errors)

    def fill(self, spare_bytes):
        ballast = Path(f"/proc/{self.process.pid}/root{self.folder}/log/ballast")
        disk = os.statvfs(ballast.parent)
        ballast.write_bytes(bytes(disk.f_bavail * disk.f_frsize - spare_bytes))
        return ballast


def test_a_full_disk_is_named_and_the_centre_carries_on_once_there_is_room(site):
    probe = [*_PRIVATELY, "mount", "-t", "tmpfs", "probe", site.folder]
    if not shutil.which("unshare") or subprocess.run(probe).returncode:
        pytest.skip("this machine lets no process mount a disk of its own")
    with OnSmallDisk(site.folder) as served:
        served.ambulance("A1", (250, 0))
        ballast, taken = served.fill(spare_bytes=100_000), []

        def call(number):
            return served.api.post(
                "/incidents", json=CALL, headers={"Idempotency-Key": f"{number}"}
            )

        def is_named():
            answer = call(len(taken))
            if answer.is_success:
                taken.append(answer.json()["id"])
            else:
                assert answer.status_code == 503
            return "is full: free 32 MiB" in answer.text

        eventually(is_named, 90)
        ballast.unlink()
        eventually(lambda: call(len(taken)).is_success)
        taken.append(call(len(taken)).json()["id"])
        assert sorted(each["id"] for each in served.get("/incidents")) == sorted(taken)
        assert "no space left on device" in served.said
        greentunnel("replay", "--site", site.folder, "--verify")


async def stored_events(site):
    async with visiting(site) as bus:
        return [each async for each in reader.read(bus, streams.events_stream(bus), 0)]


async def keep_only(site, messages):
    """As NATS leaves it when it is started again with its disk still full."""
    async with visiting(site) as bus:
        await jetstream.api(bus, f"STREAM.DELETE.{streams.events_stream(bus)}")
        await streams.ensure_streams(bus, 30, 1)
        for message in messages:
            await jetstream.request(bus, "copy", message.subject, message.data)
    shutil.rmtree(site.snapshots)


def torn_call(site, events_kept):
    with Served(site.folder) as served:
        served.ambulance("A1", (250, 0))
        served.ambulance("A2", (0, 800))
        answer = served.call((1900, 0), key="the call")
    whole = asyncio.run(stored_events(site))
    first = next(n for n, each in enumerate(whole) if ".incident_opened." in each.subject)
    asyncio.run(keep_only(site, whole[: first + events_kept]))
    return answer, whole


@pytest.mark.parametrize("events_kept", [0, 2])
def test_a_decision_that_was_cut_short_is_finished_as_it_was_made(site, events_kept):
    answer, whole = torn_call(site, events_kept)
    with Served(site.folder) as served:
        assert "Finished a decision that was cut short" in served.said
        assert served.call((1900, 0), key="the call") == answer
        assert [each["vehicle"] for each in served.get("/tunnels")] == ["A1"]
    mended = asyncio.run(stored_events(site))
    assert [each.data for each in mended[: len(whole)]] == [each.data for each in whole]
    greentunnel("replay", "--site", site.folder, "--verify")


def test_one_that_cannot_be_made_again_keeps_its_call_and_alerts_the_operator(site):
    answer, _ = torn_call(site, events_kept=2)
    shutil.rmtree(next(site.store.glob("**/TELEMETRY_*")))
    with Served(site.folder) as served:
        assert [each["id"] for each in served.get("/incidents")] == [answer["id"]]
        [fault] = [each for each in served.get("/board")["alerts"] if each["kind"] == "fault"]
        assert f"on {answer['id']} short, and the rest is lost" in fault["text"]
        served.post("/vehicles/A1/positions", (250, 0))
        eventually(lambda: served.get("/tunnels"))


def test_another_unit_is_not_sent_in_silence_in_place_of_the_one_in_the_answer(site):
    async def lose_a1s_fix():
        async with visiting(site) as bus:
            stream = streams.telemetry_stream(bus)
            config = (await jetstream.api(bus, f"STREAM.INFO.{stream}"))["config"]
            await jetstream.api(bus, f"STREAM.UPDATE.{stream}", config | {"max_msgs": 1})

    torn_call(site, events_kept=1)
    asyncio.run(lose_a1s_fix())
    with Served(site.folder) as served:
        assert "fault" in [each["kind"] for each in served.get("/board")["alerts"]]
        assert eventually(lambda: served.get("/tunnels"))[0]["vehicle"] == "A2"
