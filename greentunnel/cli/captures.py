"""decode nmea, obd and compass."""

from collections.abc import Callable

COMMANDS: list[Callable[..., None]] = []
