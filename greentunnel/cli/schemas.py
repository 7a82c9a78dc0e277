"""schemas."""

from pathlib import Path
from typing import Annotated

import msgspec
from typer import Argument

from greentunnel.errors import BadInput


def schemas(
    folder: Annotated[Path, Argument(metavar="FOLDER", file_okay=False, help="Where to put them.")],
) -> None:
    """Write the JSON Schema of every message, for programs in other languages."""
    from greentunnel.schemas import every_schema

    found = every_schema()
    try:
        for name, schema in found.items():
            path = folder / f"{name}.json"
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(msgspec.json.format(msgspec.json.encode(schema)) + b"\n")
    except OSError as error:
        raise BadInput(f"cannot write {error.filename}: {error.strerror}") from error
    print(f"Wrote {len(found)} schemas to {folder}")
