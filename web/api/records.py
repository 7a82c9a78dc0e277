"""/departments, /facilities, /vehicle-types, /vehicles, /zones, /roles and /users."""

from typing import Any

from litestar import delete, get, post, put
from litestar.handlers import HTTPRouteHandler
from litestar.params import FromPath, JSONBody
from msgspec import Struct

from events.records import RECORDS, Kind, Privilege, Record, RemoveRecord, SaveRecord, User
from handlers import access
from handlers.refusals import Refused, find
from projections.centre import Centre
from projections.site import records
from web.api.caller import Caller, SignedIn, named

PATHS: dict[Kind, str] = {
    "department": "departments",
    "facility": "facilities",
    "vehicle_type": "vehicle-types",
    "vehicle": "vehicles",
    "zone": "zones",
    "role": "roles",
    "user": "users",
}


class Me(Struct):
    user: User
    privileges: list[Privilege]


@get("/me", right=access.SIGNED_IN)
async def get_me(caller: Caller) -> Me:
    async with caller.desk.reading() as centre:
        return Me(caller.account, sorted(access.privileges(centre, caller.account)))


def _writing(kind: Kind, shape: Any) -> list[HTTPRouteHandler]:
    path, right = f"/{PATHS[kind]}", access.RECORD_RIGHTS[kind]

    @post(path, right=right, operation_id=f"add_{kind}")
    async def add(caller: Caller, data: JSONBody[shape]) -> shape:
        await caller.order(SaveRecord(data, new=True))
        return data

    @put(f"{path}/{{key:str}}", right=right, operation_id=f"save_{kind}")
    async def save(caller: Caller, key: FromPath[str], data: JSONBody[shape]) -> shape:
        """Creates it, or replaces it whole."""
        if data.id != named(key):
            raise Refused("invalid", f"the path names {named(key)!r}, and the body {data.id!r}")
        await caller.order(SaveRecord(data))
        return data

    @delete(f"{path}/{{key:str}}", right=right, operation_id=f"remove_{kind}")
    async def remove(caller: Caller, key: FromPath[str]) -> None:
        """It is refused while anything still names it."""
        await caller.order(RemoveRecord(named(key), kind))

    return [add, save, remove]


def _reading(kind: Kind, shape: Any) -> list[HTTPRouteHandler]:
    path, own = f"/{PATHS[kind]}", access.RECORD_RIGHTS[kind]
    shared = access.Right(tuple(dict.fromkeys((*access.PICTURE.privileges, "users"))))
    right = own if kind in ("user", "role") else shared

    @get(path, right=right, operation_id=f"list_{kind}")
    async def every(caller: Caller) -> list[shape]:
        async with caller.desk.reading() as centre:
            return list(_visible(centre, caller, kind).values())

    @get(f"{path}/{{key:str}}", right=right, operation_id=f"get_{kind}")
    async def one(caller: Caller, key: FromPath[str]) -> shape:
        async with caller.desk.reading() as centre:
            return find(_visible(centre, caller, kind), named(key), kind.replace("_", " "))

    return [every, one]


def _visible(centre: Centre, caller: SignedIn, kind: Kind) -> dict[str, Record]:
    department = caller.account.department
    return {
        key: record
        for key, record in records(centre, kind).items()
        if not isinstance(record, User) or department in (None, record.department)
    }


ROUTES = [
    get_me,
    *(route for kind, shape in RECORDS.items() for route in _writing(kind, shape)),
    # Vehicles are read with their positions, in `vehicles.py`.
    *(
        route
        for kind, shape in RECORDS.items()
        if kind != "vehicle"
        for route in _reading(kind, shape)
    ),
]
