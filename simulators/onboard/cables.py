"""The emulators' end of a serial line: a pseudo-terminal, or a real port."""

import os
import tty
from contextlib import ExitStack, suppress
from pathlib import Path

import serial


class Cable:
    def __init__(self, link: Path | None, port: str | None, baud: int) -> None:
        """Without a `port` it makes a pseudo-terminal, and points `link` at it."""
        self._link, self._port, self._baud = link, port, baud
        self._descriptor: int | None = None
        self._open = ExitStack()
        self.path = port or str(link or "")

    def plug(self) -> None:
        self.unplug()
        if self._port:
            line = self._open.enter_context(serial.Serial(self._port, self._baud, timeout=0))
            self._descriptor = line.fileno()
            return
        # The far end is held open too, or this one would fail whenever no program is reading.
        ours, theirs = os.openpty()
        self._open.callback(os.close, ours)
        self._open.callback(os.close, theirs)
        tty.setraw(theirs)
        os.set_blocking(ours, False)
        self._descriptor = ours
        if self._link is None:
            self.path = os.ttyname(theirs)
            return
        self._link.parent.mkdir(parents=True, exist_ok=True)
        if self._link.is_symlink():  # Left by a run that was killed.
            self._link.unlink()
        self._link.symlink_to(os.ttyname(theirs))
        self._open.callback(self._link.unlink, missing_ok=True)

    def unplug(self) -> None:
        self._descriptor = None
        self._open.close()

    def read(self) -> bytes:
        if self._descriptor is not None:
            with suppress(BlockingIOError):
                return os.read(self._descriptor, 4096)
        return b""

    def write(self, data: bytes) -> None:
        """As on a wire, what no one reads is lost."""
        if data and self._descriptor is not None:
            with suppress(BlockingIOError):
                os.write(self._descriptor, data)
