"""Opens the car's browser when someone calls, and closes it when the call is over."""

import asyncio
from contextlib import suppress

from bus.tasks import cancel_all
from edge.vehicle.client import Vehicle
from edge.vehicle.equipment import Equipment

DEVICE = "browser for calls"


async def keep_taking_calls(
    command: tuple[str, ...], vehicle: Vehicle, equipment: Equipment
) -> None:
    def called() -> list[str]:
        return [case["ticket"] for case in vehicle.cases if case["called"]] if command else []

    while True:
        await vehicle.until(called)
        await _open_while_it_lasts(command, called()[0], vehicle, equipment)


async def _open_while_it_lasts(
    command: tuple[str, ...], ticket: str, vehicle: Vehicle, equipment: Equipment
) -> None:
    words = [word.replace("{ticket}", ticket) for word in command]
    browsing = asyncio.create_task(_browse(words, equipment))
    try:
        await vehicle.until(
            lambda: not any(c["ticket"] == ticket and c["called"] for c in vehicle.cases)
        )
    finally:
        await cancel_all([browsing])


async def _browse(words: list[str], equipment: Equipment) -> None:
    quiet = asyncio.subprocess.DEVNULL
    try:
        browser = await asyncio.create_subprocess_exec(
            *words, stdin=quiet, stdout=quiet, stderr=quiet
        )
    except OSError as error:
        equipment.fails(DEVICE, f"cannot start {words[0]}: {error.strerror}")
        return
    equipment.works(DEVICE)
    try:
        if status := await browser.wait():
            equipment.fails(DEVICE, f"{words[0]} stopped with status {status}")
    finally:
        with suppress(ProcessLookupError):
            browser.terminate()
