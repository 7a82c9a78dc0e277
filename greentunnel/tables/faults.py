"""Gathers what is wrong with a table, so that all of it can be mended at once."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from greentunnel.errors import BadInput
from greentunnel.tables.rows import Row


class RowFault(BadInput):
    """Names its row, which may be another than the one being read."""

    def __init__(self, row: Row, cause: str) -> None:
        super().__init__(cause)
        self.row = row


class Faults:
    def __init__(self) -> None:
        self._causes: dict[tuple[int, str], list[str]] = {}

    def __bool__(self) -> bool:
        return bool(self._causes)

    def __contains__(self, row: Row) -> bool:
        return (row.line, row.where) in self._causes

    def __iter__(self) -> Iterator[tuple[str, str]]:
        """Each bad row's place and causes, in the file's order."""
        return ((where, "; ".join(causes)) for (_, where), causes in sorted(self._causes.items()))

    def add(self, row: Row, cause: str) -> None:
        self._causes.setdefault((row.line, row.where), []).append(cause)

    @contextmanager
    def of(self, row: Row) -> Iterator[None]:
        try:
            yield
        except BadInput as error:
            self.add(error.row if isinstance(error, RowFault) else row, str(error))

    def refuse(self, path: Path) -> None:
        if self:
            raise BadInput("\n".join(f"{path}, {where}: {cause}" for where, cause in self))
