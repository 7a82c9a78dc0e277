"""decode ecall, aml and cap."""

from collections.abc import Callable

COMMANDS: list[Callable[..., None]] = []
