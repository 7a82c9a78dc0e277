"""Draws the screen on a terminal, and reads single keys from it."""

import asyncio
import os
import re
import sys
import termios
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from edge.vehicle.console import screen
from edge.vehicle.console.keypad import Keypad, Line

_DRAW_EVERY_S = 0.2
_REPAINT_EVERY = 25  # Frames. It mends whatever else has written to the terminal.
_ENTER, _LEAVE = "\x1b[?1049h\x1b[?25l\x1b[?7l", "\x1b[?7h\x1b[?25h\x1b[?1049l"
# An arrow or function key is a sequence with digits in it, which must not count as presses.
_KEY = re.compile(r"\x1b(?:\[\[?[0-9;]*.|O.)?|.", re.DOTALL)
_USUAL_SIZE = 80, 24


def is_attached() -> bool:
    return sys.stdin.isatty() and sys.stdout.isatty()


async def run_console(keypad: Keypad) -> None:
    """Returns when the crew has confirmed that it is switching off."""
    shown, frames = list[Line](), 0
    with _single_keys(keypad):
        while not keypad.switched_off.is_set():
            lines = screen.lines(keypad, *_size())
            if lines != shown or frames % _REPAINT_EVERY == 0:
                rings = _calls(lines) > _calls(shown)
                await asyncio.to_thread(_write, "\a" * rings + _painted(lines))
            shown, frames = lines, frames + 1
            await asyncio.sleep(_DRAW_EVERY_S)


@contextmanager
def _single_keys(keypad: Keypad) -> Iterator[None]:
    loop, keys = asyncio.get_running_loop(), sys.stdin.fileno()

    def read() -> None:
        try:
            typed = os.read(keys, 256).decode(errors="replace")
        except OSError:
            typed = ""
        if not typed:  # The terminal is gone. The agent goes on without it.
            loop.remove_reader(keys)
        for key in _KEY.findall(typed):
            if key not in "\r\n":
                keypad.press(key)

    before, raw = termios.tcgetattr(keys), termios.tcgetattr(keys)
    raw[0] &= ~termios.IXON
    raw[3] &= ~(termios.ECHO | termios.ICANON | termios.ISIG)  # Ctrl-C asks, as key 9 does.
    raw[6][termios.VMIN], raw[6][termios.VTIME] = 1, 0
    termios.tcsetattr(keys, termios.TCSANOW, raw)
    loop.add_reader(keys, read)
    _write(_ENTER)
    try:
        yield
    finally:
        loop.remove_reader(keys)
        _write(_LEAVE)
        with suppress(termios.error):
            termios.tcsetattr(keys, termios.TCSANOW, before)


def _size() -> tuple[int, int]:
    with suppress(OSError):
        columns, rows = os.get_terminal_size()
        if columns and rows:  # A serial line has no size.
            return columns, rows
    return _USUAL_SIZE


def _calls(lines: list[Line]) -> int:
    return sum(line.urgent and ("ALARM" in line.text or "NEW CALL" in line.text) for line in lines)


def _painted(lines: list[Line]) -> str:
    return "".join(
        f"\x1b[{row};1H\x1b[2K" + (f"\x1b[1;7m{line.text}\x1b[m" if line.urgent else line.text)
        for row, line in enumerate(lines, 1)
    )


def _write(text: str) -> None:
    data = text.encode(sys.stdout.encoding, errors="replace")
    with suppress(OSError):  # A display that is unplugged must not stop the alarms.
        while data:
            data = data[os.write(sys.stdout.fileno(), data) :]
