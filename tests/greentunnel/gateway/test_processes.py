"""Gateways in processes of their own, beside a served site."""

import asyncio
import re
import sys
from collections import Counter
from contextlib import AsyncExitStack, contextmanager

import httpx

from events.fleet import PositionFix
from greentunnel import Vehicle
from greentunnel.gateway.roster import gateway_of
from tests.field import enrol, soon, stored_telemetry, until
from tests.forking import Forked
from tests.processes import eventually
from tests.sketch import at


@contextmanager
def gateway(site, said):
    with said.open("w") as file:
        process = Forked(["gateway", "--site", site.folder], sys.__stdout__, file)
    try:
        process.url = eventually(lambda: re.search(r"at (http\S+)", said.read_text()), 90)[1]
        yield process
    finally:
        process.terminate()
        process.wait(60)
    assert "Traceback" not in said.read_text()


def served_by(*processes):
    pages = (httpx.get(f"{each.url}/metrics", trust_env=False).text for each in processes)
    return [int(re.search(r"\ngreentunnel_agents_served (\d+)", page)[1]) for page in pages]


def test_the_fleet_is_shared_evenly_and_a_newcomer_moves_no_one_between_the_others():
    fleet = [f"vehicle:A{number}" for number in range(3000)]
    before, after = ([gateway_of(who, nodes) for who in fleet] for nodes in (("a", "b"), "abc"))
    assert all(900 < count < 1100 for count in Counter(after).values())
    assert all(new in (old, "c") for old, new in zip(before, after, strict=True))


async def test_gateways_take_the_fleet_over_and_hand_it_back(site, served, tmp_path):
    files = [enrol(served, "vehicle", f"A{number}") for number in range(4)]
    enrol(served, "roadside", "kerb")

    async def all_report(y):
        spots = (at(100 + 400 * number, y) for number in range(4))
        await soon(asyncio.gather(*(v.position(*s) for v, s in zip(fleet, spots, strict=True))))

    async with AsyncExitStack() as stack:
        fleet = [await stack.enter_async_context(Vehicle(file)) for file in files]
        await all_report(0)
        assert served_by(served) == [5]

        one, two = (stack.enter_context(gateway(site, tmp_path / name)) for name in "12")
        await until(lambda: served_by(served) == [1] and sum(served_by(one, two)) == 4)
        await all_report(1)
        incident = served.call((150, 0), patient_name="Ada Vale")["id"]
        assert (await soon(fleet[0].mission()))["details"] == {"patient_name": "Ada Vale"}
        await soon(fleet[0].answer("going"))
        await soon(fleet[3].alarm())

        one.terminate()
        assert await asyncio.to_thread(one.wait, 60) == 0
        await until(lambda: served_by(served, two) == [1, 4])
        await all_report(2)

        two.kill()
        await all_report(3)
        await soon(fleet[0].status("on_scene"))
        assert fleet[0].briefing["incident"] == incident
    assert [each["vehicle"] for each in served.get("/emergencies")] == ["A3"]
    assert len(await stored_telemetry(site, PositionFix)) == 16
