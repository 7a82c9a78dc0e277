"""Serial ports, without a thread for each."""

import asyncio
import os
import select
import termios
from collections.abc import Iterator
from contextlib import contextmanager

import serial

from edge.vehicle.equipment import DeviceFault

_CHUNK_BYTES = 4096


class Port:
    def __init__(self, path: str, descriptor: int) -> None:
        self.path, self._descriptor = path, descriptor

    @property
    def has_bytes(self) -> bool:
        return bool(select.select([self._descriptor], [], [], 0)[0])

    async def read(self) -> bytes:
        """Waits for some bytes. Raises `DeviceFault` once the device is gone."""
        loop, ready = asyncio.get_running_loop(), asyncio.Event()
        loop.add_reader(self._descriptor, ready.set)
        try:
            await ready.wait()
        finally:
            loop.remove_reader(self._descriptor)
        try:
            data = os.read(self._descriptor, _CHUNK_BYTES)
        except OSError as error:
            raise DeviceFault(f"{self.path} is unplugged: {error.strerror}") from error
        if not data:
            raise DeviceFault(f"{self.path} is unplugged")
        return data

    def write(self, data: bytes) -> None:
        """For short commands, which fit the driver's buffer unless the device has hung."""
        try:
            os.write(self._descriptor, data)
        except OSError as error:
            raise DeviceFault(f"cannot write to {self.path}: {error.strerror}") from error


@contextmanager
def open_port(path: str, baud: int) -> Iterator[Port]:
    try:
        line = serial.Serial(path, baud, timeout=0, exclusive=True)
    except (OSError, ValueError, termios.error) as error:
        number = getattr(error, "errno", None)
        cause = os.strerror(number) if number else error
        raise DeviceFault(f"cannot open {path}: {cause}") from error
    with line:
        yield Port(path, line.fileno())
