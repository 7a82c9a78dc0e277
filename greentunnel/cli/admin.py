"""admin and forget: for whoever can read the folder of a running site."""

import asyncio
from collections.abc import Awaitable, Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

import msgspec
from typer import Argument, Option, Typer

from events.emergencies import ForgetEmergency
from events.incidents import ForgetIncident
from events.records import RECORDS, Kind, Record, RemoveRecord, SaveRecord
from greentunnel.cli import terminal
from greentunnel.cli.sites import SiteOption
from greentunnel.errors import BadInput

if TYPE_CHECKING:
    from greentunnel.visitor import Visitor

Result = TypeVar("Result")
_Kind = Annotated[str, Argument(metavar="KIND", help=", ".join(RECORDS))]
_Id = Annotated[str, Argument(metavar="ID")]

app = Typer(no_args_is_help=True, help="Keep departments, facilities, vehicles, zones and users.")


@app.command("list")
def list_records(
    kind: _Kind, folder: SiteOption, as_json: Annotated[bool, Option("--json")] = False
) -> None:
    """Print every record of a kind."""
    for record in records_at(folder, _kind(kind)).values():
        fields = {
            k: v
            for k, v in msgspec.to_builtins(record).items()
            if v not in (None, "", ()) and k not in ("kind", "id")
        }
        words = (f"{name}={_as_typed(value)}" for name, value in fields.items())
        terminal.print_json(record) if as_json else print(
            terminal.inert("  ".join([record.id, *words]))
        )


@app.command("set")
def set_record(
    kind: _Kind,
    key: _Id,
    folder: SiteOption,
    fields: Annotated[
        list[str] | None,
        Argument(metavar="[FIELD=VALUE]...", help="Lists take commas, and a geometry GeoJSON."),
    ] = None,
) -> None:
    """Add a record, or change some of its fields. An empty value clears one."""

    async def save(site: "Visitor") -> None:
        from projections.site import find_record

        old = find_record(site.centre, _kind(kind), key)
        await site.order(SaveRecord(_changed(RECORDS[_kind(kind)], old, key, fields or [])))

    at_site(folder, save)
    terminal.tell(f"Saved the {kind} {key}")


@app.command("remove")
def remove_record(kind: _Kind, key: _Id, folder: SiteOption) -> None:
    """Remove a record that nothing else names."""
    at_site(folder, lambda site: site.order(RemoveRecord(key, _kind(kind))))
    terminal.tell(f"Removed the {kind} {key}")


def forget(
    case: Annotated[str, Argument(metavar="INCIDENT|EMERGENCY")], folder: SiteOption
) -> None:
    """Destroy the key to a closed case's personal details. This cannot be undone."""
    order = ForgetEmergency if case.startswith("E") else ForgetIncident

    async def destroy(site: "Visitor") -> None:
        await site.order(order(case, await site.key_of(case)))

    at_site(folder, destroy)
    terminal.tell(f"The personal details of {case} can no longer be read")


def records_at(folder: Path, kind: Kind) -> Mapping[str, Record]:
    from projections.site import records

    return at_site(folder, lambda site: asyncio.sleep(0, records(site.centre, kind)))


def at_site(folder: Path, work: Callable[["Visitor"], Awaitable[Result]]) -> Result:
    from greentunnel.site import Site
    from greentunnel.visitor import visit

    async def run() -> Result:
        async with visit(Site(folder)) as site:
            return await work(site)

    return asyncio.run(run())


def _kind(text: str) -> Kind:
    for kind in RECORDS:
        if text.replace("-", "_") in (kind, f"{kind}s", kind.replace("ity", "ities")):
            return kind
    raise BadInput(f"there is no kind of record {text!r}; the kinds are {', '.join(RECORDS)}")


def _changed(shape: type[Record], old: Record | None, key: str, assignments: list[str]) -> Record:
    fields = {field.name: field for field in msgspec.structs.fields(shape) if field.name != "id"}
    data: dict[str, Any] = msgspec.to_builtins(old) if old else {"id": key}
    try:
        for assignment in assignments:
            name, equals, text = assignment.partition("=")
            if not equals or name not in fields:
                raise BadInput(f"{assignment!r} is not FIELD=VALUE with one of {', '.join(fields)}")
            data.pop(name, None)
            if name == "geometry":
                data[name] = msgspec.json.decode(text)
            elif text and fields[name].default == ():
                data[name] = [item.strip() for item in text.split(",")]
            elif text:
                data[name] = text
        return msgspec.convert(data, shape, strict=False)
    except msgspec.DecodeError as error:
        raise BadInput(f"{key}: {error}") from error


def _as_typed(value: object) -> str:
    if isinstance(value, tuple | list):
        return ",".join(value)
    return value if isinstance(value, str) else msgspec.json.encode(value).decode()
