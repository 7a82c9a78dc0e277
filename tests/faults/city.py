"""The load under which faults strike: calls, alarms, moving units, a vehicle agent, a junction."""

import json
import random
import re
import subprocess
import threading
import time
from contextlib import ExitStack, suppress
from itertools import count

import httpx

from bus import reader, streams
from events.signals import PriorityRefreshed, PriorityRequested
from tests.edge.test_commands import SECRETS
from tests.field import until
from tests.onboard import AgentProcess
from tests.processes import COMMAND, eventually, greentunnel
from tests.sketch import at

UNITS = "A1", "A2", "A3"
_LIFETIME_S, _TO_RELEASE_S = 10, 5
_PATIENCE_S = 120


class City:
    def __init__(self, site, port, seed):
        self._site, self._chance, self._folder = site, random.Random(seed), site.folder.parent
        headers = {"Authorization": f"Bearer {site.token('admin')}"}
        self._api = httpx.Client(
            base_url=f"http://127.0.0.1:{port}/api/v1", headers=headers, timeout=5, trust_env=False
        )
        self.calls, self.alarms, self.refusals = [], [], 0  # Those that were acknowledged.
        self.holds = []  # When the controller was asked, and when it was let go.
        self._roadside_away = []
        self._keys, self._over, self._open = count(), threading.Event(), ExitStack()
        self._fault = None

    def open(self):
        for name in (*UNITS, "V1"):
            self._insist("/vehicles", id=name, type="ambulance")
        for kind, name in (("roadside", "kerb"), ("vehicle", "V1")):
            enrolment = self._insist("/agents", kind=kind, name=name).text
            (self._folder / f"{name}.enrolment").write_text(enrolment)
        self._start_junction()
        self._vehicle = AgentProcess(self._folder / "V1.enrolment", "")
        self._open.callback(lambda: self._vehicle.__exit__())
        for work in (self._keep_calling, self._keep_driving):
            (thread := threading.Thread(target=self._guarded, args=[work])).start()
            self._open.callback(thread.join)
        eventually(lambda: self._fault or self.holds, _PATIENCE_S)

    def close(self):
        self._over.set()
        self._open.close()
        self._api.close()

    async def next_call(self):
        """One that was first sent from now on."""
        wanted = len(self.calls) + 2
        await until(lambda: self._fault or len(self.calls) >= wanted, _PATIENCE_S)
        assert not self._fault, self._fault

    async def next_hold(self):
        """One that begins from now on, or outlasts every request made until now."""
        since = time.time()

        def is_heard():
            start, end = self.holds[-1]
            return start > since or (not end and time.time() > since + _LIFETIME_S + _TO_RELEASE_S)

        await until(is_heard, _PATIENCE_S)

    async def check_junction(self, bus):
        subjects = [
            f"site.events.{kind.kind()}.J2" for kind in (PriorityRequested, PriorityRefreshed)
        ]
        holds = [(start, end or time.time()) for start, end in self.holds]
        stored = await reader.matching(bus, streams.events_stream(bus), 0, subjects)
        asked = [(each.stored_ns / 1e9, each.stored_ns / 1e9 + _LIFETIME_S) for each in stored]
        for start, end in holds:
            for moment in range(int(start) + 1, int(end)):
                excused = (a <= moment <= b + _TO_RELEASE_S for a, b in asked + self._roadside_away)
                assert any(excused), f"J2 was held {moment - start:.0f} s after it was last asked"

    def check_tables(self):
        calls, sql = set(self.calls), "SELECT indication FROM incidents"
        rows = json.loads(
            greentunnel("query", "--site", self._site.folder, sql, "--format", "json").stdout
        )
        assert sorted(row["indication"] for row in rows if row["indication"] in calls) == sorted(
            calls
        )

    def rejected(self):
        return self._insist("/board", method="GET").json()["rejected_telemetry"]["count"]

    def kill_roadside(self):
        """While it is away, only the controller's own limit ends a hold."""
        eventually(lambda: self.holds[-1][1] is None, _PATIENCE_S)
        since = time.time()
        self._roadside.kill()
        self._roadside.wait()
        self._start_roadside()
        self._roadside_away.append((since, time.time()))

    def raise_an_alarm(self, *, then_kill=False):
        def raised():
            emergencies = self._insist("/emergencies", method="GET").json()
            return sum(each["vehicle"] == "V1" for each in emergencies)

        before = raised()
        self._vehicle.shows("0 ALARM")
        if then_kill:  # Word of an earlier alarm must not pass for that of this one.
            eventually(lambda: "has your alarm" not in self._vehicle.screen)
        self._vehicle.press("0")
        if then_kill:
            eventually(lambda: re.search("ALARM, sending|has your alarm", self._vehicle.screen))
            self._vehicle.process.kill()
            self._vehicle.__exit__()
            self._vehicle = AgentProcess(self._folder / "V1.enrolment", "")
        eventually(lambda: raised() > before, _PATIENCE_S)
        eventually(
            lambda: "centre ok" in (s := self._vehicle.screen) and "sending" not in s, _PATIENCE_S
        )
        assert raised() == before + 1

    def _insist(self, path, *, method="POST", **body):
        """As a careful client does: the same request, with the same key, until it is answered."""
        headers, ends_s = {"Idempotency-Key": str(next(self._keys))}, time.monotonic() + _PATIENCE_S
        while not self._over.is_set():
            with suppress(httpx.TransportError):
                answer = self._api.request(method, path, json=body or None, headers=headers)
                if answer.status_code != 503:
                    assert answer.status_code < 500, answer.text
                    return answer
                self.refusals += 1
            assert time.monotonic() < ends_s, f"{path} has not been answered"
            time.sleep(0.2)
        raise InterruptedError

    def _guarded(self, work):
        try:
            work()
        except InterruptedError:
            pass
        except Exception as error:  # noqa: BLE001 - `next_call` raises it.
            self._fault = repr(error)

    def _keep_calling(self):
        waiting = []
        for number in count():
            scene = at(self._chance.uniform(1200, 2000), 0)._asdict()
            call = {"urgency": 2, "needs": {"ambulance": 1}, "indication": f"call {number}"}
            answer = self._insist("/incidents", **scene, **call).raise_for_status().json()
            self.calls.append(call["indication"])
            for assignment in answer["assignments"]:
                self._insist(f"/vehicles/{assignment['vehicle']}/status", status="en_route")
            name = self._insist("/emergencies", type="mechanical", **scene).json()["id"]
            self.alarms.append(name)
            self._insist(f"/emergencies/{name}/close", outcome="resolved")
            waiting.append(answer["id"])
            for old in waiting if number % 8 == 7 else ():
                self._insist(f"/incidents/{old}/cancel")
            waiting = [] if number % 8 == 7 else waiting
            self._over.wait(0.3)

    def _keep_driving(self):
        """They never get past the first signal, so that there is nearly always a request for it."""
        while not self._over.wait(0.5):
            for unit in UNITS:
                fix = at(300, 0)._asdict() | {"speed_mps": 10, "heading_deg": 90}
                self._insist(f"/vehicles/{unit}/positions", **fix)

    def _start_junction(self):
        (secrets := self._folder / "snmp.toml").write_text(SECRETS)
        command = [*COMMAND, "simulate", "controller", "--port", "0", "--secrets", secrets]
        controller = subprocess.Popen(
            command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
        )
        self._open.enter_context(controller)
        self._open.callback(controller.terminate)
        address = next(
            filter(None, (re.search(r"SNMP at (\S+)", line) for line in controller.stdout))
        )[1]
        (self._folder / "controllers.csv").write_text(
            "junction,approach,controller,protocol,address,input,phase,component\n"
            f"J2,W,C-J2,ntcip1202,{address},1,1,TC\n"
        )
        threading.Thread(target=self._watch, args=[controller.stdout], daemon=True).start()
        self._start_roadside()
        self._open.callback(lambda: (self._roadside.terminate(), self._roadside.wait()))

    def _start_roadside(self):
        command = [*COMMAND, "edge", "roadside", "--enrolment", self._folder / "kerb.enrolment"]
        with (said := self._folder / "kerb.said").open("w") as file:
            self._roadside = subprocess.Popen(command, stderr=file)
        eventually(lambda: "Listening for" in said.read_text(), _PATIENCE_S)

    def _watch(self, lines):
        with suppress(ValueError):  # The pipe is closed.
            for line in lines:
                is_held = bool(self.holds) and self.holds[-1][1] is None
                if "asked for" in line and not is_held:
                    self.holds.append([time.time(), None])
                elif "asked for" not in line and is_held:
                    self.holds[-1][1] = time.time()
