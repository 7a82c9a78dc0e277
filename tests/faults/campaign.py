"""Real processes under load and faults: `python -m tests.faults.campaign ROUNDS [SEED]`.

A round is every fault once, in a seeded order: on a cluster, and then on one server.
"""

import asyncio
import os
import random
import resource
import signal
import sys
import tempfile
import time
from contextlib import AsyncExitStack, asynccontextmanager, suppress
from pathlib import Path

from bus import decisions, jetstream, streams
from bus.errors import BusError
from bus.tasks import cancel_all
from greentunnel import pulse
from greentunnel.access import visiting
from greentunnel.site import Site
from greentunnel.trial import Child, Trial, free_ports
from greentunnel.verify import verify
from tests.faults.city import City
from tests.faults.promises import check_log
from tests.field import until
from tests.proxy import Proxy
from tests.sketch import grid_town

ON_ANY = (
    "kill_analytics",
    "kill_roadside",
    "kill_vehicle",
    "fill_store",
    "fail_writes",
    "jump_clock",
    "poison",
)
ON_A_CLUSTER = (
    "kill_centre",
    "pause_centre",
    "kill_nats_leader",
    "cut_link",
    "stall_link",
    "kill_web",
    "kill_gateway",
    "pause_gateway",
    *ON_ANY,
)
ON_ONE_SERVER = "kill_centre", "kill_embedded_server", *ON_ANY

# The centre's clock, set off by the seconds in a file.
_WITH_SKEW = """
import datetime, pathlib, sys
from greentunnel import service
skew, true = pathlib.Path(sys.argv.pop(1)), service.wall_clock
service.wall_clock = lambda: true() + datetime.timedelta(seconds=int(skew.read_text() or 0))
import greentunnel.__main__
"""


class Campaign:
    def __init__(self, folder, seed, *, clustered):
        self.chance, self._skew = random.Random(seed), folder / "skew"
        self._skew.write_text("0")
        self.site = Site.create(folder / "site", grid_town().write(folder / "grid.osm"))
        settings = self.site.folder / "settings.toml"
        settings.write_text(
            settings.read_text().replace("# priority_lifetime_s = 30.0", "priority_lifetime_s = 10")
        )
        [self._port] = free_ports(1)
        self.trial = Trial([self.site], [self._port]) if clustered else None
        own = "--site", self.site.folder
        self.children = (
            self.trial.children
            if self.trial
            else [
                Child("centre", "serve", *own, "--port", self._port),
                Child("analytics", "analytics", *own),
            ]
        )
        for child in self.children:
            if child.name.startswith("centre"):
                child.command[1:3] = "-c", _WITH_SKEW, str(self._skew)
        self.links = []

    @asynccontextmanager
    async def running(self):
        async with AsyncExitStack() as stack:
            duties = []
            if self.trial:
                await stack.enter_async_context(self.trial.nodes_running())
                self.links = [
                    stack.enter_context(Proxy(port)) for port in self.trial.layout.client_ports
                ]
                urls = ",".join(f"nats://127.0.0.1:{link.port}" for link in self.links)
                (self.site.keys / "nats.url").write_text(urls)
                duties.append(asyncio.create_task(self.trial.keep_admitting(self.site)))
            stack.push_async_callback(cancel_all, duties)
            for child in self.children:
                stack.callback(child.stop)
            await self.mend()
            self.city = City(self.site, self._port, self.chance.random())
            stack.push_async_callback(asyncio.to_thread, self.city.close)
            await asyncio.to_thread(self.city.open)
            yield self

    async def suffer(self, fault):
        """Returns the seconds from the fault until a call is acknowledged again."""
        began_s = time.monotonic()
        await getattr(self, fault)()
        await self.mend()
        await self.city.next_call()
        took_s = time.monotonic() - began_s
        await self.with_bus(self._check)
        return took_s

    async def mend(self):
        for part in (*(self.trial.nodes if self.trial else ()), *self.children):
            await part.ensure_running()

    async def with_bus(self, work):
        for tries_left in reversed(range(60)):
            try:
                async with visiting(self.site) as bus:
                    return await work(bus)
            except BusError:
                if not tries_left:
                    raise
                await asyncio.sleep(1)
        return None

    async def _check(self, bus):
        calls, alarms = list(self.city.calls), list(self.city.alarms)
        check_log([decision async for decision in decisions.read(bus, 0)], calls, alarms)
        await self.city.check_junction(bus)
        verdict = await verify(self.site, bus)
        assert verdict.difference is None, verdict.difference

    async def _leader(self):
        pid = int((await self.with_bus(pulse.ask)).node.split()[1])
        return next(child.process for child in self.children if child.process.pid == pid)

    def _process(self, name):
        return next(child.process for child in self.children if child.name == name)

    async def kill_centre(self):
        _kill(await self._leader())
        if self.trial:  # The standby has to do it, before the other is back.
            await self.city.next_call()

    async def pause_centre(self):
        paused = await self._leader()
        paused.send_signal(signal.SIGSTOP)
        try:
            await self.city.next_call()
        finally:
            paused.send_signal(signal.SIGCONT)
        await self.city.next_call()
        assert await self._leader() is not paused

    async def _nats_leader(self):
        name = (await self.with_bus(_events_info))["cluster"]["leader"]
        return next(node.process for node in self.trial.nodes if node.name == name)

    def _embedded_pid(self):
        return int(next((self.site.folder / "run").glob("*.ports")).stem.rpartition("_")[2])

    async def kill_nats_leader(self):
        _kill(await self._nats_leader())
        await self.city.next_call()

    async def kill_embedded_server(self):
        os.kill(self._embedded_pid(), signal.SIGKILL)

    async def fail_writes(self):
        """As on a full disk. The centre restarts its own server; a node is the operator's job."""
        node = await self._nats_leader() if self.trial else None
        pid, refused = node.pid if node else self._embedded_pid(), self.city.refusals
        resource.prlimit(pid, resource.RLIMIT_FSIZE, (0, resource.RLIM_INFINITY))
        if node:
            await self.city.next_call()
            await self.city.next_hold()
            _kill(node)
        else:
            await until(lambda: self.city.refusals > refused + 3)
            with suppress(ProcessLookupError):
                resource.prlimit(pid, resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)

    async def kill_web(self):
        _kill(self._process("web"))

    async def kill_gateway(self):
        _kill(self._process("gateway"))
        await asyncio.to_thread(self.city.raise_an_alarm)

    async def pause_gateway(self):
        self._process("gateway").send_signal(signal.SIGSTOP)
        try:
            await asyncio.to_thread(self.city.raise_an_alarm)
        finally:
            self._process("gateway").send_signal(signal.SIGCONT)
        await asyncio.to_thread(self.city.raise_an_alarm)

    async def kill_analytics(self):
        _kill(self._process("analytics"))
        await self.mend()
        await asyncio.to_thread(self.city.check_tables)

    async def kill_roadside(self):
        await asyncio.to_thread(self.city.kill_roadside)

    async def kill_vehicle(self):
        await asyncio.to_thread(self.city.raise_an_alarm, then_kill=True)

    async def cut_link(self):
        for link in self.links:
            link.cut()
        await asyncio.sleep(self.chance.uniform(1, 6))
        for link in self.links:
            link.mend()

    async def stall_link(self):
        stalled = self.chance.sample(self.links, 2)
        for link in stalled:
            link.stall()
        await asyncio.sleep(self.chance.uniform(5, 9))
        for link in stalled:
            link.mend()

    async def fill_store(self):
        async def limit(bus, *, full):
            info = await _events_info(bus)
            room = {"max_bytes": info["state"]["bytes"] if full else -1, "discard": "new"}
            await jetstream.api(
                bus, f"STREAM.UPDATE.{info['config']['name']}", info["config"] | room
            )

        await self.with_bus(lambda bus: limit(bus, full=True))
        refused, taken = self.city.refusals, len(self.city.calls)
        await until(lambda: self.city.refusals > refused + 3)
        assert len(self.city.calls) <= taken + 1, "a call was acknowledged with the store full"
        await self.with_bus(lambda bus: limit(bus, full=False))

    async def jump_clock(self):
        self._skew.write_text(str(self.chance.choice([-3600, -90, 90, 3600])))
        await self.city.next_call()
        await self.city.next_call()
        self._skew.write_text("0")
        await self.city.next_hold()

    async def poison(self):
        async def publish(bus):
            region = bus.subjects.region
            for junk in (self.chance.randbytes(200), b"[" * 100_000, b'{"type": "tick"}'):
                await jetstream.request(bus, "poison", f"{region}.telemetry.position_fix.A1", junk)
                await bus.client.publish(bus.subjects.commands, junk)

        before = await asyncio.to_thread(self.city.rejected)
        await self.with_bus(publish)
        await until(lambda: self.city.rejected() >= before + 3)


def _kill(process):
    process.kill()
    process.wait()


def _events_info(bus):
    return jetstream.api(bus, f"STREAM.INFO.{streams.events_stream(bus)}")


async def main(rounds, seed):
    for clustered, faults in ((True, ON_A_CLUSTER), (False, ON_ONE_SERVER)):
        with tempfile.TemporaryDirectory() as folder:
            async with Campaign(Path(folder), seed, clustered=clustered).running() as campaign:
                where = "cluster" if clustered else "one server"
                for fault in (
                    f for _ in range(rounds) for f in campaign.chance.sample(faults, len(faults))
                ):
                    print(f"Seed {seed}, {where}: {fault:21}", end="", flush=True)
                    print(f"holds; over in {await campaign.suffer(fault):.1f} s", flush=True)
                city = campaign.city
                print(
                    f"{len(city.calls)} calls, {len(city.alarms)} alarms, {len(city.holds)} holds"
                )


if __name__ == "__main__":
    asyncio.run(main(int(sys.argv[1]), int(sys.argv[2]) if sys.argv[2:] else 1))
