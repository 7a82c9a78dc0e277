"""UDP sockets."""

import asyncio
import socket
from collections.abc import Iterator
from contextlib import contextmanager
from ipaddress import IPv4Address
from typing import NamedTuple, Self

from edge.vehicle.equipment import DeviceFault

_LARGEST_BYTES = 2**16


class Address(NamedTuple):
    host: str
    port: int

    def __str__(self) -> str:
        return f"{self.host}:{self.port}"

    @classmethod
    def parse(cls, text: str) -> Self:
        """No names, since there may be no one to ask for them."""
        host, _, port = text.strip().rpartition(":")
        try:
            if 0 < int(port) < 2**16:
                return cls(str(IPv4Address(host)), int(port))
        except ValueError:
            pass
        raise ValueError(f'{text!r} is not an IPv4 address and a port, such as "10.0.0.255:4710"')


@contextmanager
def listening(address: Address) -> Iterator[socket.socket]:
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as udp:
        udp.setblocking(False)
        udp.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
        try:
            udp.bind(address)
        except OSError as error:
            raise DeviceFault(f"cannot listen at {address}: {error.strerror}") from error
        yield udp


async def receive(udp: socket.socket) -> tuple[bytes, Address]:
    await asyncio.sleep(0)  # A flood would otherwise keep the loop to itself.
    data, sender = await asyncio.get_running_loop().sock_recvfrom(udp, _LARGEST_BYTES)
    return data, Address(*sender)
