"""decode ecall, aml and cap."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Annotated, TypeVar

import msgspec
import typer

from greentunnel.cli import terminal
from greentunnel.errors import BadInput
from greentunnel.textfiles import read_text

_Raw = TypeVar("_Raw")


def ecall(file: Annotated[Path, typer.Argument(help="MSDs in hex.")]) -> None:
    """Print the eCall messages in a file as JSON lines."""
    from edge.forms.ecall_hex import read_msd_hex, split_msds

    # With a fallback, stray bytes spoil only their own line.
    _print_each(file, "eCall", split_msds(read_text(file, fallback="utf-8")), read_msd_hex)


def aml(file: Annotated[Path, typer.Argument(help="An SMS or HTTPS body on each line.")]) -> None:
    """Print the AML messages in a file as JSON lines."""
    from edge.forms.aml import read_aml, split_aml

    _print_each(file, "AML", split_aml(read_text(file, fallback="utf-8")), read_aml)


def cap(file: Annotated[Path, typer.Argument(help="CAP 1.2 or 1.1 documents.")]) -> None:
    """Print the CAP alerts in a file as JSON lines."""
    from edge.forms.cap_reader import read_cap, split_cap

    def read(document: bytes | str) -> object:
        alert = read_cap(document)
        return {**msgspec.structs.asdict(alert), "real": alert.real}

    try:
        data = file.read_bytes()  # XML names its own encoding.
    except OSError as error:
        raise BadInput(f"cannot read {file}: {error.strerror}") from error
    _print_each(file, "CAP", split_cap(data), read)


def _print_each(
    file: Path, form: str, messages: Iterable[tuple[int, _Raw]], read: Callable[[_Raw], object]
) -> None:
    from edge.forms.flaws import BadForm

    count = refused = 0
    for line, message in messages:
        count += 1
        try:
            terminal.print_json(read(message))
        except BadForm as error:
            refused += 1
            terminal.tell(f"{file}, line {line}: {error}")
    if not count:
        raise BadInput(f"{file} holds no {form} message")
    if refused:
        raise BadInput(f"{refused} of {count} {form} messages could not be read")


COMMANDS: list[Callable[..., None]] = [ecall, aml, cap]
