"""Results go to standard output; logs and progress to standard error."""

import logging
import os
import re
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from logging.handlers import RotatingFileHandler
from pathlib import Path
from typing import Literal

import msgspec
import structlog
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn
from rich.text import Text
from structlog.dev import ConsoleRenderer, plain_traceback
from structlog.processors import JSONRenderer, TimeStamper, add_log_level, format_exc_info
from structlog.typing import Processor

LOG_VARIABLE = "GREENTUNNEL_LOG"
_PLAIN_PROGRESS_EVERY_S = 5
_LOG_BYTES = 2**20


class _Libraries(logging.Handler):
    """Passes on what uvicorn, asyncio and others log, so that every line has the same form."""

    def emit(self, record: logging.LogRecord) -> None:
        try:
            level = min(record.levelno // 10 * 10, logging.CRITICAL)  # structlog has no others.
            fault = {"exc_info": record.exc_info} if record.exc_info else {}
            structlog.get_logger().log(
                level, record.getMessage().strip(), logger=record.name, **fault
            )
        except Exception:  # noqa: BLE001 - As every handler does: logging must not raise.
            self.handleError(record)


_LIBRARIES = _Libraries(logging.WARNING)


def log_to_stderr(form: Literal["text", "json"] | None = None) -> None:
    """Without a `form`, as the process that started this one does."""
    if form:
        os.environ[LOG_VARIABLE] = form
    as_json = os.environ.get(LOG_VARIABLE) == "json"
    as_text = [_as_text(colours=sys.stderr.isatty())]
    renderers: list[Processor] = [format_exc_info, JSONRenderer()] if as_json else as_text
    _log_to(lambda: structlog.PrintLogger(sys.stderr), renderers, "debug" if as_json else "info")


def _is_news(record: logging.LogRecord) -> bool:
    """Python 3.11 says this whenever a connection that was upgraded to TLS ends."""
    return not str(record.msg).startswith("returning true from eof_received()")


def log_to_file(path: Path) -> None:
    """For a program that needs the terminal for its screen."""
    logger = logging.Logger(path.name)
    logger.addHandler(RotatingFileHandler(path, "a", _LOG_BYTES, 1, "utf-8"))
    _log_to(lambda: logger, [_as_text(colours=False)], "info")


def _as_text(*, colours: bool) -> Processor:
    return ConsoleRenderer(colors=colours, exception_formatter=plain_traceback)


def _log_to(logger: Callable[[], object], renderers: Sequence[Processor], level: str) -> None:
    structlog.configure(
        processors=[add_log_level, TimeStamper("iso"), *renderers],
        wrapper_class=structlog.make_filtering_bound_logger(level),
        logger_factory=logger,
    )
    logging.getLogger().addHandler(_LIBRARIES)
    logging.getLogger("asyncio").addFilter(_is_news)
    logging.captureWarnings(True)


def inert(text: str) -> str:
    """Users' text must not be able to move the cursor or forge a line."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", lambda found: repr(found[0])[1:-1], text)


def tell(text: str, level: int = logging.INFO) -> None:
    if isinstance(structlog.get_config()["processors"][-1], JSONRenderer):
        structlog.get_logger().log(level, text)
        return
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
