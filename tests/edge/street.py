"""A real bus, a stand-in for the centre, and simulated cabinets on loopback sockets."""

import asyncio
import socket
import time
from contextlib import AsyncExitStack, asynccontextmanager
from datetime import UTC, datetime, timedelta

from bus import decisions, reader, streams, telemetry
from bus.tasks import cancel_all
from edge.roadside.agent import Agent, Enrolment
from edge.roadside.driver import Timing
from edge.roadside.drivers import open_drivers
from edge.roadside.ntcip.credentials import Credentials
from edge.roadside.table import Controller, Endpoint, Entry, NtcipLink, RsmpLink, Table
from events.decisions import Decision, Mark
from events.message import Envelope, Tick
from events.signals import PriorityOutcome, PriorityReleased, PriorityRequested
from greentunnel.access import running_bus
from greentunnel.roadside.keys import signing_key
from simulators.cabinets.lamps import keep_ticking
from simulators.cabinets.ntcip import NtcipCabinet
from simulators.cabinets.rsmp import RsmpCabinet
from simulators.cabinets.snmp import answering

PROTOCOLS = ("ntcip1202", "ntcip1211", "rsmp")
V2C = Credentials("2c", "s3cret-community")
ANY_PORT = Endpoint("127.0.0.1", 0)
QUICK = Timing(poll_s=0.05, test_s=0.2, answer_s=0.4, parting_s=5, repeat_s=0.5)
SPEED = 20


async def until(check, seconds=15):
    deadline = time.monotonic() + seconds
    while not (result := check()):
        assert time.monotonic() < deadline, "it did not come true"
        await asyncio.sleep(0.01)
    return result


def free_port():
    with socket.socket() as probe:
        probe.bind(ANY_PORT)
        return probe.getsockname()[1]


def request(
    name, approach="W", junction="J2", *, due_s=15, life_s=30, urgency=1, kind=PriorityRequested
):
    now = datetime.now(UTC)
    arrival, expires = now + timedelta(seconds=due_s), now + timedelta(seconds=life_s)
    return kind(junction, name, approach, "T1", "A1", urgency, arrival, arrival, arrival, expires)


def release(name, junction="J2"):
    return PriorityReleased(junction, name, "T1", "passed")


class Cable(asyncio.DatagramProtocol):
    """Between the agent and an NTCIP cabinet, so that a test can pull it out."""

    def __init__(self, cabinet):
        self.cabinet, self.agent, self.is_cut, self.answers_to_lose = cabinet, None, False, 0

    def connection_made(self, transport):
        self.transport = transport

    def datagram_received(self, data, sender):
        if self.is_cut:
            return
        if sender != self.cabinet:
            self.agent = sender
            self.transport.sendto(data, self.cabinet)
        elif self.answers_to_lose:
            self.answers_to_lose -= 1
        else:
            self.transport.sendto(data, self.agent)


class Street:
    """West and east share the first input of a cabinet, and north has the second."""

    def __init__(self, site, bus):
        self.site, self.bus, self.key = site, bus, signing_key(site)
        self.controllers, self.reports, self.cables = [], [], {}
        self.rsmp = Endpoint("127.0.0.1", free_port())
        self.clock_error = timedelta()
        self.stack = AsyncExitStack()

    def spawn(self, job):
        task = asyncio.create_task(job)
        self.stack.push_async_callback(cancel_all, [task])
        return task

    async def cabinet(self, protocol, junction="J2", *, credentials=V2C, north=2, **link):
        if protocol == "rsmp":
            cabinet, link = RsmpCabinet(junction), RsmpLink(junction, link.get("component", "TC"))
            self.spawn(cabinet.keep_dialling(self.rsmp, 0.05))
            first, second = "SG1", f"inputId={north}"
        else:
            cabinet, first, second = NtcipCabinet(max_presence_s=6000), "1", str(north)
            cable = Cable(self.stack.enter_context(answering(cabinet, ANY_PORT, [credentials])))
            loop = asyncio.get_running_loop()
            transport, _ = await loop.create_datagram_endpoint(lambda: cable, ANY_PORT)
            self.stack.callback(transport.close)
            self.cables[junction] = cable
            at = Endpoint(*transport.get_extra_info("sockname"))
            link = NtcipLink(protocol, at, credentials, **link)
        self.spawn(keep_ticking(cabinet.tick, SPEED))
        ways = ("W", first, 1), ("E", first, 1), ("N", second, 2)
        entries = tuple(Entry(junction, *way) for way in ways)
        self.controllers.append(Controller(f"C-{junction}", link, entries))
        return cabinet

    def drivers(self, timing=QUICK):
        return open_drivers(self.controllers, self.site.folder, self.rsmp, timing)

    @asynccontextmanager
    async def agent(self, *, shadow=False, timing=QUICK):
        lines = {(e.junction, e.approach): 0 for c in self.controllers for e in c.entries}
        table = Table(tuple(self.controllers), lines)
        enrolment = Enrolment("kerb", "site", self.key.public_key(), lambda: running_bus(self.site))
        async with self.drivers(timing) as drivers:
            agent = Agent(enrolment, table, drivers, timing, shadow=shadow, wall_clock=self._now)
            async with agent.running() as task:
                await until(lambda: agent.is_connected)
                yield agent
                assert not task.done()

    async def decide(self, *events, signed=True):
        now = datetime.now(UTC)
        facts = tuple(Envelope(event, "e", now, "centre") for event in events)
        decision = Decision("d", Envelope(Tick(), "", now, "centre"), Mark(), facts, None)
        after = (await streams.span(self.bus, streams.events_stream(self.bus))).last
        await decisions.append(self.bus, decision, after, "1.0", self.key if signed else None)

    async def collect(self):
        async with reader.follow(self.bus, streams.telemetry_stream(self.bus), 0) as messages:
            while True:
                taken = await messages.take()
                self.reports += [telemetry.receive(self.bus, s).report.body for s in taken]

    def all(self, kind, about=None):
        return [r for r in self.reports if isinstance(r, kind) and about in (None, r.about())]

    def latest(self, kind, about=None):
        return next(reversed(self.all(kind, about)), None)

    def outcomes(self, name):
        return [report for report in self.all(PriorityOutcome) if report.request == name]

    async def outcome(self, name, wanted, seconds=15):
        def found():
            return next((r for r in self.outcomes(name) if r.outcome == wanted), None)

        return await until(found, seconds)

    def _now(self):
        return datetime.now(UTC) + self.clock_error
