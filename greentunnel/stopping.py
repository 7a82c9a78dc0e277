"""Ctrl-C and SIGTERM."""

import asyncio
import signal
from collections.abc import Awaitable

from bus.tasks import cancel_all


async def until_stopped(*work: Awaitable[None]) -> bool:
    """True after Ctrl-C or SIGTERM; False once any of the work ends. Its error is raised."""
    loop, stop = asyncio.get_running_loop(), asyncio.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        loop.add_signal_handler(number, stop.set)
    tasks = [asyncio.ensure_future(job) for job in (stop.wait(), *work)]
    done, pending = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
    await cancel_all(pending)
    for task in done:
        task.result()
    return stop.is_set()
