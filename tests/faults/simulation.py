"""The real centre on an in-memory bus, under faults: `python -m tests.faults.simulation SEEDS`.

One seed drives all of it, so the seed that is printed on a failure brings it back.
"""

import asyncio
import logging
import random
import sys
import tempfile
from collections import Counter
from datetime import UTC, datetime, timedelta
from itertools import count
from pathlib import Path
from types import SimpleNamespace

import structlog

from bus import decisions
from bus.errors import BusError
from bus.signing import SigningKey
from events import codec
from events.emergencies import Alarm, Place, RaiseAlarm
from events.fleet import PositionFix, ReportStatus
from events.incidents import OpenIncident
from events.message import Envelope
from events.obstacles import AddObstacle, Obstruction
from events.records import ImportRecords, VehicleRecord
from events.site import FoundSite, TakeLead
from greentunnel import mending, recovery
from greentunnel.leader import Leader
from greentunnel.verify import verify
from tests.faults.memory import MemoryServer
from tests.faults.promises import check_log
from tests.sketch import at, grid_town

KEY = SigningKey.generate()
VEHICLES = "A1", "A2", "A3"
SECONDS = 25
FAULTS = (
    "kill_centre",
    "pause_centre",
    "lose_append",
    "lose_answer",
    "tear_append",
    "cut_power",
    "fill_store",
    "jump_clock",
    "poison",
)


class Run:
    def __init__(self, city, folder, seed):
        self.chance, self.ids = random.Random(seed), count()
        self.now, self.skew = datetime(2030, 1, 1, tzinfo=UTC), timedelta()
        self.server = MemoryServer(lambda: self.now)
        identity = SimpleNamespace(id="site", region="sim")
        self.site = SimpleNamespace(open_map=lambda _: city, identity=identity, snapshots=folder)
        self.leader = self.paused = None
        self.unanswered, self.calls, self.alarms = [], [], []
        self.places = {name: self.chance.uniform(0, 1000) for name in VEHICLES}
        self.met = Counter()

    async def live(self):
        fleet = ImportRecords(tuple(VehicleRecord(name, "ambulance") for name in VEHICLES))
        self.unanswered += map(self.addressed, (FoundSite("site", "map", ""), fleet))
        await self.a_second()
        for _ in range(SECONDS):
            self.server.is_full &= self.chance.random() < 0.5
            self.act()
            if self.chance.random() < 0.3:
                self.met[fault := self.chance.choice(FAULTS)] += 1
                await getattr(self, fault)()
            await self.a_second()
        await self.settle()

    def act(self):
        chance, spot = self.chance, at(self.chance.uniform(0, 2000), 0)
        name = f"n{next(self.ids)}"
        alarm = Alarm(name, "medical", "button", place=Place(*spot, self.now, "gps"))
        status = chance.choice(["en_route"] * 4 + ["available"])
        for likelihood, command in (
            (0.2, OpenIncident(*spot, chance.randint(1, 4), {"ambulance": 1}, "", name)),
            (0.1, RaiseAlarm(f"car:{name}", alarm, "agent", name)),
            (0.5, ReportStatus(chance.choice(VEHICLES), status)),
            (0.03, AddObstacle(Obstruction(*spot))),
        ):
            if chance.random() < likelihood:
                self.unanswered.append(self.addressed(command))
        for vehicle in chance.sample(VEHICLES, 2):
            self.places[vehicle] += 12
            fix = PositionFix(vehicle, *at(self.places[vehicle], 0), 12, 90)
            self.publish(f"position_fix.{vehicle}", codec.encode(Envelope(fix, "", self.now, "")))

    async def a_second(self):
        """A sender that gets no answer sends again, with the same id."""
        self.now += timedelta(seconds=1)
        try:
            self.leader = leader = self.leader or await self.take_over()
            while unread := self.server.telemetry[leader.seen :]:
                await leader.take_telemetry(unread)
            while self.unanswered:
                self.acknowledge(self.unanswered[0], await leader.command(self.unanswered[0]))
                del self.unanswered[0]
            await leader.tick()
            if self.chance.random() < 0.1:
                async with leader.turn() as centre:
                    recovery.save_snapshot(self.site, *recovery.take_snapshot(centre))
        except BusError:
            self.leader = None
        if self.paused and self.leader and self.chance.random() < 0.5:
            await self.wake_paused()

    async def take_over(self):
        bus = self.server.connect()
        centre = await recovery.recover(self.site, bus, lambda *_: None)
        if await mending.mend(bus, centre, KEY):
            self.met["mended"] += 1
            centre = await recovery.recover(self.site, bus, lambda *_: None)
        leader = Leader(centre, bus, KEY, lambda: self.now + self.skew, lambda *_: None)
        await leader.command(self.addressed(TakeLead("node")))
        return leader

    async def wake_paused(self):
        paused, self.paused, before = self.paused, None, len(self.server.events)
        call = OpenIncident(*at(500, 0), 1, {"ambulance": 1}, "", "from the deposed")
        try:
            await paused.command(self.addressed(call))
        except BusError:
            self.met["fenced"] += 1
        assert len(self.server.events) == before, "a deposed centre has written"

    async def settle(self):
        self.server.is_full, self.server.mishap = False, None
        await self.a_second()
        assert not self.unanswered, "the centre has not come back"
        self.now += timedelta(hours=3)  # Every vehicle has fallen silent.
        await self.a_second()
        async with self.leader.turn() as centre:
            assert not [hold for hold in centre.holds.values() if hold.tunnels], (
                "a junction is held"
            )
            for failure, _ in centre.failures.values():
                assert self.met["cut_power"], failure
                assert "the store cut the decision" in failure.error
        bus = self.server.connect()
        decided = [decision async for decision in decisions.read(bus, 0)]
        check_log(decided, self.calls, self.alarms)
        verdict = await verify(self.site, bus)
        assert verdict.difference is None, verdict.difference
        assert self.met["cut_power"] or not verdict.unproven
        self.met.update(fact.body.kind() for decision in decided for fact in decision.events)

    def addressed(self, command):
        return Envelope(codec.checked(command), f"c{next(self.ids)}", self.now, "site:test")

    def acknowledge(self, sent, answer):
        if isinstance(sent.body, OpenIncident | RaiseAlarm):
            assert answer.id, answer.refusal
            is_call = isinstance(sent.body, OpenIncident)
            (self.calls if is_call else self.alarms).append(
                sent.body.indication if is_call else sent.body.alarm.id
            )

    def publish(self, subject, data):
        self.server.store(self.server.telemetry, f"sim.telemetry.{subject}", data)

    async def kill_centre(self):
        self.leader = None

    async def pause_centre(self):
        self.paused, self.leader = self.leader or self.paused, None

    async def lose_append(self):
        self.server.mishap = "lost"

    async def lose_answer(self):
        self.server.mishap = "unanswered"

    async def tear_append(self):
        self.server.mishap = self.chance.uniform(0.01, 0.9)

    async def cut_power(self):
        """EVENTS is synced, and TELEMETRY is not."""
        del self.server.telemetry[-self.chance.randint(1, 8) :]
        self.leader = self.paused = None

    async def fill_store(self):
        self.server.is_full = True

    async def jump_clock(self):
        self.skew = timedelta(seconds=self.chance.choice([-3600, -30, 0, 30, 3600]))

    async def poison(self):
        wild = PositionFix("A1", self.chance.choice([1e308, 0.0, -91.0]), 0.0)
        junk = [
            self.chance.randbytes(20),
            b"[" * 9999,
            codec.encode(Envelope(wild, "", self.now, "")),
        ]
        self.publish("position_fix.A1", self.chance.choice(junk))


def simulate(seeds):
    """Returns how often each fault and event was met."""
    city, met = grid_town().city(), Counter()
    for seed in seeds:
        with tempfile.TemporaryDirectory() as folder:
            run = Run(city, Path(folder), seed)
            try:
                asyncio.run(run.live())
            except Exception as error:
                error.add_note(f"Seed {seed} fails: python -m tests.faults.simulation 1 {seed}")
                raise
        met += run.met
    return met


if __name__ == "__main__":
    structlog.configure(wrapper_class=structlog.make_filtering_bound_logger(logging.CRITICAL))
    seeds, first = int(sys.argv[1]), int(sys.argv[2]) if sys.argv[2:] else 0
    met = simulate(range(first, first + seeds))
    print(f"{seeds} seeds hold, through", ", ".join(f"{met[name]} {name}" for name in FAULTS))
