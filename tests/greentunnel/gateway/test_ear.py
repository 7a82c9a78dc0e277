import asyncio
from datetime import UTC, datetime

from structlog.testing import capture_logs

from bus.enrolment import SecretKeys
from bus.tasks import cancel_all
from events.agents import Agent
from greentunnel.access import visiting
from greentunnel.gateway import ear
from greentunnel.gateway.complaints import Complaints
from tests.field import soon


async def test_what_a_vehicle_has_given_up_waiting_for_is_dropped_and_logged(site, monkeypatch):
    monkeypatch.setitem(ear._WORTH_ANSWERING_S, "vehicle", 0.5)
    agent = Agent("vehicle", "A1", SecretKeys.generate().public, datetime.now(UTC))
    taken = asyncio.Queue()

    async def send(data):
        await bus.client.publish("site.agents.vehicle.A1.out.channel", data)

    async def take(_, message):
        taken.put_nowait(message.data)
        if message.data == b"slow":
            await send(b"stale")
            await bus.client.flush()
            await asyncio.sleep(0.7)
            await send(b"fresh")

    async with visiting(site) as bus:
        listening = ear.Ear(bus, agent, take, Complaints(site.audit), ear.Turnstile())
        await listening.open()
        with capture_logs() as logs:
            await send(b"slow")
            assert [await soon(taken.get()) for _ in range(2)] == [b"slow", b"fresh"]
        await cancel_all(await listening.close())
    assert "start another gateway" in logs[0]["cause"]
