"""Jobs that live and end together."""

import asyncio
from collections.abc import Coroutine
from typing import Any

_CANCEL_AGAIN_S = 0.5


async def race(*jobs: Coroutine[Any, Any, None]) -> None:
    """Runs them until one ends, stops the rest, and raises its error if it had one."""
    tasks = [asyncio.create_task(job) for job in jobs]
    try:
        await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
    finally:
        await stop(*tasks)
    errors = [task.exception() for task in tasks if not task.cancelled()]
    if error := next(filter(None, errors), None):
        raise error


async def stop(*tasks: "asyncio.Task[None]") -> None:
    """Cancels them, and returns once they have ended."""
    # Python 3.11's `wait_for` loses a cancellation that coincides with its result.
    while running := [task for task in tasks if task.cancel()]:
        await asyncio.wait(running, timeout=_CANCEL_AGAIN_S)
