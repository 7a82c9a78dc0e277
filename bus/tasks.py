"""Tasks that live and end together."""

import asyncio
from collections.abc import Coroutine, Iterable
from typing import Any


async def cancel_all(tasks: Iterable["asyncio.Future[Any]"]) -> None:
    """Once is not enough: on Python 3.11, a request whose reply has just come swallows it.

    It finishes even if it is cancelled itself, or they would run on with no one to end them.
    """
    pending, interruption = set(tasks), None
    while pending:
        for task in pending:
            task.cancel()
        try:
            _, pending = await asyncio.wait(pending, timeout=0.5)
        except asyncio.CancelledError as error:
            interruption = error
    if interruption:
        raise interruption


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
