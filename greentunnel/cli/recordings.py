"""Commands."""

from collections.abc import Callable

from typer import Typer

COMMANDS: list[Callable[..., None]] = []
GROUPS: dict[str, Typer] = {}
