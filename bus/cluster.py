"""One node of a NATS cluster on loopback, with an account for each region."""

from collections.abc import Mapping
from pathlib import Path
from typing import IO

from msgspec import Struct

from bus.server import ChildServer, Listener

HOST = "127.0.0.1"


class Layout(Struct, frozen=True):
    """It is kept, since the nodes' stores know each other by it."""

    format: int
    secret: str  # By which the nodes know each other.
    client_ports: list[int]
    route_ports: list[int]

    @property
    def url(self) -> str:
        return ",".join(f"nats://{HOST}:{port}" for port in self.client_ports)


class Node(ChildServer):
    def __init__(
        self,
        folder: Path,
        layout: Layout,
        number: int,
        accounts: Mapping[str, object],
        lock: IO[str],
    ) -> None:
        """`accounts` has each region's `authorization` block, and is read at each reload."""
        self.name, self._layout, self._number, self._accounts = (
            f"n{number + 1}",
            layout,
            number,
            accounts,
        )
        (own := folder / self.name).mkdir(mode=0o700, exist_ok=True)
        super().__init__(own / "log", own, Listener(HOST, layout.client_ports[number]), lock)

    def _own_settings(self) -> dict[str, object]:
        layout = self._layout
        return {
            "server_name": self.name,
            "accounts": {
                f"region-{region}": {"jetstream": "enabled", "users": users}
                for region, users in self._accounts.items()
            },
            "cluster": {
                "name": "greentunnel",
                "listen": f"{HOST}:{layout.route_ports[self._number]}",
                "authorization": {"user": "node", "password": layout.secret},
                "routes": [
                    f"nats://node:{layout.secret}@{HOST}:{port}" for port in layout.route_ports
                ],
            },
        }
