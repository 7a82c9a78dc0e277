import asyncio
from contextlib import suppress

import pytest

from bus.tasks import cancel_all


async def test_no_task_is_left_running_when_the_canceller_is_cancelled():
    async def stubborn():
        with suppress(asyncio.CancelledError):
            await asyncio.Event().wait()
        await asyncio.Event().wait()

    task = asyncio.create_task(stubborn())
    canceller = asyncio.create_task(cancel_all([task]))
    await asyncio.sleep(0)
    canceller.cancel()
    with pytest.raises(asyncio.CancelledError):
        await canceller
    assert task.cancelled()
