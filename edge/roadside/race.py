"""Jobs that live and end together."""

import asyncio
from collections.abc import Coroutine
from typing import Any

from bus.tasks import cancel_all


async def race(*jobs: Coroutine[Any, Any, None]) -> None:
    """Runs them until one ends, stops the rest, and raises its error if it had one."""
    tasks = [asyncio.create_task(job) for job in jobs]
    try:
        await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
    finally:
        await cancel_all(tasks)
    errors = [task.exception() for task in tasks if not task.cancelled()]
    if error := next(filter(None, errors), None):
        raise error
