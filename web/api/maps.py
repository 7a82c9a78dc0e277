"""/map/changes, /map/corrections and /map/extract"""

from collections.abc import AsyncIterator
from typing import Annotated, Any

import msgspec
from litestar import Request, Response, delete, get, post, put
from litestar.params import FromPath, JSONBody, QueryParameter

from events.codec import in_plain_words
from events.maps import Correction, MapChange
from handlers import access
from handlers.refusals import Refused
from projections.maps import StandingCorrection, standing_corrections
from web.api.caller import Caller, SignedIn
from web.desk import MapDesk, MapWish, Replacement, Withdrawal

LARGEST_EXTRACT_BYTES = 2_000_000_000

_DryRun = Annotated[
    bool, QueryParameter(description="Report what would be left behind, and change nothing.")
]


@get("/map/changes", right=access.MAP)
async def list_map_changes(caller: Caller) -> list[MapChange]:
    """The latest changes, oldest first, each with what it could not carry over."""
    async with caller.desk.reading() as centre:
        return list(centre.map_changes.values())


@get("/map/corrections", right=access.MAP)
async def list_corrections(caller: Caller) -> list[StandingCorrection]:
    async with caller.desk.reading() as centre:
        return standing_corrections(centre)


@post("/map/corrections", right=access.MAP)
async def correct_map(
    caller: Caller, data: JSONBody[dict[str, Any]], dry_run: _DryRun = False
) -> Response[MapChange]:
    """`kind` is add_street, close_street, rename_street, set_direction or add_signal."""
    try:
        correction = msgspec.convert(data, Correction)
    except msgspec.ValidationError as error:
        raise Refused("invalid", in_plain_words(str(error))) from error
    return Response(await _change(caller, correction, dry_run), status_code=200 if dry_run else 201)


@delete("/map/corrections/{correction:int}", status_code=200, right=access.MAP)
async def withdraw_correction(
    caller: Caller, correction: FromPath[int], dry_run: _DryRun = False
) -> MapChange:
    return await _change(caller, Withdrawal(correction), dry_run)


@put("/map/extract", request_max_body_size=None, right=access.MAP)
async def replace_map(
    request: Request[Any, Any, Any],
    caller: Caller,
    name: Annotated[str, QueryParameter(min_length=1, max_length=200)] = "uploaded extract",
    dry_run: _DryRun = False,
) -> MapChange:
    """The body is an OpenStreetMap extract of up to 2 GB. `name` is only what it is shown as."""
    _check_size(request.content_length or 0)
    return await _change(caller, Replacement(name, _limited(request.stream())), dry_run)


async def _change(caller: SignedIn, wish: MapWish, dry_run: bool) -> MapChange:
    if not isinstance(caller.desk, MapDesk):
        raise Refused("unavailable", "this server cannot change its map")
    return await caller.desk.change_map(wish, caller.user, caller.fresh_name(), dry_run)


async def _limited(content: AsyncIterator[bytes]) -> AsyncIterator[bytes]:
    size = 0
    async for chunk in content:
        _check_size(size := size + len(chunk))
        yield chunk


def _check_size(size: int) -> None:
    if size > LARGEST_EXTRACT_BYTES:
        raise Refused("invalid", f"the extract is over the limit of {LARGEST_EXTRACT_BYTES} bytes")


ROUTES = [list_map_changes, list_corrections, correct_map, withdraw_correction, replace_map]
