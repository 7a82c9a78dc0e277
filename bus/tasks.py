"""Ending tasks that use the bus."""

import asyncio
from collections.abc import Iterable
from typing import Any


async def cancel_all(tasks: Iterable["asyncio.Future[Any]"]) -> None:
    """Once is not enough: on Python 3.11, a request whose reply has just come swallows it."""
    pending = set(tasks)
    while pending:
        for task in pending:
            task.cancel()
        _, pending = await asyncio.wait(pending, timeout=0.5)
