"""The car's browser when it fails. tests/web/test_calls.py has the one that works."""

import asyncio
from types import SimpleNamespace

import pytest

from bus.tasks import cancel_all
from edge.vehicle.car.calls import DEVICE, keep_taking_calls
from edge.vehicle.equipment import Equipment
from events.crews import DeviceCheck
from tests.field import until


@pytest.mark.parametrize(
    ("command", "fault"),
    [
        (("no-such-browser",), "cannot start no-such-browser: No such file or directory"),
        (("sh", "-c", "exit {ticket}"), "sh stopped with status 7"),
    ],
)
async def test_a_browser_that_fails_is_a_fault_of_the_car(command, fault):
    car = SimpleNamespace(cases=[{"ticket": "7", "called": True}])

    async def hear_until(holds):
        while not holds():  # noqa: ASYNC110
            await asyncio.sleep(0.01)

    car.until, equipment = hear_until, Equipment()
    taking = asyncio.create_task(keep_taking_calls(command, car, equipment))
    await until(lambda: equipment.checks == (DeviceCheck(DEVICE, fault),))
    assert not taking.done()
    await cancel_all([taking])
