"""Results go to standard output; logs and progress to standard error."""

import logging
import re
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from logging.handlers import RotatingFileHandler
from pathlib import Path

import msgspec
import structlog
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn
from rich.text import Text

_PLAIN_PROGRESS_EVERY_S = 5
_LOG_BYTES = 2**20


def log_to_stderr() -> None:
    _log_to(lambda: structlog.PrintLogger(sys.stderr), colours=sys.stderr.isatty())


def log_to_file(path: Path) -> None:
    """For a program that needs the terminal for its screen."""
    logger = logging.Logger(path.name)
    logger.addHandler(RotatingFileHandler(path, "a", _LOG_BYTES, 1, "utf-8"))
    _log_to(lambda: logger, colours=False)


def _log_to(logger: Callable[[], object], *, colours: bool) -> None:
    structlog.configure(
        processors=[
            structlog.processors.add_log_level,
            structlog.processors.TimeStamper("iso"),
            structlog.dev.ConsoleRenderer(
                colors=colours, exception_formatter=structlog.dev.plain_traceback
            ),
        ],
        logger_factory=logger,
    )


def inert(text: str) -> str:
    """Users' text must not be able to move the cursor or forge a line."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", lambda found: repr(found[0])[1:-1], text)


def tell(text: str) -> None:
    print("\n".join(map(inert, text.split("\n"))), file=sys.stderr, flush=True)


def print_json(value: object) -> None:
    sys.stdout.flush()
    sys.stdout.buffer.write(msgspec.json.encode(value) + b"\n")


@contextmanager
def steps() -> Iterator[Callable[[str], None]]:
    """Names each step of long work as it begins."""
    console = Console(stderr=True)
    if not console.is_terminal:
        yield tell
        return
    with console.status("") as status:
        yield lambda step: status.update(Text(inert(step)))


@contextmanager
def bar(what: str, total: int, *, shown: bool = True) -> Iterator[Callable[[int], None]]:
    """Shows how much is done: as a bar on a terminal, and elsewhere as a line now and then."""
    console = Console(stderr=True)
    if console.is_terminal or not shown:
        columns = TextColumn(what), BarColumn(), TaskProgressColumn(), TimeElapsedColumn()
        progress = Progress(
            *columns, console=console, transient=True, redirect_stdout=False, disable=not shown
        )
        with progress:
            task = progress.add_task(what, total=total)
            yield lambda done: progress.update(task, completed=done)
        return
    told = time.monotonic()

    def now_and_then(done: int) -> None:
        nonlocal told
        if time.monotonic() - told >= _PLAIN_PROGRESS_EVERY_S:
            told = time.monotonic()
            tell(f"{what}: {done / max(total, 1):.0%}")

    yield now_and_then
