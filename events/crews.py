"""What a vehicle's agent tells of its devices, its crew and its peers."""

from msgspec import Struct

from events.message import Name


class DeviceCheck(Struct, frozen=True):
    device: Name
    fault: Name | None = None  # None if it works.
